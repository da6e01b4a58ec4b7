"""Navigator: the pipeline of every robot with limits, from route to reference to plan."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cf_mpc.control.planners import Planner
from cf_mpc.kinematics.geometry import NO_POINTS, Points, direction
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BaseResponse, BodyState, MotionModel
from cf_mpc.kinematics.points import length_of
from cf_mpc.kinematics.step import Step
from cf_mpc.perception.scene import Scene
from cf_mpc.planning.crowd.chooser import Way
from cf_mpc.planning.crowd.crowd_planner import CrowdPlanner
from cf_mpc.planning.crowd.way_reference import way_reference
from cf_mpc.planning.local.clearance import disc_requirements
from cf_mpc.planning.local.compromise import Compromise, LocalPlan
from cf_mpc.planning.local.plan_requirements import PlanRequirements
from cf_mpc.planning.local.plan_setup import PlanSetup
from cf_mpc.planning.local.reference import Reference
from cf_mpc.planning.local.route_reference import route_reference
from cf_mpc.planning.manoeuvre.handover import Handover
from cf_mpc.planning.manoeuvre.router import ManoeuvreRouter
from cf_mpc.planning.route.router import Route, Router
from cf_mpc.planning.route.user_path import UserPath

_PARK = 0.35  # of the tolerance, within which it stops for the goal
_STAY = 0.7  # of the tolerance, beyond which it sets off again
_NOTICEABLE = 0.001  # m of clearance given up
_LOOKING = 0.3  # rad within which a robot that waits faces what it waits for


@dataclass(frozen=True)
class RouteStep(Step):
    """One pass through the pipeline.

    Attributes:
        left: The metres to the goal along the route.
        bearing: The way that the robot should face.
        parked: It is as near the goal as it will drive.
        waiting: It stands before the route's blockage.
        among_people: The way that it takes in place of the route, if somebody is in the way.
    """

    local_plan: LocalPlan
    route: Route
    goal: complex
    acceleration: complex
    left: float
    bearing: complex
    parked: bool
    waiting: bool
    among_people: Way | None = None

    def path(self) -> list[complex]:
        """Return the planned positions, from the goal."""
        return list((self.local_plan.positions - self.goal).tolist())

    def specifications(self) -> dict[str, float]:
        """Return the largest that each requirement has over the horizon."""
        each = self.local_plan.plan.specifications
        behind, astray, heading, *speeds, turning = each.states.max(axis=0).tolist()
        result = {"behind": behind, "astray": astray, "heading": heading}
        result |= {"speed": max(speeds), "turning": turning}
        for name, column in zip(self.local_plan.plan.limit_names, each.limits_max.T, strict=True):
            kind = name.split()[0].rstrip(",")
            result[kind] = max(result.get(kind, 0.0), float(column.max()))
        if self.among_people:
            result["people"] = float(self.among_people.bends.max())
        return result

    def way(self) -> Points:
        """Return the route."""
        return self.route.points

    def chosen_way(self) -> Points:
        """Return the way chosen among people, if any are in the way."""
        return self.among_people.positions if self.among_people else NO_POINTS

    def blockage(self) -> str | None:
        """Say why the route ends short of the goal, if it does."""
        return self.route.blockage

    def waits_for(self) -> str | None:
        """Return the blockage, once the robot stands before it."""
        return self.route.blockage if self.waiting else None

    def pinch(self) -> tuple[complex, float] | None:
        """Return where the plan gives up most clearance, and how much."""
        worst = int(np.argmax(self.local_plan.given_up))
        amount = float(self.local_plan.given_up[worst])
        return (complex(self.local_plan.positions[worst]), amount) if amount > _NOTICEABLE else None

    def bent(self) -> list[str]:
        """Say how much of the clearance is given up."""
        pinch, step = self.pinch(), np.argmax(self.local_plan.given_up) + 1
        return [f"clearance gives way by {pinch[1]:.3f} m at step {step}"] if pinch else []

    def figures(self) -> dict[str, float]:
        """Return the metres of clearance given up, where there are obstacles to clear."""
        avoiding = self.local_plan.plan.limit_names
        return {"clearance_given_up": float(self.local_plan.given_up.max())} if avoiding else {}


class _Task(NamedTuple):
    """What the compromise is to track, and what follows from that for the step."""

    wanted: Reference
    requirements: PlanRequirements
    bearing: complex
    way: Way | None


class Navigator:
    """Keeps what one step leaves to the next: the route, the plan, and whether it has parked.

    A body that a disc cannot always stand for has a `handover`, which may route it by poses.
    """

    def __init__(
        self,
        body: MotionModel,
        setup: PlanSetup,
        router: Router,
        scene: Scene | None,
        make_planner: Callable[..., Planner],
        handover: Handover | None = None,
    ) -> None:
        self._setup, self._router, self._handover = setup, router, handover
        self._crowd = CrowdPlanner(scene, setup, make_planner) if scene else None
        self._compromise = Compromise(body, make_planner)
        self._parked = False

    def reset(self) -> None:
        """Start afresh from rest."""
        self._compromise.reset()
        if self._handover:
            self._handover.reset()
        if self._crowd:
            self._crowd.reset()
        self._parked = False

    def step(
        self,
        now: float,
        user_path: UserPath,
        heading: complex | None,
        state: BodyState,
        limits: RobotLimits,
        response: BaseResponse,
    ) -> RouteStep:
        """Plan towards the end of the user's path, and there to face `heading`.

        Raises:
            NotSolvedError: The solver did not converge.
        """
        limits, setup = limits.times(response.gain, response.turn_gain), self._setup
        # With no limit on speed, the scales go by the speed that the trip can reach.
        far = max(abs(user_path.end - state.position), user_path.left, 1.0)
        reachable = math.sqrt(2 * limits.acceleration * far) + abs(state.aim)
        limits = limits._replace(speed=min(limits.speed, 2 * reachable))
        if self._handover:
            route, manoeuvre = self._handover.route(now, user_path, heading, state, limits)
        else:
            route, manoeuvre = self._router.route(now, user_path, state, limits), None
        length = length_of(route.points)
        if manoeuvre:
            task = self._along_manoeuvre(now, route, length, manoeuvre, state, limits, response)
        else:
            task = self._along_route(now, route, length, heading, state, limits, response)
        local_plan = self._compromise.track(task.wanted, state, limits, response, task.requirements)
        at_rest = abs(state.aim) <= limits.acceleration * setup.step + limits.min_speed
        looking = abs(cmath.phase(task.bearing / state.heading)) <= _LOOKING
        return RouteStep(
            local_plan,
            route,
            user_path.end,
            acceleration=(complex(local_plan.aims[0]) - state.aim) * state.heading / setup.step,
            left=length + route.beyond,
            bearing=task.bearing,
            parked=self._parked,
            waiting=bool(route.blockage) and length <= limits.radius and at_rest and looking,
            among_people=task.way,
        )

    def _along_manoeuvre(
        self,
        now: float,
        route: Route,
        length: float,
        manoeuvre: ManoeuvreRouter,
        state: BodyState,
        limits: RobotLimits,
        response: BaseResponse,
    ) -> _Task:
        """Keep to the poses. A car that has room may leave them to get round people."""
        self._parked, setup, way, most = manoeuvre.parked, self._setup, None, None
        if self._crowd and length > limits.tolerance:
            obstacles, free = self._router.obstacles(), manoeuvre.may_swerve
            careful = self._crowd.careful(now, route, limits, response)
            if careful.speed < min(limits.speed, 2 * abs(state.aim)):
                most = np.full(setup.horizon, careful.speed)
            way = self._crowd.way(
                now, route, state, careful, response, obstacles, on_rails=not free
            )
            if way and free:
                wanted = way_reference(way, state, limits, response, setup)
                return _Task(*manoeuvre.swerve(wanted, setup), manoeuvre.bearing, way)
        if way:
            middles = way.step * (np.arange(len(way.inputs)) + 0.5)
            most = np.interp(setup.step * np.arange(1, setup.horizon + 1), middles, way.inputs.real)
        return _Task(*manoeuvre.reference(response, setup, most), manoeuvre.bearing, way)

    def _along_route(
        self,
        now: float,
        route: Route,
        length: float,
        heading: complex | None,
        state: BodyState,
        limits: RobotLimits,
        response: BaseResponse,
    ) -> _Task:
        """Follow the route or a way among people, or stand and turn."""
        setup, left = self._setup, length + route.beyond
        self._parked = not route.blockage and self._parks(route, left, state, limits, response)
        bearing = direction(complex(route.points[1] - route.points[0]), state.heading)
        facing, followed = None, route
        if self._parked or length < 1e-6:
            turning = cmath.rect(1, response.turn_lag.time * state.turn_rate)
            facing = bearing = (self._parked and heading) or state.heading * turning
            onward = state.heading * (direction(state.aim) if setup.sideways else 1)
            followed = Route(state.position + np.array([0, onward]), np.zeros(2))
        elif not setup.faces_route:
            bearing = state.heading
        obstacles, way = self._router.obstacles(), None
        careful = limits
        if self._crowd and not facing and not (route.blockage and length <= limits.radius):
            careful = self._crowd.careful(now, route, limits, response)
            way = self._crowd.way(now, route, state, careful, response, obstacles)
        if way:
            self._router.note_straying()
            wanted = way_reference(way, state, limits, response, setup)
        else:
            wanted = route_reference(followed, state, careful, response, setup, facing)
        room = min(*followed.room[:10].tolist(), length / 2)
        near = NO_POINTS if facing else obstacles
        requirements = disc_requirements(wanted, near, state.position, room, limits, setup)
        return _Task(wanted, requirements, bearing, way)

    def _parks(
        self,
        route: Route,
        left: float,
        state: BodyState,
        limits: RobotLimits,
        response: BaseResponse,
    ) -> bool:
        """Whether braking now ends well within the tolerance, with no more of the path to go."""
        coasting = response.lag.time * state.velocity * state.heading
        if left > abs(coasting) + 2 * limits.tolerance:
            return False
        braking = max(abs(state.aim) ** 2 - limits.min_speed**2, 0.0) / (2 * limits.acceleration)
        miss = abs(state.position + coasting - route.points[-1]) + braking
        tolerance = limits.tolerance - route.aside
        if self._parked or not state.aim:
            return bool(miss <= _STAY * tolerance)
        # At `min_speed` the next chance to stop is a whole step further on.
        return bool(miss <= _PARK * tolerance + limits.min_speed * self._setup.step / 2)
