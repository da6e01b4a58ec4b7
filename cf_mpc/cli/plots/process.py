"""The pictures of a plant whose outputs are measured: its fit to a log, and its closed loop."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.cli.plots.style import AMBER, BLUE, RED, literal
from cf_mpc.process.identification.fit import percent_fit
from cf_mpc.process.identification.log import Log
from cf_mpc.sim.process_run import ProcessRecord

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_process(figure: Figure, record: ProcessRecord) -> None:
    """Draw the true outputs, and the inputs below them, each against its limits."""
    regulator, m = record.run.regulator, record.inputs.shape[1]
    model, p = regulator.model, record.outputs.shape[1]
    times = np.arange(len(record.outputs)) * model.period
    figure.set_size_inches(7.5, 1.7 * (m + p) + 0.6)
    panels = figure.subplots(m + p, sharex=True)
    for axes, values in zip(panels, record.outputs.T, strict=False):
        axes.plot(times, values, color=BLUE)
    for axes, values in zip(panels[p:], record.inputs.T, strict=True):
        axes.step(times, values, color=AMBER, lw=1.2)
    for index, ends in zip(regulator.controlled, record.zones.transpose(2, 0, 1), strict=True):
        panels[index].step(times, ends, "k:", lw=1)[0].set_label("set-point")
    names, bounds = model.output_names + model.input_names, np.roll(record.bounds, p, axis=2)
    for axes, name, ends in zip(panels, names, bounds.transpose(2, 0, 1), strict=True):
        axes.step(times, ends, color=RED, ls="--", lw=1, zorder=0)
        axes.set_ylabel(literal(name))
    panels[regulator.controlled[0]].legend(fontsize="small")
    panels[-1].set_xlabel("time")


def draw_fit(figure: Figure, runs: Sequence[tuple[Log, Array]]) -> None:
    """Draw a column for each log: readings against the simulation, and then the inputs."""
    p = len(runs[0][0].output_names)
    figure.set_size_inches(6 * len(runs) + 0.5, 2.2 * p + 2.2)
    grid = figure.subplots(p + 1, len(runs), sharex="col", squeeze=False)
    for panels, (log, simulated) in zip(grid.T, runs, strict=True):
        for i, percent in enumerate(percent_fit(log.outputs, simulated)):
            panels[i].plot(log.times, log.outputs[:, i], ".", color="0.6", ms=3, label="read")
            panels[i].plot(log.times, simulated[:, i], color=BLUE, label=f"fit {percent:.1f}%")
            panels[i].set_ylabel(literal(log.output_names[i]))
            panels[i].legend(fontsize="small")
        lines = panels[p].step(log.times, log.inputs, where="post")
        panels[p].legend(lines, map(literal, log.input_names), fontsize="small")
        panels[p].set_xlabel("time")
        panels[0].set_title(literal(log.path.name))
