"""Time the robot's step and its node, beside another version: `python -m benchmarks.step`."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial

import numpy as np

from benchmarks.step import jobs
from benchmarks.step.jobs import Job
from benchmarks.step.versions import Version, resident, version
from cf_mpc.cli.output import table

Jobs = Callable[[], Iterator[Job]]

COMMON: dict[str, Jobs] = {"BARN": jobs.barn, "buildings": jobs.building}
"""What every release can drive."""
OURS: dict[str, Jobs] = {
    "buildings, with the map": partial(jobs.building, mapped=True),
    "among 20 people": jobs.among,
    "a car parks": jobs.parking,
}
GROWTH: dict[str, tuple[Jobs, Jobs]] = {
    "720 to 7,200 beams": (partial(jobs.barn, 720, 6), partial(jobs.barn, 7200, 6)),
    "2 to 20 people": (partial(jobs.among, 2, 6), partial(jobs.among, 20, 6)),
    "20 to 200 people": (partial(jobs.among, 20, 3), partial(jobs.among, 200, 3)),
    "a map of 625 to 6,400 m²": (
        partial(jobs.building, 5, 1, mapped=True),
        partial(jobs.building, 16, 1, mapped=True),
    ),
}
_HOUR, _PARTS = 3600.0, 6


def times(pythons: Sequence[str]) -> str:
    """The versions take turns at each trip."""
    rows = []
    with ExitStack() as stack:
        versions = [stack.enter_context(version(python)) for python in pythons]
        for name, make in (COMMON | OURS).items():
            takers = versions if name in COMMON else versions[:1]
            steps: list[list[float]] = [[] for _ in takers]
            for turns in zip(*(make() for _ in takers), strict=True):
                for taker, job, found in zip(takers, turns, steps, strict=True):
                    found += taker.steps(job)
            for label, found in zip((name, "  the other version"), steps, strict=False):
                rows.append([label, str(len(found)), *_percentiles(found)])
    return table(("job", "steps", "median (ms)", "99% (ms)", "99.9% (ms)"), rows)


def growth(pythons: Sequence[str]) -> str:
    """Ten times as much of one thing."""
    rows = []
    with version(pythons[0]) as ours:
        for name, pair in GROWTH.items():
            few, many = ([each for job in make() for each in ours.steps(job)] for make in pair)
            ratio = np.median(many) / np.median(few)
            rows.append([name, _percentiles(few)[0], *_percentiles(many)[::2], f"{ratio:.1f}"])
    return table(("growth", "median (ms)", "then", "and its 99.9%", "times"), rows)


def hour(pythons: Sequence[str]) -> str:
    """An hour over ever new ground, and one to and fro among people."""
    rows = []
    for name, job in ("corridor", jobs.corridor(_HOUR)), ("people", jobs.to_and_fro(_HOUR)):
        with version(pythons[0]) as ours:
            rows += [[name, *row] for row in _stretches(ours, job)]
    return table(("job", "minutes", "median (ms)", "99% (ms)", "99.9% (ms)", "memory (MB)"), rows)


def node(pythons: Sequence[str]) -> str:
    """Each version's node drives twice for 20 s."""
    from benchmarks.step.node import load  # it needs ROS

    names = "ours", "the other version"
    runs = [
        (name, load(p, 20.0)) for _ in range(2) for name, p in zip(names, pythons, strict=False)
    ]
    rows = [[name, f"{share:.1%}", f"{speed:.2f}"] for name, (share, speed) in runs]
    return table(("node", "share of a core", "mean speed (m/s)"), rows)


def _stretches(taker: Version, job: Job) -> Iterator[list[str]]:
    steps, size = [], round(10 * job.seconds / _PARTS)
    for count, step in enumerate(taker.steps(job), 1):
        steps.append(step)
        if count % size == 0:
            yield [str(count // 600), *_percentiles(steps), f"{resident(taker.process):.1f}"]
            steps = []


def _percentiles(steps: Sequence[float]) -> list[str]:
    return [f"{1e3 * each:.2f}" for each in np.percentile(steps, [50, 99, 99.9])]


def main(arguments: Sequence[str] | None = None) -> None:
    """Read the arguments, and print the tables."""
    parts = {each.__name__: each for each in (times, growth, node, hour)}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.step", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--against", metavar="PYTHON", help="one that has the other version")
    options = parser.parse_args(arguments)
    pythons = [sys.executable, *filter(None, [options.against])]
    for name in options.parts:
        print(parts[name](pythons), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
