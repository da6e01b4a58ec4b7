"""A robot on a terrain behind an imperfect link, with time passed in."""

from __future__ import annotations

import cmath
import math
import random
from collections import deque
from collections.abc import Iterator
from typing import Generic, NamedTuple, TypeVar

from cf_mpc.robot.drives import Command
from cf_mpc.robot.odometry import Reading, within
from cf_mpc.sim.bodies import Body, move_base, move_cart
from cf_mpc.sim.settings import SimulatorSettings

FRAME = "odom"
ODOMETRY_PERIOD = 0.02

_LARGEST_COMMAND = 1e9
_Message = TypeVar("_Message")


class Measurement(NamedTuple):
    """What the robot's sensors report."""

    reading: Reading
    turn_rate: float
    friction: float


class Link(Generic[_Message]):
    """Delays every message, and loses some."""

    def __init__(self, settings: SimulatorSettings, chance: random.Random) -> None:
        self._settings, self._chance = settings, chance
        self._under_way: deque[tuple[float, _Message]] = deque(maxlen=10_000)

    def send(self, now: float, message: _Message) -> None:
        """Put a message on its way, or lose it."""
        if self._chance.random() >= self._settings.loss:
            self._under_way.append((now + self._settings.delay, message))

    def deliver(self, now: float) -> Iterator[tuple[float, _Message]]:
        """Yield the messages that have arrived, each with its time of arrival."""
        while self._under_way and self._under_way[0][0] <= now:
            yield self._under_way.popleft()


class Simulator:
    """The cart or a base, with its sensors and its command watchdog.

    Attributes:
        body: The true state.
    """

    def __init__(self, settings: SimulatorSettings) -> None:
        self.settings = settings
        self.scenario = settings.load_scenario()
        self.body = Body(complex(*settings.start), cmath.rect(1, settings.start_yaw))
        self._chance = random.Random(settings.seed)
        self._commands = Link[Command](settings, self._chance)
        self._measurements = Link[Measurement](settings, self._chance)
        self._command, self._expiry = Command(), -math.inf
        self._time: float | None = None
        # The cart is sent one command a period, so its watchdog has to outlast that.
        least_timeout = 0.0 if settings.takes_velocity else 2 * settings.period
        self._timeout = max(settings.command_timeout, least_timeout)

    def receive(self, now: float, command: Command) -> None:
        """Take a command; ignore one that is not finite."""
        if is_usable(command):
            self._commands.send(now, command)

    def advance(self, now: float) -> list[Measurement]:
        """Move on to `now` and measure; return the measurements that reach the controller."""
        if self._time is None or now < self._time:
            self._time = now
        for arrival, command in self._commands.deliver(now):
            self._run_until(arrival)
            self._command, self._expiry = command, arrival + self._timeout
        self._run_until(now)
        self._measurements.send(now, self.measure(now))
        return [measurement for _, measurement in self._measurements.deliver(now)]

    def place(self, body: Body) -> None:
        """Put the robot elsewhere, and drop the input that was meant for its old place."""
        self.body, self._expiry = body, -math.inf

    def move(self, command: Command, duration: float) -> None:
        """Apply a command, past the link and the watchdog."""
        if duration < 1e-9:
            return
        if self.settings.takes_velocity:
            self.body = move_base(self.settings, self.body, command, duration)
        else:
            self.body = move_cart(self.scenario, self.body, command, duration)

    def measure(self, stamp: float) -> Measurement:
        """Return what the sensors make of the true state."""
        settings, body, gauss = self.settings, self.body, self._chance.gauss
        position = body.position + settings.position_noise * complex(gauss(0, 1), gauss(0, 1))
        twist = body.twist + settings.velocity_noise * complex(gauss(0, 1), gauss(0, 1))
        half_yaw = (cmath.phase(body.heading) + gauss(0, settings.heading_noise)) / 2
        quaternion = (0.0, 0.0, math.sin(half_yaw), math.cos(half_yaw))
        friction = self.scenario.friction(body.state) if settings.publish_friction else math.nan
        reading = Reading(stamp, FRAME, position, quaternion, twist)
        return Measurement(reading, body.turn_rate, friction)

    def _run_until(self, end: float) -> None:
        assert self._time is not None
        end = max(end, self._time)
        expiry = min(max(self._expiry, self._time), end)
        self.move(self._command, expiry - self._time)
        self.move(Command(), end - expiry)
        self._time = end


def is_usable(command: Command) -> bool:
    """Whether a command holds only numbers of a sane size."""
    return within(command.linear, _LARGEST_COMMAND) and abs(command.turn_rate) <= _LARGEST_COMMAND
