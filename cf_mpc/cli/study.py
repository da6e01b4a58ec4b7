"""Compare the untuned controllers with LQRs tuned in hindsight."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from dataclasses import asdict, replace

from cf_mpc.cli.output import Report, note, table
from cf_mpc.cli.plots.study import draw_study
from cf_mpc.cli.trips import TERRAIN_HELP
from cf_mpc.robot.settings import CounterfactualSettings
from cf_mpc.sim.ground.terrain_files import load_terrain
from cf_mpc.sim.ground.terrains import NAMED
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.study.contest import Transfer, transfers
from cf_mpc.study.hindsight import CONTROLLERS, STARTS, Case, Entrant, geometric_mean, run_study

_RATIOS = {
    "vs_lqr": "3-step LQR",
    "vs_riccati": "infinite LQR",
    "vs_better": "better LQR",
    "vs_limit": "best found",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    again = "; may be given again"
    parser.add_argument("--terrain", action="append", metavar="FILE", help=TERRAIN_HELP + again)
    parser.add_argument(
        "--start", action="append", nargs=2, metavar=("X", "Y"), help="three by default" + again
    )
    parser.add_argument("--thrifty", action="store_true", help="add the thrifty controller")
    parser.add_argument(
        "--effort", metavar="A", help="add the controller that chooses its arrival time; in m/s²"
    )


def run(options: argparse.Namespace) -> Report:
    """Run the study."""
    terrains = [replace(load_terrain(name), name=name) for name in options.terrain or NAMED]
    starts = [SimulatorSettings(start=start).start for start in options.start or STARTS]
    controllers = dict(CONTROLLERS)
    if not options.thrifty:
        del controllers["cf_thrifty"]
    if options.effort is not None:
        controllers["cf_effort"] = Entrant(CounterfactualSettings(effort=options.effort))
    cases = run_study(
        [(terrain, start) for terrain in terrains for start in starts],
        controllers,
        lambda done, count: note(f"case {done} of {count}"),
    )
    contest = transfers(cases)
    records = [
        {"terrain": case.terrain.name, "start": case.start, "controller": name, **asdict(score)}
        for case in cases
        for name, score in case.scores.items()
    ]
    return Report(
        succeeded=all(record["reached"] for record in records),
        text="\n\n".join([_cases_table(cases), _summary_table(cases), _contest_table(contest)]),
        data={"cases": records, "transfers": [asdict(transfer) for transfer in contest]},
        draw=lambda figure: draw_study(figure, cases),
    )


def _summary_table(cases: Sequence[Case]) -> str:
    """Return each controller's geometric means and worst cases."""
    rows = []
    for name in cases[0].scores:
        scores = [case.scores[name] for case in cases]
        row = [name, _shown(geometric_mean(score.steps for score in scores), ".1f")]
        for key in _RATIOS:
            ratios = [ratio for score in scores if (ratio := getattr(score, key))]
            counted = "" if len(ratios) == len(scores) else f" in {len(ratios)} of {len(scores)}"
            worst = _shown(max(ratios, default=None))
            row.append(f"{_shown(geometric_mean(ratios))} ({worst}){counted}")
        rows.append(row)
    return "Geometric mean (worst case):\n" + table(
        ("controller", "steps", *_RATIOS.values()), rows
    )


def _cases_table(cases: Sequence[Case]) -> str:
    rows = [
        (
            case.terrain.name,
            "({:g}, {:g})".format(*case.start),
            name,
            score.steps if score.reached else "never",
            f"{score.energy:.3f}",
            *(_shown(getattr(score, key)) for key in _RATIOS),
        )
        for case in cases
        for name, score in case.scores.items()
    ]
    headings = ("terrain", "start", "controller", "steps", "energy", *_RATIOS.values())
    title = "Energy over that of the best run that arrives no later (below 1, untuned wins):\n"
    return title + table(headings, rows, labels=3)


def _contest_table(contest: Sequence[Transfer]) -> str:
    if not contest:
        return "Give --terrain twice or more to see one q carried from terrain to terrain."
    rows = [
        (
            each.controller,
            each.tuned_on,
            "infinite" if each.infinite_horizon else "3-step",
            f"{each.q:.3g}",
            f"{each.lqr_late} of {each.cases}",
            _shown(each.time),
            _shown(each.energy),
        )
        for each in contest
    ]
    headings = ("controller", "tuned on", "LQR", "q", "LQR later in", "time", "energy")
    title = "One q, tuned on one terrain and used on the others (controller over LQR):\n"
    return title + table(headings, rows, labels=3)


def _shown(value: float | None, form: str = ".2f") -> str:
    return "-" if value is None else format(value, form)
