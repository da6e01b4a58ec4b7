"""Run the counterfactual controller and two LQRs, without ROS."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from cf_mpc.cli import trips
from cf_mpc.cli.output import Report, note
from cf_mpc.cli.plots.animation import Film
from cf_mpc.cli.plots.files import check_target
from cf_mpc.control.planners import SOLVERS
from cf_mpc.errors import InputError
from cf_mpc.robot.parameters import Settings
from cf_mpc.robot.settings import CounterfactualSettings, LqrSettings
from cf_mpc.sim.closed_loop import drive_to_goal
from cf_mpc.sim.settings import SimulatorSettings, world_defaults
from cf_mpc.sim.simulated_trip import SimulatedTrip

PAPER_WEIGHTS = (1.0, 3.3)

_LAW = ("terminal", "thrifty", "solver", "effort")
_LONGEST_TRIP = 1000.0  # s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    trips.add_arguments(parser)
    parser.add_argument("--terminal", action="store_true", help="add the terminal requirement")
    parser.add_argument("--thrifty", action="store_true", help="price inputs by the distance left")
    parser.add_argument("--solver", choices=SOLVERS, help="newton by default")
    parser.add_argument("--animate", type=Path, metavar="FILE", help="film our run, as a GIF")


def run(options: argparse.Namespace) -> Report:
    """Drive each controller from the same start."""
    given = trips.parameters(options)
    given = (world_defaults(given.get("world", ""), given) or {"goal": (0, 0)}) | given
    scene = SimulatorSettings(**_own(SimulatorSettings, given))
    scenario, world, shared = scene.load_scenario(), scene.load_world(), _own(LqrSettings, given)
    if "goal" not in given:
        raise InputError("--goal", trips.NO_GOAL)
    if "q" in given:
        raise InputError("q", "cannot be set: the comparison is with the paper's two")
    law = {name: value for name in _LAW if (value := getattr(options, name))}
    ours = CounterfactualSettings(**_own(CounterfactualSettings, given) | law)
    controllers = [ours, *(LqrSettings(**shared, q=q) for q in PAPER_WEIGHTS)]
    if options.animate:
        check_target(options.animate, "--animate", [".gif"])
        if not ours.limited:
            raise InputError("--animate", "needs a robot with limits; give --world or --drive")
    if not ours.limited:
        runs = [drive_to_goal(settings, scenario, scene.start) for settings in controllers]
        return trips.cart_report(runs, scenario.terrain)
    common = None if world and world.crowd else world  # each meets the crowd from its start
    courses = [SimulatedTrip(settings, scene, common) for settings in controllers]
    for course in courses:
        note(f"driving: {course.account.label}")
        if options.known_map:
            course.give_the_map()
        film = Film(course) if options.animate and course is courses[0] else None
        course.run(_LONGEST_TRIP, film.shoot if film else None)
        if film:
            film.save(options.animate)
            note(f"animation: {options.animate}")
    return trips.report(courses)


def _own(kind: type[Settings], given: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in given.items() if name in kind.parameters()}
