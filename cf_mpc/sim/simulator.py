"""A robot on a terrain, and perhaps in a world, behind an imperfect link, with time passed in."""

from __future__ import annotations

import cmath
import math
import random
from collections import deque
from collections.abc import Iterator
from typing import Generic, NamedTuple, TypeVar

from cf_mpc.perception.scan import Scan
from cf_mpc.robot.base.commands import Command
from cf_mpc.robot.inputs.odometry import Reading, within
from cf_mpc.sim.bodies import SUBSTEP, TrueState, move_base, move_cart
from cf_mpc.sim.contacts import BodyShape, Contacts
from cf_mpc.sim.ground.people import Robot
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.mounts import Mounts
from cf_mpc.sim.scanner import Scanner
from cf_mpc.sim.settings import ROBOT_RADIUS, SimulatorSettings
from cf_mpc.sim.tyres import Tyres

FRAME = "odom"
ODOMETRY_PERIOD = 0.02

_LARGEST_COMMAND = 1e9
_Message = TypeVar("_Message")


class Measurement(NamedTuple):
    """What the robot's sensors report."""

    reading: Reading
    turn_rate: float
    friction: float


class LossyLink(Generic[_Message]):
    """Delays every message, and loses some."""

    def __init__(self, delay: float, loss: float, chance: random.Random) -> None:
        self._delay, self._loss, self._chance = delay, loss, chance
        self._under_way: deque[tuple[float, _Message]] = deque(maxlen=10_000)

    def send(self, now: float, message: _Message) -> None:
        """Put a message on its way, or lose it."""
        if self._chance.random() >= self._loss:
            self._under_way.append((now + self._delay, message))

    def deliver(self, now: float) -> Iterator[tuple[float, _Message]]:
        """Yield the messages that have arrived, each with its time of arrival."""
        while self._under_way and self._under_way[0][0] <= now:
            yield self._under_way.popleft()


class Simulator:
    """The cart or a base, with its sensors and its command watchdog.

    Args:
        settings: The robot and its scene.
        world: Takes the place of the one that the settings name.

    Attributes:
        body: The true state.
        tyres: How a base slips, and how far that has put its odometry out.
        scanners: One or two; none without a world.
        transforms: Where they are mounted, for a `Supervisor`.
        contacts: The collisions and the least gap; None without a world.
    """

    def __init__(self, settings: SimulatorSettings, world: World | None = None) -> None:
        self.settings = settings
        self.scenario = settings.load_scenario()
        self.body = TrueState(complex(*settings.start), cmath.rect(1, settings.start_yaw))
        self._chance = random.Random(settings.seed)
        delay, loss = settings.delay, settings.loss
        self._commands = LossyLink[Command](delay + settings.motor_delay, loss, self._chance)
        self._measurements = LossyLink[Measurement](delay, loss, self._chance)
        self._scans = LossyLink[Scan](delay + settings.scan_delay, loss, self._chance)
        self.world = world = world or settings.load_world()
        self.scanners = [Scanner(settings, world)] if world else []
        if world and settings.second_scan_pose:
            self.scanners.append(Scanner(settings, world, second=True))
        self.transforms = Mounts(settings.body_frame, self.scanners)
        self._next_scans = [-math.inf] * len(self.scanners)
        shape = shape_of(settings)
        self.tyres = Tyres(shape.reach)
        self.contacts = Contacts(shape, world, self.body.pose) if world else None
        self._command, self._expiry = Command(), -math.inf
        self._time: float | None = None
        # The cart is sent one command a period, so its watchdog has to outlast that.
        least_timeout = 0.0 if settings.takes_velocity else 2 * settings.period
        self._timeout = max(settings.command_timeout, least_timeout)

    @property
    def scanner(self) -> Scanner | None:
        """The first scanner, if there is a world to scan."""
        return self.scanners[0] if self.scanners else None

    def receive(self, now: float, command: Command) -> None:
        """Take a command; ignore one that is not finite."""
        if is_usable(command):
            self._commands.send(now, command)

    def advance(self, now: float) -> list[Measurement]:
        """Move on to `now` and measure; return the measurements that reach the controller."""
        if self._time is None or now < self._time:
            self._time = now
            # Two real scanners do not keep step.
            self._next_scans = [now + k / each.rate / 2 for k, each in enumerate(self.scanners)]
        for arrival, command in self._commands.deliver(now):
            self._run_until(arrival)
            self._command, self._expiry = command, arrival + self._timeout
        self._run_until(now)
        self._measurements.send(now, self.measure(now))
        return [measurement for _, measurement in self._measurements.deliver(now)]

    def scans(self, now: float) -> list[Scan]:
        """After `advance`, scan if one is due; return the scans that reach the controller."""
        for index, (scanner, due) in enumerate(zip(self.scanners, self._next_scans, strict=True)):
            if now >= due - 1e-9:
                period = 1 / scanner.rate
                self._next_scans[index] = (due if now - due < period else now) + period
                self._scans.send(now, scanner.scan(now, self.body.pose, self.body.turn_rate))
        return [scan for _, scan in self._scans.deliver(now)]

    def place(self, body: TrueState) -> None:
        """Put the robot elsewhere, and drop the input that was meant for its old place."""
        self.body, self._expiry = body, -math.inf
        self.tyres = Tyres(shape_of(self.settings).reach)
        if self.contacts:
            self.contacts.place(body.pose)

    def move(self, command: Command, duration: float) -> None:
        """Apply a command, past the link and the watchdog."""
        if duration < 1e-9:
            return
        finely = self.contacts or self.settings.grip
        count = math.ceil(duration / SUBSTEP * (1 - 1e-9)) if finely else 1
        for _ in range(count):
            if self.settings.takes_velocity:
                self._roll(command, duration / count)
            else:
                self.body = move_cart(self.scenario, self.body, command, duration / count)
            self._move_the_world(duration / count)

    def measure(self, stamp: float) -> Measurement:
        """Return what the sensors make of the true state."""
        settings, body, gauss = self.settings, self.body, self._chance.gauss
        position = body.position + self.tyres.drift
        position += settings.position_noise * complex(gauss(0, 1), gauss(0, 1))
        twist = body.twist + self.tyres.slip
        twist += settings.velocity_noise * complex(gauss(0, 1), gauss(0, 1))
        half_yaw = (cmath.phase(body.heading) + gauss(0, settings.heading_noise)) / 2
        quaternion = (0.0, 0.0, math.sin(half_yaw), math.cos(half_yaw))
        friction = self.scenario.friction(body.state) if settings.publish_friction else math.nan
        reading = Reading(
            stamp, FRAME, position, quaternion, twist, body.turn_rate, settings.body_frame
        )
        return Measurement(reading, body.turn_rate, friction)

    def _roll(self, command: Command, step: float) -> None:
        rolled = move_base(self.settings, self.tyres.wheels(self.body), command, step)
        grip = self.settings.grip or math.inf
        if self.world and self.world.patches:
            grip = min(grip, self.world.grip_at(self.body.position))
        self.body = self.tyres.follow(self.body, rolled, grip, step)

    def _move_the_world(self, step: float) -> None:
        if not (self.world and self.contacts):
            return
        body, contacts = self.body, self.contacts
        contacts.follow(body.pose)
        if crowd := self.world.crowd:
            crowd.advance(step, Robot(body.position, body.velocity, contacts.shape.reach))
            contacts.meet_people(body)

    def _run_until(self, end: float) -> None:
        assert self._time is not None
        end = max(end, self._time)
        expiry = min(max(self._expiry, self._time), end)
        self.move(self._command, expiry - self._time)
        self.move(Command(), end - expiry)
        self._time = end


def shape_of(settings: SimulatorSettings) -> BodyShape:
    """Return the shape whose collisions are counted."""
    if settings.body_size:
        return BodyShape(size=complex(*settings.body_size))
    if settings.footprint:
        return BodyShape(corners=[complex(*corner) for corner in settings.footprint])
    return BodyShape(settings.robot_radius or ROBOT_RADIUS)


def is_usable(command: Command) -> bool:
    """Whether a command holds only numbers of a sane size."""
    return within(command.linear, _LARGEST_COMMAND) and abs(command.turn_rate) <= _LARGEST_COMMAND
