"""Crowd planner: all that the navigator asks about people."""

from __future__ import annotations

import math
from collections.abc import Callable

from cf_mpc.control.planners import Planner
from cf_mpc.kinematics.geometry import Points, direction
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BaseResponse, BodyState
from cf_mpc.perception.scene import Scene
from cf_mpc.planning.crowd.blind_corners import BlindCorners
from cf_mpc.planning.crowd.chooser import Way, WayChooser
from cf_mpc.planning.crowd.requirements import Freedom, Requirements
from cf_mpc.planning.crowd.turns import turns_at_walls
from cf_mpc.planning.local.plan_setup import PlanSetup
from cf_mpc.planning.local.speed_profile import SpeedProfile
from cf_mpc.planning.route.router import Route

_SLOWEST = 0.15  # of its speed; a robot that gains less than this is losing ground
_AHEAD = 10  # points along the route, towards which ground is gained


class CrowdPlanner:
    """Plans for the people in a scene."""

    def __init__(
        self, scene: Scene, setup: PlanSetup, make_planner: Callable[..., Planner]
    ) -> None:
        self._scene, self._setup, self._chooser = scene, setup, WayChooser(make_planner)
        self._corners = BlindCorners(scene)
        self.reset()

    def reset(self) -> None:
        """Forget the last way."""
        self._chooser.reset()
        self._lost, self._last = 0.0, complex(math.nan)

    def careful(
        self, now: float, route: Route, limits: RobotLimits, response: BaseResponse
    ) -> RobotLimits:
        """Return the limits, with the speed that the blind corners ahead allow."""
        speed = self._corners.speed(now, route.points, limits, response)
        return limits._replace(speed=speed) if speed < limits.speed else limits

    def way(
        self,
        now: float,
        route: Route,
        state: BodyState,
        limits: RobotLimits,
        response: BaseResponse,
        obstacles: Points,
        *,
        on_rails: bool = False,
    ) -> Way | None:
        """Return the way among people, or None if nobody is in the way of the route.

        A robot `on_rails` keeps to the route, and chooses only its speed.
        """
        people = self._scene.people(now + response.delay)
        if not people:
            self.reset()
            return None
        turns = turns_at_walls(people, self._scene.memory.index)
        # In a crowd, a post may have a body above it.
        people += self._scene.bystanders(now + response.delay)
        requirements = Requirements(
            people,
            route,
            SpeedProfile(route, limits, self._setup, state.heading),
            state,
            limits,
            response,
            Freedom.ON_RAILS if on_rails else Freedom.TURNING,
            self._ground_lost(route, state.position, limits.speed),
            turns,
            self._scene.interval,
        )
        return self._chooser.choose(now, requirements, obstacles - state.position)

    def _ground_lost(self, route: Route, position: complex, speed: float) -> float:
        """Return the metres that the robot has given up to people, and has not won back.

        They make time dearer, or it would wait for ever, and flee from whoever fills a corridor.
        """
        onward = direction(complex(route.points[min(_AHEAD, len(route.points) - 1)]) - position)
        gain = ((position - self._last) / onward).real
        self._lost = max(0.0, self._lost + _SLOWEST * speed * self._setup.step - gain)
        self._last = position
        return self._lost
