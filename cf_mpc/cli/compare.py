"""Run the counterfactual controller and two LQRs, without ROS."""

from __future__ import annotations

import argparse

from cf_mpc.cli import trips
from cf_mpc.cli.output import Report
from cf_mpc.control.planners import SOLVERS
from cf_mpc.robot.settings import CounterfactualSettings, LqrSettings
from cf_mpc.sim.closed_loop import drive_to_goal
from cf_mpc.sim.settings import SimulatorSettings

PAPER_WEIGHTS = (1.0, 3.3)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    trips.add_arguments(parser)
    parser.add_argument("--terminal", action="store_true", help="add the terminal requirement")
    parser.add_argument("--thrifty", action="store_true", help="price inputs by the distance left")
    parser.add_argument("--solver", choices=SOLVERS, help="newton by default")


def run(options: argparse.Namespace) -> Report:
    """Drive each controller from the same start."""
    scene = SimulatorSettings(
        scenario=options.scenario, terrain=options.terrain, start=options.start
    )
    scenario = scene.load_scenario()
    ours = CounterfactualSettings(
        terminal=options.terminal, thrifty=options.thrifty, solver=options.solver
    )
    controllers = [ours, *(LqrSettings(q=q) for q in PAPER_WEIGHTS)]
    runs = [drive_to_goal(settings, scenario, scene.start) for settings in controllers]
    return trips.report(runs, scenario.terrain)
