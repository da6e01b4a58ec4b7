"""Manoeuvre router: keeps a free trajectory from the robot to its goal, or along the user's path.

A trajectory is smoothed when it is new, when the robot has strayed, and when obstacles have come
nearer. When it is shut, the robot keeps its first part and brakes on that, while a search goes on
from the end of it.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import NO_POINTS
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BaseResponse, BodyState
from cf_mpc.perception.known_obstacles import KnownObstacles
from cf_mpc.planning.local.plan_requirements import PlanRequirements
from cf_mpc.planning.local.plan_setup import PlanSetup
from cf_mpc.planning.local.reference import Reference
from cf_mpc.planning.manoeuvre import sizes, swerving
from cf_mpc.planning.manoeuvre.caution import AHEAD, cautious
from cf_mpc.planning.manoeuvre.follower import Follower
from cf_mpc.planning.manoeuvre.requirements import outline_requirements
from cf_mpc.planning.manoeuvre.searcher import Searcher
from cf_mpc.planning.manoeuvre.situation import Situation
from cf_mpc.planning.manoeuvre.sizes import NOISE, STANDING
from cf_mpc.planning.manoeuvre.stall import StallWatch, fence
from cf_mpc.planning.manoeuvre.target import SearchTarget
from cf_mpc.planning.manoeuvre.trajectory import Trajectory, joined
from cf_mpc.planning.route.router import Route

_NEW = 5  # steps in which a new trajectory is smoothed
_AT_REST = 2  # of those, for which a robot at rest waits
_SMOOTH_EVERY = 0.35  # s at most, after those
_LOST = 0.2  # m off its poses, at least, from which the robot starts again wherever it is
_SPACING, _MOST_POINTS = 0.1, 400  # of the route's polyline


class ManoeuvreRouter:
    """Routes over position and heading, from the robot's state as it is when this is made.

    Attributes:
        follower: Of the trajectory in force.
        complete: Whether that leads all the way to its target.
    """

    def __init__(
        self, known: KnownObstacles | None, now: float, state: BodyState, limits: RobotLimits
    ) -> None:
        self._known, self._searcher = known, Searcher(known)
        self._situation = Situation(now, state, limits, sizes.gaps_among(NO_POINTS, limits))
        self.follower, self._watch = (
            Follower(self._situation.braking()),
            StallWatch(self._situation),
        )
        self._target: SearchTarget | None = None
        self._onward: Array | None = None
        self.complete = self._swerving = False
        self._rounds, self._tightest, self._smoothed, self._reaction = 0, 0.0, now, 0.0

    @property
    def blockage(self) -> str | None:
        """Why there is no way, if there is none."""
        return self._searcher.blockage

    @property
    def parked(self) -> bool:
        """Whether the robot has been driven to its goal."""
        final = self.complete and self._target is not None and self._target.final
        return final and self.follower.finished

    @property
    def bearing(self) -> complex:
        """The way that the robot is about to face."""
        return cmath.rect(1, self.follower.yaw_after(0.5))

    @property
    def may_swerve(self) -> bool:
        """Whether it is a car that may leave its poses, to get round people."""
        _, state, limits, _ = self._situation
        if not (limits.steering and self._known and self._target and self.complete):
            return False
        return not self._target.on_path and swerving.has_room(
            self.follower, self._known, state, limits
        )

    def route(
        self, now: float, target: SearchTarget, state: BodyState, limits: RobotLimits
    ) -> Route:
        """Return the route from the robot's state."""
        gaps = sizes.gaps_among(self._known.points if self._known else NO_POINTS, limits)
        self._situation = Situation(now, state, limits, gaps)
        if target is not self._target:
            self._target = target
            self._start_again(astray=self._swerving)
        if self._swerving:
            self.follower.keep_abreast(state)
            return self._route(target)
        self.follower.locate(self._situation)
        if self.complete:
            self._keep_up(target)
        else:
            self._think(target)
        return self._route(target)

    def reference(
        self, response: BaseResponse, setup: PlanSetup, most: Array | None
    ) -> tuple[Reference, PlanRequirements]:
        """Return what the plan is to follow, at no more than `most` in each step, and how well."""
        self._reaction = response.lag.time + min(response.doubt, 0.1)
        if self._swerving:
            self._rejoin()
        if most is not None:  # if it stands, that is by choice
            self._watch = StallWatch(self._situation)
        wanted = self.follower.reference(self._situation, response, setup, most)
        # A base that keeps missing its predictions would only be shaken by a finer unit.
        limits = self._situation.limits
        missed = self.follower.astray + limits.tracking_error * sizes.size_of(limits)
        unit = max(sizes.least_gap(limits), missed) / 2
        return wanted, outline_requirements(wanted, self._situation, setup, unit)

    def swerve(self, wanted: Reference, setup: PlanSetup) -> tuple[Reference, PlanRequirements]:
        """Return the same for a way among people. The trajectory meanwhile only shows the way."""
        _, state, limits, _ = self._situation
        self._swerving, self._watch = True, StallWatch(self._situation)
        wanted = swerving.steered(wanted, state, limits, setup.step)
        return wanted, outline_requirements(wanted, self._situation, setup, limits.margin)

    def _keep_up(self, target: SearchTarget) -> None:
        """Smooth the trajectory if that is due, and give it up if it is of no more use."""
        follower, situation, limits = self.follower, self._situation, self._situation.limits
        shut, tightest = situation.outlook(follower.trajectory, follower.time)
        target.note(follower.left)
        lost = follower.astray > max(sizes.size_of(limits) / 3, _LOST)
        if shut < math.inf or self._is_due(tightest, target):
            self._rounds, self._smoothed = max(self._rounds - 1, 0), situation.now
            if better := situation.smoother(follower.trajectory, follower.time, target):
                shut, lost = self._follow(better), False
            elif follower.astray > 2 * max(situation.gap(), sizes.least_gap(limits)):
                lost = True
            elif follower.time > 0.75 * AHEAD:
                shut = self._follow(situation.timed(follower.trajectory.between(follower.time)))
        if lost:
            self._start_again(astray=True)
        elif shut < math.inf or target.is_running_out(follower.left, limits):
            self._start_again(shut)
        elif self._watch.is_stalled(situation, steering=not follower.finished):
            if limits.radius and not follower.finished:
                self._searcher.fence_off(fence(follower, situation))
            self._start_again(astray=True)

    def _is_due(self, tightest: float, target: SearchTarget) -> bool:
        """Whether there is a reason to smooth the trajectory."""
        follower, (now, _, limits, _) = self.follower, self._situation
        if self._rounds or now - self._smoothed <= _SMOOTH_EVERY:
            return bool(self._rounds)
        if follower.astray > 2 * NOISE:
            gap = self._situation.gap()
            if follower.astray > min(gap, tightest + gap / 2) / 4:
                return True
        tighter = tightest < min(self._tightest - NOISE, sizes.wished_gap(limits))
        return tighter or follower.time > 0.75 * AHEAD or target.has_shifted

    def _follow(self, trajectory: Trajectory) -> float:
        """Put a trajectory into force, and return the time at which it is shut."""
        self.follower.follow(cautious(trajectory, self._situation, self._reaction))
        shut, self._tightest = self._situation.outlook(self.follower.trajectory)
        return shut

    def _start_again(self, shut: float = math.inf, *, astray: bool = False) -> None:
        """Keep enough to think and then to brake on, but nothing near where it is shut."""
        follower, situation, trajectory = self.follower, self._situation, self.follower.trajectory
        if astray or abs(situation.speed) <= STANDING:
            follower.follow(situation.braking())
        else:
            length = follower.driven + sizes.lead_way(situation.speed, situation.limits)
            if shut < math.inf:
                length = min(
                    length, trajectory.length_at(shut) - sizes.wished_gap(situation.limits)
                )
            first_part = trajectory.between(follower.time, trajectory.time_at(length))
            follower.follow(situation.timed(first_part))
        self.complete, self._swerving, self._onward = False, False, None
        self._searcher.abandon()

    def _think(self, target: SearchTarget) -> None:
        """Do one step's work towards a trajectory that leads all the way."""
        follower, situation = self.follower, self._situation
        if (
            follower.left > NOISE
            and (shut := situation.outlook(follower.trajectory).shut) < math.inf
        ):
            self._start_again(shut)
        if follower.finished and abs(situation.speed) <= STANDING:
            follower.follow(situation.braking())  # it stays wherever it has come to rest
        if self._onward is None:
            self._onward = self._searcher.step(
                situation.now, follower.trajectory, target, situation.limits
            )
            self._rounds = _NEW
            return
        trajectory = situation.timed(
            joined(follower.trajectory.between(follower.time), self._onward)
        )
        trajectory = situation.smoother(trajectory, 0.0, target) or trajectory
        if follower.trajectory.lengths[-1] < NOISE:
            self._onward, self._rounds = trajectory.states[1:], self._rounds - 1
            if self._rounds > _NEW - _AT_REST:
                return
        elif situation.is_too_fast_for(trajectory):
            return
        self._follow(trajectory)
        self.complete, self._onward, self._watch = True, None, StallWatch(situation)

    def _rejoin(self) -> None:
        """After a swerve, lay the trajectory from the robot again."""
        assert self._target is not None
        situation, trajectory = self._situation, self.follower.trajectory
        time = trajectory.time_at(swerving.rejoining(self.follower, situation.state))
        if better := situation.smoother(trajectory, time, self._target):
            self._follow(better)
            self._swerving, self._rounds = False, _AT_REST
        else:
            self._start_again(astray=True)

    def _route(self, target: SearchTarget) -> Route:
        follower, (_, state, limits, _) = self.follower, self._situation
        first = swerving.rejoining(follower, state) if self._swerving else follower.driven
        lengths = follower.trajectory.lengths
        count = min(round((lengths[-1] - first) / _SPACING), _MOST_POINTS) + 1
        along = first + (lengths[-1] - first) / count * np.arange(count + 1)
        points = np.interp(along, lengths, follower.trajectory.positions)
        points[0] = state.position
        beyond = target.beyond if self.complete else target.distance_from(points[-1])
        return Route(points, np.full(count + 1, limits.margin), beyond, self.blockage, target.aside)
