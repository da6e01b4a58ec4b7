"""The parts that the settings call for. They are chosen here, and nothing else asks which."""

from __future__ import annotations

from cf_mpc.errors import InputError
from cf_mpc.kinematics.footprint import Footprint
from cf_mpc.kinematics.geometry import Pose
from cf_mpc.kinematics.motion_models import Bicycle, MotionModel, Omnidirectional, Unicycle
from cf_mpc.perception.known_obstacles import KnownObstacles
from cf_mpc.perception.maps.given import KEEPOUT, MAP, TERRAIN, Maps
from cf_mpc.planning.manoeuvre.handover import Handover
from cf_mpc.planning.navigator import RouteStep
from cf_mpc.planning.route.obstacle_router import ObstacleRouter
from cf_mpc.planning.route.router import Router
from cf_mpc.planning.route.terrain_router import TerrainRouter
from cf_mpc.robot.base.car_drive import CarDrive
from cf_mpc.robot.base.cart_drive import CartDrive
from cf_mpc.robot.base.commands import Command
from cf_mpc.robot.base.drive import Drive
from cf_mpc.robot.base.velocity_drive import VelocityDrive
from cf_mpc.robot.goals.manager import GoalIsPlaced, GoalManager
from cf_mpc.robot.inputs.frames import Frames, NoTransformError, Transforms
from cf_mpc.robot.inputs.friction import FrictionSource
from cf_mpc.robot.inputs.odometry import Motion, OdometryMonitor, Reading, frame_name
from cf_mpc.robot.inputs.scans import ScanMonitor
from cf_mpc.robot.local_planners import CartPlanner, LocalPlanner, RoutePlanner
from cf_mpc.robot.planning_loop import PlanningLoop
from cf_mpc.robot.safety.checks import Check, MovesAsTold, Needs, Objection
from cf_mpc.robot.safety.collision_guard import CollisionGuard
from cf_mpc.robot.safety.recovery import Recovery
from cf_mpc.robot.settings import ControllerSettings


class Parts:
    """The monitors of the inputs, the goals, the checks, the planner, the guard and the drive."""

    def __init__(self, settings: ControllerSettings, transforms: Transforms | None) -> None:
        self.settings = settings
        self.frames = Frames(settings, transforms)
        self.goals = GoalManager(settings, self.frames)
        self.odometry, self.friction = OdometryMonitor(settings), FrictionSource(settings)
        self.drive, self._body = _drive_and_model(settings, self.friction)
        self.scanner: ScanMonitor | None = None
        self.guard: CollisionGuard | None = None
        self._recovery: Recovery | None = None
        self._recovering: object = None
        self.maps = Maps(self._placement, _unusable_maps(settings))
        self._router: Router = TerrainRouter(self.maps)
        self._handover: Handover | None = None
        self._known: KnownObstacles | None = None
        inputs = [self.odometry.trouble, self.friction.trouble, self.maps.trouble]
        if settings.avoids:
            poses = self.drive.pose_at, self.drive.correction
            self.scanner = ScanMonitor(settings, self.odometry, self.frames, *poses)
            scene = self.scanner.scene
            self._router = router = ObstacleRouter(scene.memory, self.maps, scene.bodies)
            self._known = router.known
            self.guard = CollisionGuard(self.scanner, lambda: router.known.kept_out, self._disc)
            if settings.takes_velocity and not settings.steering:
                sideways = settings.drive == "holonomic"
                self._recovery = Recovery(self.guard, self.scanner.ground, sideways=sideways)
            inputs.append(self.scanner.trouble)
        self.planning = PlanningLoop(settings, self._planner(settings), self.drive, self.guard)
        self._checks: list[Check] = [
            *map(Needs, inputs),
            GoalIsPlaced(self.goals, self.frames, self.odometry),
            MovesAsTold(self.drive.disagreement, self.odometry),
        ]

    def check(self, now: float) -> Objection | None:
        """Return the first check's objection, or None if the robot may move."""
        for check in self._checks:
            if objection := check.objection(now):
                self.planning.interrupt()
                return objection
        return None

    def recover(self, now: float) -> Command | None:
        """Return what to aim at in place of the plan, while that would be held by the guard."""
        step, drive = self.planning.step, self.drive
        if not (self._recovery and isinstance(step, RouteStep)):
            return None
        if self._handover and not self._handover.disc:  # a manoeuvre finds its own way out
            self._recovery.reset()
            return None
        if self.goals.trip is not self._recovering:
            self._recovering = self.goals.trip
            self._recovery.reset()
        if not self._recovery.is_due(at_rest=drive.is_at_rest and not step.parked):
            return None
        return self._recovery.steer(step.bearing, drive.state(now), drive.model(), drive.limits())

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
        self.planning.interrupt()

    def change(self, settings: ControllerSettings) -> None:
        """Give every part the new settings, or raise `InputError` before any has them."""
        for name, definition in settings.parameters().items():
            if not definition.changeable and getattr(settings, name) != getattr(
                self.settings, name
            ):
                raise InputError(name, "cannot be changed while the node runs")
        planner, trip = self._planner(settings), self.goals.trip
        if trip and trip.path_left and not planner.takes_paths:
            raise InputError("max_speed", "or max_acceleration must stay finite on a path")
        self.planning.planner = planner
        inputs = self.odometry, self.friction, self.scanner
        for part in (self, *inputs, self.goals, self.drive, self.planning):
            if part:
                part.settings = settings

    def _disc(self) -> Footprint | None:
        return self._handover.disc if self._handover else None

    def _placement(self, frame: str) -> Pose:
        """Return where a frame lies in the planning frame, or raise `NoTransformError`."""
        assert self.odometry.motion is not None
        placement = self.frames.placement(frame, self.odometry.motion.frame)
        return self.drive.correction.pose.carry(placement)

    def _planner(self, settings: ControllerSettings) -> LocalPlanner:
        if not settings.limited:
            return CartPlanner(settings, self.friction)
        scene, limits = self.scanner.scene if self.scanner else None, settings.limits
        self._handover = Handover(self._router, self._known) if limits.manoeuvres else None
        return RoutePlanner(settings, self.drive, self._body, self._router, scene, self._handover)


def _drive_and_model(
    settings: ControllerSettings, friction: FrictionSource
) -> tuple[Drive, MotionModel]:
    """Return what turns a plan into commands, and what the plan takes the robot for."""
    if settings.steering:
        return CarDrive(settings), Bicycle(settings.steering)
    if settings.drive == "differential":
        return VelocityDrive(settings), Unicycle()
    if settings.drive == "holonomic":
        return VelocityDrive(settings), Omnidirectional()
    return CartDrive(settings, friction), Omnidirectional()


def _unusable_maps(settings: ControllerSettings) -> dict[str, str]:
    """Return why this robot can do nothing with a kind of map, for each such kind."""
    unusable: dict[str, str] = {}
    if not settings.avoids:
        unusable |= dict.fromkeys((MAP, KEEPOUT), "it needs robot_radius or footprint")
    if settings.takes_velocity or not settings.limited:
        unusable[TERRAIN] = "only a cart with max_speed or max_acceleration plans by friction"
    return unusable
