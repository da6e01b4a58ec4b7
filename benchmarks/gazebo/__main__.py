"""Drive a skid-steered Jackal through BARN worlds in Gazebo: `python -m benchmarks.gazebo`.

It needs g++, and installs Gazebo Classic 11 with micromamba if it is missing. Time is simulated,
so a run repeats exactly under any load. The exit code is 1 unless every run finishes untouched.
"""

from __future__ import annotations

import argparse
import itertools
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks import barn, barn_files
from benchmarks.gazebo import scene
from benchmarks.gazebo.install import DEFAULT_PREFIX, installed
from benchmarks.gazebo.trial import GazeboTrial
from cf_mpc.cli.output import table
from cf_mpc.errors import InputError
from cf_mpc.nodes.environment import NO_ROS, has_ros


def benchmark(options: argparse.Namespace) -> bool:
    """Print a line for each run that fails, and then the table. Return whether none failed."""
    if options.dds and not has_ros():
        raise InputError("--dds", f"needs rclpy, which is {NO_ROS}")
    worlds, gazebo = barn_files.chosen_worlds(options), installed(options.gazebo)
    rows, clean = [], True
    for controller, tyres, grip in itertools.product(
        options.controller, options.tyres, options.grip
    ):
        how, variant = (controller, tyres, grip, options.outline, options.dds), f"{tyres}, {grip:g}"
        trials = [
            GazeboTrial(gazebo, world, *how, seed) for seed in options.seeds for world in worlds
        ]
        results = barn.run_all(trials, options.processes, f"{controller}, {variant}")
        for trial, result in zip(trials, results, strict=True):
            if result.failure:
                run = f"{controller}, {variant}, world {result.number}, seed {trial.seed}"
                print(f"{run}: {result.failure}", flush=True)
                clean = False
        rows.append([controller, variant, *barn.figures(results)])
    print(table(("controller", "tyres, grip", *barn.FIGURES), rows, labels=2))
    return clean


def main(arguments: Sequence[str] | None = None) -> int:
    """Read the arguments, run the benchmark, and return the exit code."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.gazebo", description=__doc__)
    barn_files.add_arguments(parser, default="test")
    add = parser.add_argument
    add("--controller", nargs="+", choices=("cf", "lqr"), default=["cf"], help="cf by default")
    tyres = "the challenge's (the default), whose friction turns with the wheel, or plain ones"
    add("--tyres", nargs="+", choices=scene.TYRES, default=["official"], help=tyres)
    grip = f"their coefficient of friction; {scene.GRIP} by default, as in the challenge"
    add("--grip", nargs="+", type=float, default=[scene.GRIP], metavar="MU", help=grip)
    add("--outline", action="store_true", help="tell it the footprint, in place of the radius")
    add("--dds", action="store_true", help="run the controller as its ROS node")
    add(
        "--seeds", nargs="+", type=int, default=[0], help="of the noise: one run of each world each"
    )
    add("--processes", type=int, default=os.cpu_count(), help="one for each core by default")
    prefix = f"where Gazebo is, or is to be installed; {DEFAULT_PREFIX} by default"
    add("--gazebo", type=Path, default=Path(DEFAULT_PREFIX), metavar="FOLDER", help=prefix)
    options = parser.parse_args(arguments)
    if options.processes < 1:
        parser.error("--processes: must be at least 1")
    if min(options.seeds) < 0 or not all(0 < grip <= 10 for grip in options.grip):
        parser.error("--seeds must not be negative, and --grip must be above 0 and at most 10")
    try:
        return 0 if benchmark(options) else 1
    except InputError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    sys.exit(main())
