"""The parts that the settings call for. They are chosen here, and nothing else asks which."""

from __future__ import annotations

from cf_mpc.errors import InputError
from cf_mpc.navigation.avoidance import AmongObstacles
from cf_mpc.navigation.bodies import Omnidirectional, Unicycle
from cf_mpc.navigation.route import OpenGround, Router
from cf_mpc.robot.cart_drive import CartDrive
from cf_mpc.robot.drives import Drive
from cf_mpc.robot.frames import Frames, NoTransformError, Transforms
from cf_mpc.robot.friction import FrictionSource
from cf_mpc.robot.guard import Guard
from cf_mpc.robot.objections import Check, MovesAsTold, Needs, Objection, Placed
from cf_mpc.robot.odometry import Motion, OdometryMonitor, Reading, frame_name
from cf_mpc.robot.pilots import FreeCart, Guided, Pilot
from cf_mpc.robot.scanner import ScanMonitor
from cf_mpc.robot.settings import ControllerSettings
from cf_mpc.robot.steering import Steering
from cf_mpc.robot.trip import Trip
from cf_mpc.robot.velocity_drive import VelocityDrive


class Rig:
    """The monitors of the inputs, the drive, the pilot, and the table of checks."""

    def __init__(self, settings: ControllerSettings, transforms: Transforms | None) -> None:
        self.settings = settings
        self.frames = Frames(settings, transforms)
        self.odometry, self.friction = OdometryMonitor(settings), FrictionSource(settings)
        self.drive: Drive = (
            VelocityDrive(settings)
            if settings.takes_velocity
            else CartDrive(settings, self.friction)
        )
        self.scanner: ScanMonitor | None = None
        self._router: Router = OpenGround()
        inputs = [self.odometry.trouble, self.friction.trouble]
        if settings.robot_radius:
            self.scanner = ScanMonitor(settings, self.odometry, self.frames, self.drive.pose_at)
            self._router = AmongObstacles(self.scanner.surroundings)
            self.drive.guard = Guard(self.scanner)
            inputs.append(self.scanner.trouble)
        self.steering = Steering(settings, self._pilot(settings), self.drive, self.odometry)
        self._checks: list[Check] = [
            *map(Needs, inputs),
            Placed(self.frames, self.odometry),
            MovesAsTold(self.drive.disagreement, self.odometry),
            self.steering,
        ]

    def objection(self, now: float, trip: Trip) -> Objection | None:
        """Return the first check's objection, or None if the robot may move."""
        for check in self._checks:
            if objection := check.objection(now, trip):
                if check is not self.steering:
                    self.steering.interrupt()
                return objection
        return None

    def receive_odometry(self, now: float, reading: Reading, age: float) -> Motion | None:
        """Pass a reading to all that learn from it; return its motion, unless it is dropped."""
        self.frames.reported = frame_name(reading.body_frame) or self.frames.reported
        try:
            motion = self.odometry.receive(now, reading, self.frames.axle(), age)
        except NoTransformError as error:
            self.odometry.drop(str(error))
            return None
        if motion:
            jumped = self.odometry.jump is not None
            self.friction.estimator.update(motion, self.drive.acceleration)
            self.drive.observe(self.odometry.time, motion, jumped=jumped)
            if jumped and self.scanner:
                self.scanner.forget()
        return motion

    def restart(self) -> None:
        """Drop all that has a time on it, since the clock has gone back."""
        self.odometry.expire()
        self.drive.restart()
        self.steering.interrupt()

    def change(self, settings: ControllerSettings, trip: Trip | None) -> None:
        """Give every part the new settings, or raise `InputError` before any has them."""
        for name, definition in settings.parameters().items():
            if not definition.changeable and getattr(settings, name) != getattr(
                self.settings, name
            ):
                raise InputError(name, "cannot be changed while the node runs")
        pilot = self._pilot(settings)
        if trip and trip.destination.course.left and not pilot.takes_paths:
            raise InputError("max_speed", "or max_acceleration must stay finite on a path")
        self.steering.pilot = pilot
        for part in (self, self.odometry, self.friction, self.drive, self.steering, self.scanner):
            if part:
                part.settings = settings

    def _pilot(self, settings: ControllerSettings) -> Pilot:
        if not settings.limited:
            return FreeCart(settings, self.friction)
        body = Unicycle() if settings.drive == "differential" else Omnidirectional()
        return Guided(settings, self.drive, body, self._router)
