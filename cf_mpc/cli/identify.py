"""Fit a model to a log of a plant's inputs and outputs, and say how sure it is."""

from __future__ import annotations

import argparse
from pathlib import Path

from cf_mpc import checks
from cf_mpc.cli.output import Report, note
from cf_mpc.cli.plots.process import draw_fit
from cf_mpc.errors import InputError
from cf_mpc.process.identification.fit import POOR, fit_log, percent_fit
from cf_mpc.process.identification.log import read_log
from cf_mpc.process.identification.table import guess_headings
from cf_mpc.process.identification.validation import predicted
from cf_mpc.process.model_file import write_model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    add = parser.add_argument
    add("log", type=Path, metavar="LOG", help="a CSV file with a header")
    add("--inputs", nargs="+", action="extend", metavar="NAME", help="the columns that were set")
    add("--outputs", nargs="+", action="extend", metavar="NAME", help="the columns that were read")
    add("--time", metavar="NAME", help="the column of times, if it is not found")
    add("--period", metavar="T", help="of the model; the log's by default")
    add("--u-before", nargs="+", metavar="U", help="the inputs before the log; found by default")
    add("--check", type=Path, metavar="LOG", help="another log, to be predicted")
    add("--save", type=Path, metavar="FILE", help="write the model as YAML, for simulate")


def run(options: argparse.Namespace) -> Report:
    """Fit the log."""
    for key in ("inputs", "outputs"):
        if not getattr(options, key):
            raise InputError(f"--{key}", f"choose from {', '.join(guess_headings(options.log))}")
    if options.save and options.save.suffix.lower() not in (".yaml", ".yml"):
        raise InputError("--save", f"{options.save} must end in .yaml")
    paths = [options.log, *([options.check] if options.check else [])]
    log, *others = (read_log(path, options.inputs, options.outputs, options.time) for path in paths)
    period = log.period if options.period is None else checks.positive("--period", options.period)
    before = options.u_before
    fit = fit_log(log, before[0] if before and len(before) == 1 else before)
    runs = [(log, fit.simulated), *((other, predicted(fit, other)) for other in others)]
    percents = [percent_fit(each.outputs, simulated) for each, simulated in runs]
    data = {
        "model": fit.keywords(period),
        **{key: getattr(fit, key) for key in ("gains", "doubts", "sure", "percent", "notes")},
        "check_percent": percents[1] if others else None,
    }
    point = zip(fit.input_names + fit.output_names, [*fit.at[0], *fit.at[1]], strict=True)
    lines = [str(fit), f"period {period:g}, at {', '.join(f'{n} = {v:.5g}' for n, v in point)}"]
    if others:
        checked = zip(fit.output_names, percents[1], strict=True)
        lines += [f"{name} in {options.check}: fit {percent:.1f}%" for name, percent in checked]
    if options.save:
        write_model(options.save, fit, period)
        note(f"model: {options.save}")
    succeeded = all(each.min() >= POOR for each in percents)
    return Report(succeeded, "\n".join(lines), data, lambda figure: draw_fit(figure, runs))
