"""Run the real nodes over rclpy, until arrival."""

from __future__ import annotations

import argparse
import math

from cf_mpc.cli import trips
from cf_mpc.cli.output import Report, note
from cf_mpc.errors import InputError
from cf_mpc.nodes.environment import NO_ROS, has_ros
from cf_mpc.nodes.launching.plan import nodes_to_start
from cf_mpc.sim.closed_loop import Run

_PROGRESS_EVERY = 0.5  # s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    trips.add_arguments(parser)
    parser.add_argument("--controller", choices=("cf", "lqr", "both"), help="cf by default")
    parser.add_argument("--params", metavar="FILE", help="a ROS parameter file")
    parser.add_argument("--fast", action="store_true", help="in lockstep, without waiting")


def run(options: argparse.Namespace) -> Report:
    """Start what the launch file would, without RViz."""
    given = trips.parameters(options).items()
    arguments = {
        **{name: " ".join(value) if isinstance(value, list) else value for name, value in given},
        "controller": options.controller,
        **({"effort": options.effort} if options.effort else {}),
        **({"map_topic": "world"} if options.known_map else {}),
        "params_file": options.params,
        "rviz": "false",
    }
    if options.fast and (options.world or options.drive not in (None, "acceleration")):
        raise InputError("--fast", "is for the cart in open ground; `cf-mpc compare` never waits")
    specs = nodes_to_start(arguments, fast=options.fast, simulated=True)
    if "goal" not in specs[-1].parameters and specs[0].parameters.get("world"):
        raise InputError("--goal", trips.NO_GOAL)
    if not has_ros():
        raise InputError("rclpy", f"{NO_ROS}. `cf-mpc compare` runs the same loop without it")
    from cf_mpc.nodes.recording import record_runs

    return trips.report(record_runs(specs, _no_progress if options.fast else _progress))


def _progress(run: Run) -> None:
    if (run.steps - 1) % math.ceil(_PROGRESS_EVERY / run.settings.period):
        return
    distance = abs(complex(*run.states[-1][:2]) - run.goal)
    note(f"{run.label:15} step {run.steps:3}   {distance:6.3f} m to go   energy {run.energy:.4f}")


def _no_progress(_run: Run) -> None:
    pass
