"""Local planners: the paper's, for a cart without limits, and the pipeline."""

from __future__ import annotations

import cmath
import math
from typing import Protocol

from cf_mpc.cart.law import remoteness
from cf_mpc.kinematics.motion_models import MotionModel
from cf_mpc.kinematics.step import Step
from cf_mpc.perception.scene import Scene
from cf_mpc.planning.local.plan_setup import PlanSetup
from cf_mpc.planning.manoeuvre.handover import Handover
from cf_mpc.planning.navigator import Navigator
from cf_mpc.planning.route.router import Router
from cf_mpc.robot.base.drive import Drive
from cf_mpc.robot.goals.trip import Trip
from cf_mpc.robot.inputs.friction import FrictionSource
from cf_mpc.robot.inputs.odometry import Motion
from cf_mpc.robot.safety.progress_checker import PROGRESS, Stride
from cf_mpc.robot.settings import ControllerSettings

_AIM_AHEAD = 4  # points along the route


class LocalPlanner(Protocol):
    """Plans one step at a time. `takes_paths` tells whether it can follow more than a goal."""

    takes_paths: bool

    def reset(self) -> None:
        """Start afresh, after a stop."""

    def step(self, now: float, trip: Trip, motion: Motion) -> Step:
        """Plan, and note what remains of the trip; or raise `NotSolvedError`."""

    def stride(self, trip: Trip, before: Motion, after: Motion) -> Stride:
        """Return what the robot gained between two motions, by the latest step's lights."""


class CartPlanner:
    """Plans straight to the goal, with the local friction."""

    takes_paths = False

    def __init__(self, settings: ControllerSettings, friction: FrictionSource) -> None:
        self._settings, self._friction, self._law = settings, friction, settings.cart_pilot()

    def reset(self) -> None:
        """Do nothing: the law has no memory."""

    def step(self, now: float, trip: Trip, motion: Motion) -> Step:
        """Plan."""
        offset = motion.position - trip.goal
        trip.remaining = abs(offset)
        return self._law.step(offset, motion.velocity, self._friction.value)

    def stride(self, trip: Trip, before: Motion, after: Motion) -> Stride:
        """Return the fall in |x|. A cart may swing far out before it comes back."""
        was, now = (remoteness(m.position - trip.goal, m.velocity) for m in (before, after))
        slow = self._settings.time_to_gain(PROGRESS, abs(after.velocity), self._friction.value)
        return Stride(was - now, 0.0, slow, math.inf)


class RoutePlanner:
    """Plans through the pipeline, from the state and the response that its drive knows."""

    takes_paths = True

    def __init__(
        self,
        settings: ControllerSettings,
        drive: Drive,
        body: MotionModel,
        router: Router,
        scene: Scene | None,
        handover: Handover | None,
    ) -> None:
        self._settings, self._drive = settings, drive
        setup = PlanSetup(
            settings.plan_step, settings.plan_steps, body.sideways, settings.faces_route
        )
        self._navigator = Navigator(body, setup, router, scene, settings.tracking_planner, handover)
        self._aim, self._bearing = 0j, 1 + 0j

    def reset(self) -> None:
        """Forget the last plan."""
        self._navigator.reset()

    def step(self, now: float, trip: Trip, motion: Motion) -> Step:
        """Plan."""
        drive, user_path = self._drive, trip.destination.user_path
        heading = (
            trip.heading if self._settings.heading_tolerance or trip.heading_tolerance else None
        )
        # The path stays in its own frame, and is only seen from the planning frame.
        correction, placement = drive.correction.pose, user_path.placement
        user_path.placement, facing = (
            correction.carry(placement),
            heading and correction.turn(heading),
        )
        try:
            step = self._navigator.step(
                now, user_path, facing, drive.state(now), drive.limits(), drive.response()
            )
        finally:
            user_path.placement = placement
        trip.remaining, points, back = step.left, step.route.points, correction.inverse()
        self._aim = back.place(complex(points[min(_AIM_AHEAD, len(points) - 1)]))
        self._bearing = back.turn(step.bearing)
        return step

    def stride(self, trip: Trip, before: Motion, after: Motion) -> Stride:
        """Return the way made along the route, and the turn made towards it."""
        gain = abs(before.position - self._aim) - abs(after.position - self._aim)
        was, now = (abs(cmath.phase(each.heading / self._bearing)) for each in (before, after))
        # A new goal may lie behind a robot at speed, which must brake first, and come back.
        speed = abs(after.velocity)
        braking_time = speed / self._drive.limits().acceleration
        return Stride(gain, was - now, 3 * braking_time, speed * (1 + 0.75 * braking_time))
