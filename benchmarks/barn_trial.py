"""One run through one world of the BARN Challenge (Perille et al., 2020), and its score.

The start, the goal, the top speed and the score are the challenge's. The motors, the scanner's
noise and the other limits are ours.
"""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.errors import InputError
from cf_mpc.files import MAX_DOCUMENT_BYTES, read_text
from cf_mpc.robot.settings import CounterfactualSettings, LqrSettings
from cf_mpc.sim.ground.shapes import Disc
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulated_trip import SimulatedTrip

GOAL, FINISH_WITHIN, TIME_LIMIT = complex(-2.25, 13), 1.0, 100.0
FIRST_POST, POST_SPACING, POST_RADIUS = complex(-4.425, 0.075), 0.15, 0.075
TOLD: dict[str, Any] = {
    "drive": "differential",
    "goal": (GOAL.real, GOAL.imag),
    "robot_radius": 0.333,
    "max_speed": 2.0,
    "max_acceleration": 2.0,
    "max_turn_rate": 2.0,
}
"""All that the controller is told."""
ROBOT: dict[str, Any] = {
    "drive": "differential",
    "start": (-2.25, 3.0),
    "start_yaw": 1.57,
    "body_size": (0.508, 0.43),
    "motor_lag": 0.15,
    "motor_delay": 0.05,
    "scan_beams": 720,
    "scan_field": math.radians(270),
    "scan_rate": 10.0,
    "scan_noise": 0.01,
}
VARIANTS: dict[str, dict[str, Any]] = {
    "standard": {},
    "slow": {"motor_lag": 0.3, "motor_delay": 0.1},
    "lossy": {"loss": 0.1},
    "skidding": {"turn_gain": 0.5},
    "noisy": {"scan_noise": 0.03},
}


@dataclass(frozen=True)
class BarnWorld:
    """A world as its file gives it. A `#` in a row is a post."""

    number: int
    reference_length: float
    rows: tuple[str, ...]

    def world(self) -> World:
        """Return the posts."""
        posts = [
            Disc(FIRST_POST + POST_SPACING * complex(i, j), POST_RADIUS)
            for j, row in enumerate(self.rows)
            for i, mark in enumerate(row)
            if mark == "#"
        ]
        return World(posts, f"BARN world {self.number}")

    def score(self, time: float) -> float:
        """Return the score of a clean finish: 0.5 within twice the reference time at 2 m/s."""
        best = self.reference_length / 2
        return best / min(max(time, 2 * best), 8 * best)


def read_worlds(path: Path) -> list[BarnWorld]:
    """Read a JSON list of worlds, each with `index`, `reference_length` and `rows`."""
    text = read_text(path, MAX_DOCUMENT_BYTES)
    try:
        return [
            BarnWorld(int(each["index"]), float(each["reference_length"]), tuple(each["rows"]))
            for each in json.loads(text)
        ]
    except (ValueError, KeyError, TypeError):
        fault = "expected a JSON list of worlds, each with index, reference_length and rows"
        raise InputError(str(path), fault) from None


class Result(NamedTuple):
    """How a trial went. `failure` is empty for a clean finish."""

    number: int
    failure: str
    collided: bool
    score: float
    time: float
    least_gap: float
    step_times: Array


@dataclass(frozen=True)
class Trial:
    """One controller in one world.

    Attributes:
        controller: `cf` or `lqr`.
        weights: The LQR's parameters, where they are not its defaults.
    """

    world: BarnWorld
    controller: str = "cf"
    variant: str = "standard"
    weights: dict[str, Any] = field(default_factory=dict)
    seed: int = 0

    def drive(self) -> SimulatedTrip:
        """Drive until the finish, a collision, a stop that lasts, or the time limit."""
        kind = LqrSettings if self.controller == "lqr" else CounterfactualSettings
        seed = 1000 * self.seed + self.world.number
        scene = SimulatorSettings(**ROBOT | VARIANTS[self.variant], seed=seed)
        course = SimulatedTrip(kind(**TOLD | self.weights), scene, self.world.world())
        course.run(TIME_LIMIT, until=lambda c: c.record.collisions or _has_finished(c))
        return course

    def judge(self, course: SimulatedTrip) -> Result:
        """Score a course that was driven."""
        record, place = course.record, course.simulator.body.position
        failure = ""
        if record.collisions or not _has_finished(course):
            what = "collision" if record.collisions else f"{record.outcome} ({record.reason})"
            failure = f"{what} at ({place.real:.2f}, {place.imag:.2f}) after {record.time:.1f} s"
        score = 0.0 if failure else self.world.score(record.time)
        return Result(
            self.world.number,
            failure,
            record.collisions > 0,
            score,
            record.time,
            record.least_gap,
            np.array(record.step_times),
        )

    def run(self) -> Result:
        """Drive and score."""
        return self.judge(self.drive())


def _has_finished(course: SimulatedTrip) -> bool:
    return abs(course.simulator.body.position - GOAL) <= FINISH_WITHIN
