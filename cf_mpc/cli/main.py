"""The entry point: arguments, errors and exit codes."""

from __future__ import annotations

import argparse
import importlib
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from cf_mpc.cli.plots.files import check_target, save
from cf_mpc.errors import InputError

DONE, NOT_DONE, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_COMMANDS = ("navigate", "compare", "solve", "simulate", "identify", "study")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # Before Python 3.14, argparse takes -1e-3 for an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message}\n")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a subcommand, and return its exit code."""
    try:
        return _run(_parser().parse_args(arguments))
    except KeyboardInterrupt:
        return INTERRUPTED


def _run(options: argparse.Namespace) -> int:
    from cf_mpc.cli import output

    try:
        if options.plot:
            check_target(options.plot)
        report = options.run(options)
        output.show(report, as_json=options.json)
        if options.plot:
            save(report.draw, options.plot)
            output.note(f"plot: {options.plot}")
    except InputError as error:
        output.note(f"cf-mpc {options.command}: {error}")
        return BAD_INPUT
    except BrokenPipeError:  # as in `| head`; Python would complain again when it flushes
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return NOT_DONE
    return DONE if report.succeeded else NOT_DONE


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="cf-mpc", description="Model predictive control that tunes itself.")
    commands = parser.add_subparsers(dest="command", required=True)
    for name in _COMMANDS:
        # Imported only now, since Ctrl-C may well come while NumPy loads.
        module = importlib.import_module(f"cf_mpc.cli.{name}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        command.set_defaults(run=module.run)
        module.add_arguments(command)
        command.add_argument("--plot", type=Path, metavar="FILE", help="draw a PNG, PDF or SVG")
        command.add_argument("--json", action="store_true", help="print only JSON")
    return parser
