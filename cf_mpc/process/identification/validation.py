"""A fit against another log."""

from __future__ import annotations

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.process.identification.fit import Fit, percent_fit
from cf_mpc.process.identification.log import Log
from cf_mpc.process.identification.shapes import Excitation
from cf_mpc.process.models.transfer import lag_dynamics


def predicted(fit: Fit, log: Log) -> Array:
    """Simulate a log from its first readings.

    The plant is taken to have rested under the log's first inputs or under the operating point's,
    whichever fits better. Nothing else is adjusted.
    """
    first = np.argmax(~np.isnan(log.outputs), axis=0), np.arange(len(log.output_names))
    runs = []
    for before in log.inputs[0], fit.at[0]:
        inputs = [Excitation(log.times, each, log.period) for each in (log.inputs - before).T]
        cells = np.column_stack([each.cells for each in inputs])
        outputs = lag_dynamics(fit.paths, inputs[0].cell).simulate(cells)
        ends = inputs[0].grid + inputs[0].cell
        run = np.column_stack([np.interp(log.times, ends, each, left=0.0) for each in outputs.T])
        runs.append(run + (log.outputs - run)[first])
    return max(runs, key=lambda run: percent_fit(log.outputs, run).sum())
