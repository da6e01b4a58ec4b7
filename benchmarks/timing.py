"""Timing that other work on the machine disturbs little."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from cf_mpc import Plan, Status
from cf_mpc.checks import Array

ROUNDS = 5
WRONG = 1e-3
"""An error in the first input above this, in the input's scale, counts as a wrong plan."""


class Answer(NamedTuple):
    """What one call gave, and the seconds that it took. An unsolved plan's input is NaN."""

    first_input: Array
    iterations: int
    seconds: float


class Run(NamedTuple):
    """One solver's answers to a sequence of problems. Times are in microseconds."""

    first_inputs: Array
    iterations: Array
    times: Array

    @property
    def median(self) -> float:
        """The median time."""
        return float(np.median(self.times))

    @property
    def p99(self) -> float:
        """The 99th percentile of the times."""
        return float(np.percentile(self.times, 99))


class Stopwatch:
    """Wall time, but no more than the thread's processor time, in case it was made to wait."""

    def __init__(self) -> None:
        self._busy = time.thread_time()
        self._wall = time.perf_counter()

    def seconds(self) -> float:
        """Return the time since it was made."""
        return min(time.perf_counter() - self._wall, time.thread_time() - self._busy)


def timed_plan(plan: Callable[..., Plan], *arguments: object, **keywords: object) -> Answer:
    """Time a public call of ours, and the reading of its first input."""
    watch = Stopwatch()
    made = plan(*arguments, **keywords)
    first = made.inputs[0]
    seconds = watch.seconds()
    return Answer(first * (1 if made.status is Status.SOLVED else np.nan), made.iterations, seconds)


def in_turns(solvers: Mapping[str, Callable[[], list[Answer]]]) -> dict[str, Run]:
    """Let each solver go through its problems, round after round; keep each one's best time."""
    rounds = [{name: solve() for name, solve in solvers.items()} for _ in range(ROUNDS)]
    return {
        name: Run(
            np.array([answer.first_input for answer in rounds[-1][name]]),
            np.array([answer.iterations for answer in rounds[-1][name]]),
            1e6 * np.min([[answer.seconds for answer in each[name]] for each in rounds], axis=0),
        )
        for name in solvers
    }
