"""What `navigate` and `compare` share: their arguments and their report."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from cf_mpc import checks
from cf_mpc.cli.output import Report, table
from cf_mpc.cli.plots.courses import draw_courses
from cf_mpc.cli.plots.trips import draw_runs
from cf_mpc.errors import InputError
from cf_mpc.nodes.catalogue import DEFINITIONS
from cf_mpc.sim.closed_loop import Run
from cf_mpc.sim.ground.named_worlds import NAMED_WORLDS
from cf_mpc.sim.ground.terrains import NAMED, Terrain
from cf_mpc.sim.logbook import Logbook, Record
from cf_mpc.sim.scenarios import SCENARIOS
from cf_mpc.sim.settings import ROBOT_RADIUS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TERRAIN_HELP = f"a CSV file, a map's YAML file, or one of {', '.join(NAMED)}"
NO_GOAL = "a map has no goal of its own; give one"

_FLAGS = (
    *("scenario", "terrain", "world", "start", "goal", "drive", "robot_radius", "footprint"),
    *("max_reverse_speed", "min_turning_radius", "grip", "seed"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments that set the scene."""
    add, point = parser.add_argument, ("X", "Y")
    add("--scenario", choices=SCENARIOS, help="paper gives the published figures")
    add("--terrain", metavar="FILE", help=TERRAIN_HELP)
    add("--world", metavar="W", help=f"a map's YAML file, or one of {', '.join(NAMED_WORLDS)}")
    add("--start", nargs=2, metavar=point, help="1 0.7 by default, or the world's; in a map 0 0")
    add("--goal", nargs=2, metavar=point, help="0 0 by default, or the world's")
    drives = ("acceleration", "holonomic", "differential", "ackermann")
    add("--drive", choices=drives, help="the paper's cart by default; in a world, differential")
    add("--robot-radius", metavar="R", help=f"in m; in a world, {ROBOT_RADIUS} by default")
    add("--footprint", metavar="OUTLINE", help='"[[x, y], ...]" in m, in place of the radius')
    add("--max-reverse-speed", metavar="V", help="in m/s; by default it never backs up")
    add("--min-turning-radius", metavar="R", help="in m, for the drive ackermann")
    add("--grip", metavar="MU", help="the tyres' coefficient of friction; unlimited by default")
    add("--seed", metavar="N", help="of the scanner's noise, and of a crowd")
    add("--known-map", action="store_true", help="give the controller the world as its map")
    add("--effort", metavar="A", help="let the cart choose its arrival time; in m/s²")
    any_other = "any other parameter of the simulator or the controller"
    add("--set", nargs="+", action="extend", default=[], metavar="NAME=VALUE", help=any_other)


def parameters(options: argparse.Namespace) -> dict[str, Any]:
    """Return the nodes' parameters that the arguments set, but for the cart's law."""
    if options.known_map and not options.world:
        raise InputError("--known-map", "needs --world")
    given = {}
    for name, _, value in (each.partition("=") for each in options.set):
        checks.known_keys([name], DEFINITIONS)
        if not value:
            raise InputError("--set", f"expected {name}=VALUE")
        given[name] = value
    return given | {name: value for name in _FLAGS if (value := getattr(options, name)) is not None}


def cart_report(runs: Sequence[Run], terrain: Terrain) -> Report:
    """Report trips of the cart without limits, whose time is that of their steps."""
    records = [Record(times=[run.steps * run.settings.period]) for run in runs]
    return _report(runs, records, lambda figure: draw_runs(figure, runs, terrain), in_world=False)


def report(logbooks: Sequence[Logbook]) -> Report:
    """Report a supervisor's trips."""
    runs, simulator = [each.account for each in logbooks], logbooks[0].simulator
    in_world = bool(simulator.settings.world)
    if not (in_world or any(run.settings.limited for run in runs)):
        return cart_report(runs, simulator.scenario.terrain)
    records = [each.record for each in logbooks]
    labelled = {each.account.label: each for each in logbooks}
    return _report(runs, records, lambda f: draw_courses(f, labelled), in_world=in_world)


def _report(
    runs: Sequence[Run],
    records: Sequence[Record],
    draw: Callable[[Figure], None],
    *,
    in_world: bool,
) -> Report:
    trips = list(zip(runs, records, strict=True))
    headings = ("controller", "reached", "steps", "time (s)", "energy")
    headings_shown = (*headings, "collisions", "least gap (m)") if in_world else headings
    rows = [_row(*trip)[: len(headings_shown)] for trip in trips]
    return Report(
        succeeded=all(run.reached and not record.collisions for run, record in trips),
        text=table(headings_shown, rows, labels=2),
        data={"runs": [_data(*trip) for trip in trips]},
        draw=draw,
    )


def _row(run: Run, record: Record) -> list[object]:
    return [
        run.label,
        "yes" if run.reached else f"no: {run.failure}",
        run.steps,
        f"{record.time:.1f}",
        f"{run.energy:.4f}",
        record.collisions,
        f"{record.least_gap:.3f}" if record.least_gap < math.inf else "-",
    ]


def _data(run: Run, record: Record) -> dict[str, Any]:
    return {
        "controller": "cf" if run.q is None else "lqr",
        "q": run.q,
        "reached": run.reached,
        "failure": run.failure or None,
        "steps": run.steps,
        "time": record.time,
        "energy": run.energy,
        "collisions": record.collisions,
        "least_gap": record.least_gap,
        "speeds_into_people": [bump.speed for bump in record.bumps],
        "states": run.states,
        "inputs": run.inputs,
    }
