"""One run through one BARN world in our own simulator, and its score.

The top speed is the challenge's. The motors, the scanner's noise and the other limits are ours.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from benchmarks.barn_files import read_worlds
from benchmarks.barn_worlds import FINISH_WITHIN, GOAL, START, START_YAW, TIME_LIMIT, BarnWorld
from cf_mpc.checks import Array
from cf_mpc.robot.settings import CounterfactualSettings, LqrSettings
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulated_trip import SimulatedTrip

__all__ = ["BODY", "ROBOT", "TOLD", "VARIANTS", "BarnWorld", "Result", "Trial", "read_worlds"]

BODY = complex(0.508, 0.43)  # a Clearpath Jackal's length and width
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
    "start": (START.real, START.imag),
    "start_yaw": START_YAW,
    "body_size": (BODY.real, BODY.imag),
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
