"""The record of a supervisor's trip on a simulator, whether ROS carries their messages or not."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from cf_mpc.control.models import cart_state
from cf_mpc.kinematics.geometry import Points
from cf_mpc.robot.supervisor import State, Supervisor
from cf_mpc.sim.bodies import TrueState
from cf_mpc.sim.closed_loop import Run
from cf_mpc.sim.contacts import Bump
from cf_mpc.sim.simulator import Simulator


@dataclass
class Record:
    """What truly happened.

    Attributes:
        outcome: `arrived`, `stopped`, or why someone else ended the trip.
        reason: The supervisor's last word.
        times: The seconds since the start, for each of `bodies`.
        bodies: The true states.
        people: Where everybody in the world's crowd was, for each of `bodies`.
        bumps: The contacts with them, which count among the collisions.
        step_times: The seconds of CPU that the supervisor took in each period, for all its work:
            the scan, the odometry, the plan and the commands. Only a `SimulatedTrip` measures them.
    """

    outcome: str = "under way"
    reason: str = ""
    collisions: int = 0
    least_gap: float = math.inf
    times: list[float] = field(default_factory=list)
    bodies: list[TrueState] = field(default_factory=list)
    step_times: list[float] = field(default_factory=list)
    people: list[Points] = field(default_factory=list)
    bumps: list[Bump] = field(default_factory=list)

    @property
    def time(self) -> float:
        """The seconds that it covers."""
        return self.times[-1] if self.times else 0.0

    @property
    def path(self) -> list[complex]:
        """The true positions."""
        return [body.position for body in self.bodies]


class Logbook:
    """Looks on, and writes down.

    Attributes:
        record: The simulator's truth.
        account: The controller's own steps, and the states that odometry gave it.
    """

    def __init__(self, supervisor: Supervisor, simulator: Simulator) -> None:
        self.supervisor, self.simulator = supervisor, simulator
        self.record, self.account = Record(), Run(supervisor.settings)

    def note(self, time: float) -> bool:
        """Write down what is new, and return whether that was a step of the controller."""
        supervisor, simulator, record = self.supervisor, self.simulator, self.record
        record.reason = supervisor.reason
        if not record.bodies or simulator.body is not record.bodies[-1]:
            record.times.append(time)
            record.bodies.append(simulator.body)
            if simulator.world and simulator.world.crowd:
                record.people.append(simulator.world.crowd.places)
        if simulator.contacts:
            record.collisions = simulator.contacts.collisions
            record.least_gap, record.bumps = simulator.contacts.least_gap, simulator.contacts.bumps
        if not (supervisor.step and supervisor.trip and supervisor.trip.steps > self.account.steps):
            return False
        self._note_state()
        self.account.plans.append(supervisor.step)
        return True

    def outcome(self) -> str | None:
        """Return `arrived`, or `stopped` after a stop that lasts, or else None."""
        if self.supervisor.state is State.ARRIVED:
            return "arrived"
        lasting = self.supervisor.state is State.STOPPED and self.supervisor.trip is None
        return "stopped" if lasting else None

    def close(self, outcome: str) -> None:
        """End the record."""
        self.record.outcome, self.account.reached = outcome, outcome == "arrived"
        failures = {"arrived": "", "stopped": self.record.reason}
        self.account.failure = failures.get(outcome, outcome)
        self._note_state()

    def _note_state(self) -> None:
        # A trip that goes on after it was closed replaces its last state.
        if motion := self.supervisor.odometry.motion:
            self.account.states[self.account.steps :] = [
                cart_state(motion.position, motion.velocity)
            ]
