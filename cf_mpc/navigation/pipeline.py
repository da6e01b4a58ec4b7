"""The way that every robot with limits drives: route, reference, plan."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cf_mpc.control.planners import Planner
from cf_mpc.navigation.bodies import Body, BodyState, Response
from cf_mpc.navigation.course import Course
from cf_mpc.navigation.geometry import Points, arc_lengths, direction
from cf_mpc.navigation.limits import Limits
from cf_mpc.navigation.profile import Gait
from cf_mpc.navigation.reference import reference
from cf_mpc.navigation.route import Route, Router
from cf_mpc.navigation.step import Step
from cf_mpc.navigation.tracking import Tracked, Tracker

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
    """

    tracked: Tracked
    route: Route
    goal: complex
    acceleration: complex
    left: float
    bearing: complex
    parked: bool
    waiting: bool

    def path(self) -> list[complex]:
        """Return the planned positions, from the goal."""
        return list((self.tracked.positions - self.goal).tolist())

    def specifications(self) -> dict[str, float]:
        """Return the largest that each requirement has over the horizon."""
        each = self.tracked.plan.specifications
        behind, astray, heading, *speeds, turning = each.states.max(axis=0).tolist()
        result = {"behind": behind, "astray": astray, "heading": heading}
        result |= {"speed": max(speeds), "turning": turning}
        if each.limits_max.size:
            result["clearance"] = float(each.limits_max.max())
        return result

    def way(self) -> Points:
        """Return the route."""
        return self.route.points

    def blockage(self) -> str | None:
        """Say why the route ends short of the goal, if it does."""
        return self.route.blockage

    def waits_for(self) -> str | None:
        """Return the blockage, once the robot stands before it."""
        return self.route.blockage if self.waiting else None

    def pinch(self) -> tuple[complex, float] | None:
        """Return where the plan gives up most clearance, and how much."""
        worst = int(np.argmax(self.tracked.given_up))
        amount = float(self.tracked.given_up[worst])
        return (complex(self.tracked.positions[worst]), amount) if amount > _NOTICEABLE else None

    def bent(self) -> list[str]:
        """Say how much of the clearance is given up."""
        pinch, step = self.pinch(), np.argmax(self.tracked.given_up) + 1
        return [f"clearance gives way by {pinch[1]:.3f} m at step {step}"] if pinch else []

    def figures(self) -> dict[str, float]:
        """Return the metres of clearance given up, where there are obstacles to clear."""
        avoiding = self.tracked.plan.limit_names
        return {"clearance_given_up": float(self.tracked.given_up.max())} if avoiding else {}


class Navigator:
    """Keeps what one step leaves to the next: the route, the plan, and whether it has parked."""

    def __init__(
        self,
        body: Body,
        gait: Gait,
        router: Router,
        make_planner: Callable[..., Planner],
    ) -> None:
        self._gait, self._router = gait, router
        self._tracker = Tracker(body, make_planner)
        self._parked = False

    def reset(self) -> None:
        """Start afresh from rest."""
        self._tracker.reset()
        self._parked = False

    def step(
        self,
        now: float,
        course: Course,
        heading: complex | None,
        state: BodyState,
        limits: Limits,
        response: Response,
    ) -> RouteStep:
        """Plan towards the end of the course, and there to face `heading`.

        Raises:
            NotSolvedError: The solver did not converge.
        """
        limits, gait = limits.times(response.gain, response.turn_gain), self._gait
        # With no limit on speed, the scales go by the speed that the trip can reach.
        far = max(abs(course.end - state.position), course.left, 1.0)
        reachable = math.sqrt(2 * limits.acceleration * far) + abs(state.aim)
        limits = limits._replace(speed=min(limits.speed, 2 * reachable))
        route = self._router.route(now, course, state, limits)
        length = float(arc_lengths(route.points)[-1])
        left = length + route.beyond
        self._parked = not route.blockage and self._parks(route, left, state, limits, response)
        bearing = direction(complex(route.points[1] - route.points[0]), state.heading)
        facing, followed = None, route
        if self._parked or length < 1e-6:
            turning = cmath.rect(1, response.turn_lag.time * state.turn_rate)
            facing = bearing = (self._parked and heading) or state.heading * turning
            onward = state.heading * (direction(state.aim) if gait.sideways else 1)
            followed = Route(state.position + np.array([0, onward]), np.zeros(2))
        elif not gait.faces_route:
            bearing = state.heading
        wanted = reference(followed, state, limits, response, gait, facing)
        reach = float(np.abs(wanted.positions).max()) + 2 * limits.radius + limits.margin
        obstacles = self._router.obstacles()
        obstacles = obstacles[np.abs(obstacles - state.position) < (0 if facing else reach)]
        room = min(float(followed.room[:10].min()), length / 2)
        tracked = self._tracker.track(wanted, state, limits, response, room, obstacles)
        at_rest = abs(state.aim) <= limits.acceleration * gait.step + limits.min_speed
        looking = abs(cmath.phase(bearing / state.heading)) <= _LOOKING
        return RouteStep(
            tracked,
            route,
            course.end,
            acceleration=(complex(tracked.aims[0]) - state.aim) * state.heading / gait.step,
            left=left,
            bearing=bearing,
            parked=self._parked,
            waiting=bool(route.blockage) and length <= limits.radius and at_rest and looking,
        )

    def _parks(
        self, route: Route, left: float, state: BodyState, limits: Limits, response: Response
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
        return bool(miss <= _PARK * tolerance + limits.min_speed * self._gait.step / 2)
