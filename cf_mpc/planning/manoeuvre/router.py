"""Manoeuvre router: keeps a free trajectory from the robot to its goal, or along the user's path.

A trajectory is smoothed when it is new, when the robot has strayed, and when obstacles have come
nearer. When it is shut, the robot keeps its first part and brakes on that, while a search goes on
from the end of it.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Generator

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import NO_POINTS
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BaseResponse, BodyState
from cf_mpc.perception.known_obstacles import KnownObstacles
from cf_mpc.planning.local.plan_requirements import PlanRequirements
from cf_mpc.planning.local.reference import Reference
from cf_mpc.planning.local.speed_profile import USABLE, PlanSetup
from cf_mpc.planning.manoeuvre.band import is_drivable, smoothed
from cf_mpc.planning.manoeuvre.caution import cautious
from cf_mpc.planning.manoeuvre.follower import Follower
from cf_mpc.planning.manoeuvre.requirements import outline_requirements
from cf_mpc.planning.manoeuvre.search import (
    End,
    Moves,
    gaps_among,
    least_gap,
    search,
    size_of,
    wished_gap,
)
from cf_mpc.planning.manoeuvre.swerving import has_room, steered
from cf_mpc.planning.manoeuvre.target import INSIDE, Target, lead_way
from cf_mpc.planning.manoeuvre.trajectory import Trajectory, joined
from cf_mpc.planning.route.router import Route

RETRY = 2.0  # s from a search that failed to the next

_NEW = 5  # steps in which a new trajectory is smoothed
_PATIENT = 3  # of those, for which a robot at rest waits
_SMOOTH_EVERY = 0.35  # s at most, after those
_WINDOW = 25.0  # s that are smoothed at a time
_STALLED = 1.5  # s without getting on, after which another way is looked for
_SHUT = 0.7  # of the least gap
_NOISE = 0.008  # m
_AROUND = 20.0  # m beyond its ends that a search knows of, besides its length


class ManoeuvreRouter:
    """Routes over position and heading. Without a scanner, `known` is None.

    Attributes:
        follower: Of the trajectory in force, once `route` has been called.
        gaps: Measures from the obstacles round the robot.
        blockage: Why the latest search failed, if it did.
    """

    follower: Follower

    def __init__(self, known: KnownObstacles | None) -> None:
        self._known, self._reaction = known, 0.3
        self.forget()

    def forget(self) -> None:
        """Start afresh."""
        self._target: Target | None = None
        self._search: Generator[None, None, Moves | complex] | None = None
        self._onward: Array | None = None
        self.blockage: str | None = None
        self._swerving = False
        self._complete, self._rounds, self._tightest = False, 0, 0.0
        self._retry = self._smoothed = -math.inf
        self._refused = NO_POINTS

    @property
    def parked(self) -> bool:
        """Whether the robot has been driven to its goal."""
        return bool(
            self._complete and self._target and self._target.final and self.follower.finished
        )

    @property
    def settled(self) -> bool:
        """Whether its trajectory leads all the way."""
        return self._complete

    def route(self, now: float, target: Target, state: BodyState, limits: RobotLimits) -> Route:
        """Return the route from the robot's state."""
        self._now, self._state, self._limits = now, state, limits
        self.gaps = gaps_among(self._known.points if self._known else NO_POINTS, limits)
        if self._target is None:
            self.follower = Follower(_braking(state, limits))
            self._moved, self._mark = now, (state.position, state.heading)
        if self._swerving:
            self.follower.keep_abreast(state, 0.1)
        else:
            self.follower.locate(state)
        if target is not self._target:
            self._target, self._retry = target, -math.inf
            self._rejoin()
            self._keep_the_first_part(math.inf)
        if not self._swerving:
            self._look_ahead(target)
        if not self._complete:
            self._think(target)
        return self._route(target)

    @property
    def bearing(self) -> complex:
        """The way that the robot is about to face."""
        return cmath.rect(
            1, self.follower.trajectory.at(np.array([self.follower.time + 0.5]))[0, 2]
        )

    def reference(
        self, response: BaseResponse, setup: PlanSetup, most: Array | None
    ) -> tuple[Reference, PlanRequirements]:
        """Return what the plan is to follow, at no more than `most` in each step, and how well."""
        state, limits = self._state, self._limits
        self._reaction = response.lag.time + min(response.doubt, 0.1)
        self._rejoin()
        if most is not None:
            self._moved = self._now  # if it stands, that is by choice
        wanted = self.follower.reference(state, limits, response, setup, most)
        unit = max(least_gap(limits) / 2, self.follower.astray / 4)
        return wanted, outline_requirements(wanted, state.position, self.gaps, limits, setup, unit)

    @property
    def may_swerve(self) -> bool:
        """Whether it is a car that may leave its poses, to get round people."""
        if not (self._limits.steering and self._known and self._target and self._complete):
            return False
        return not self._target.on_path and has_room(
            self.follower, self._known, self._state, self._limits
        )

    def swerve(self, wanted: Reference, setup: PlanSetup) -> tuple[Reference, PlanRequirements]:
        """Return the same for a way among people. The trajectory meanwhile only shows the way."""
        state, limits = self._state, self._limits
        assert limits.steering is not None
        self._swerving, self._moved = True, self._now
        wanted, unit = steered(wanted, state.steering, limits.steering, setup.step), limits.margin
        return wanted, outline_requirements(wanted, state.position, self.gaps, limits, setup, unit)

    def _rejoin(self) -> None:
        """After a swerve, lay the trajectory from the robot again."""
        if not self._swerving:
            return
        follower, limits, self._swerving = self.follower, self._limits, False
        assert self._target is not None
        time = follower.trajectory.time_at(follower.driven + self._detour())
        if better := self._smooth(follower.trajectory, time, self._target, least_gap(limits)):
            self._follow(better)
            self._rounds = _PATIENT
        else:
            follower.follow(_braking(self._state, limits))
            self._keep_the_first_part(math.inf)

    def _detour(self) -> float:
        """Return the metres of the trajectory that a car which has swerved leaves out."""
        trajectory = self.follower.trajectory
        place = np.interp(self.follower.time, trajectory.times, trajectory.positions)
        left = trajectory.lengths[-1] - self.follower.driven
        return min(5 * abs(place - self._state.position), left / 2)

    def _look_ahead(self, target: Target) -> None:
        """Smooth the trajectory if that is due, and give up as much of it as is of no more use."""
        follower, limits = self.follower, self._limits
        shut, tightest = self._survey(follower.trajectory, follower.time)
        if not self._complete:
            if shut < math.inf:
                self._keep_the_first_part(shut)
            return
        left = follower.trajectory.lengths[-1] - follower.driven
        target.note(left)
        gap = self.gaps.at(*follower.row_of(self._state)[:3])
        astray = follower.astray > max(min(gap, tightest + gap / 2) / 4, _NOISE * 2)
        tighter = tightest < min(self._tightest - _NOISE, wished_gap(limits))
        due = astray or tighter or follower.time > _WINDOW / 4 or target.has_shifted
        if self._rounds or shut < math.inf or (due and self._now - self._smoothed > _SMOOTH_EVERY):
            self._rounds, self._smoothed = max(self._rounds - 1, 0), self._now
            better = self._smooth(follower.trajectory, follower.time, target, tightest)
            if better or follower.time > _WINDOW / 4:
                self._follow(
                    better or Trajectory(follower.trajectory.between(follower.time), limits)
                )
                shut, self._tightest = self._survey(follower.trajectory, 0.0)
        lost = follower.astray > max(size_of(limits) / 3, 0.2)
        if lost:
            follower.follow(_braking(self._state, limits))
        if shut < math.inf or lost or self._is_stalled() or target.is_running_out(left, limits):
            self._keep_the_first_part(math.inf if lost else shut)

    def _follow(self, trajectory: Trajectory) -> None:
        speed = self._state.velocity.real
        self.follower.follow(cautious(trajectory, speed, self.gaps, self._reaction, self._limits))

    def _survey(self, trajectory: Trajectory, time: float) -> tuple[float, float]:
        """Return the time at which a trajectory is shut, and the least gap, from a time on."""
        first = (
            min(int(np.searchsorted(trajectory.times, time, "right")), len(trajectory.turns)) - 1
        )
        states = trajectory.states[first:]
        gaps = self.gaps.along(states, trajectory.travels[first:], trajectory.turns[first:])
        # From too near something, it may go on if that takes it no nearer.
        least = _SHUT * least_gap(self._limits)
        leaving = np.cumsum(gaps > least + 2 * _NOISE) == 0
        near = min(self.gaps.at(*states[0, :3]) - 1.5 * _NOISE, least)
        shut = np.flatnonzero(gaps <= np.where(leaving, max(near, 0.0), least))
        return trajectory.times[first + shut[0]] if len(shut) else math.inf, float(gaps.min())

    def _smooth(
        self, trajectory: Trajectory, time: float, target: Target, tightest: float
    ) -> Trajectory | None:
        """Return a smoother trajectory from the robot's own state, if there is one that holds."""
        limits, speed = self._limits, self._state.velocity.real
        joins = trajectory.time_at(trajectory.lengths[-1] - target.on_path)
        last = min(joins if target.on_path else trajectory.duration, time + _WINDOW)
        if last - time < 0.5:
            return None
        states, to_the_end = trajectory.between(time, last), last == trajectory.duration
        states = joined(self.follower.row_of(self._state)[None], states[1:])
        if to_the_end:
            states[-1] = target.shifted(states[-1])
        any_heading = to_the_end and math.isnan(target.end.yaw)
        band = smoothed(
            Trajectory(states, limits, speed), speed, self.gaps, any_heading=any_heading
        )
        if not is_drivable(band) or band.overspeed > _hurry(limits):
            return None
        shut, least = self._survey(band, 0.0)
        if shut < math.inf or least < min(tightest, least_gap(limits)) - _NOISE / 4:
            return None
        if to_the_end:
            target.settle()
            return band
        return Trajectory(joined(band.states, trajectory.between(last)), limits, speed)

    def _is_stalled(self) -> bool:
        """Whether the robot does not get on. What it was to drive into is then taken as shut."""
        state, follower, limits = self._state, self.follower, self._limits
        position, heading = self._mark
        moved = abs(state.position - position) + size_of(limits) * abs(state.heading - heading)
        if moved > least_gap(limits):
            self._moved, self._mark = self._now, (state.position, state.heading)
        steering = 2 * limits.steering.lock / limits.steering.rate if limits.steering else 0.0
        if self._now - self._moved < _STALLED + steering * (not follower.finished):
            return False
        self._moved = self._now
        if limits.radius and not follower.finished:
            here, there = follower.trajectory.at(follower.time + np.array([0.0, 0.5]))
            travel = (complex(*(there - here)[:2]) / state.heading).real
            points, normals = limits.footprint.outline(0.05)
            motions = travel + 1j * (there[2] - here[2]) * points
            leading = (motions / normals).real > 0.7 * np.abs(motions).max()
            fence = (points + (least_gap(limits) + _NOISE) * normals)[leading]
            self._refused = np.append(self._refused, state.position + state.heading * fence)
        return True

    def _keep_the_first_part(self, shut: float) -> None:
        """Keep enough to think and then to brake on, but nothing near where it is shut."""
        follower, limits, trajectory = self.follower, self._limits, self.follower.trajectory
        speed = self._state.velocity.real
        length = lead_way(speed, limits)
        last = trajectory.time_at(follower.driven + length) if length > _NOISE else follower.time
        if shut < math.inf:
            short = np.interp(shut, trajectory.times, trajectory.lengths) - wished_gap(limits)
            last = min(last, trajectory.time_at(short))
        states = trajectory.between(follower.time, last)
        if length <= _NOISE:
            states = np.tile(follower.row_of(self._state), (2, 1))
        follower.follow(Trajectory(states, limits, speed))
        self._complete, self._search, self._onward = False, None, None

    def _think(self, target: Target) -> None:
        """Do one step's work towards a trajectory that leads all the way."""
        follower, limits = self.follower, self._limits
        if self._onward is None:
            self._search_on(target)
            return
        rough = joined(follower.trajectory.between(follower.time), self._onward)
        trajectory = Trajectory(rough, limits, self._state.velocity.real)
        tightest = self._survey(trajectory, 0.0)[1]
        trajectory = self._smooth(trajectory, 0.0, target, tightest) or trajectory
        if follower.trajectory.lengths[-1] < _NOISE:
            self._onward, self._rounds = trajectory.states[1:], self._rounds - 1
            if self._rounds > _NEW - _PATIENT:
                return
        elif trajectory.overspeed > _hurry(limits):
            return
        self._follow(trajectory)
        self._tightest = self._survey(trajectory, 0.0)[1]
        self._complete, self._onward, self._moved = True, None, self._now

    def _search_on(self, target: Target) -> None:
        if self._search is None and self._now >= self._retry:
            self._search = self._searching(target)
        if self._search is None or (moves := _advance(self._search)) is None:
            return
        self._search, self._moved = None, self._now
        if isinstance(moves, complex):
            self._give_up(target, moves)
            return
        states = Trajectory.of_moves(self._start, moves, self._limits).states[1:]
        self._onward = joined(states, target.rest) if moves or not target.on_path else target.rest
        self._rounds, self.blockage = _NEW, None

    def _searching(self, target: Target) -> Generator[None, None, Moves | complex]:
        limits, first_part = self._limits, self.follower.trajectory
        x, y, yaw, steering = first_part.states[-1].tolist()
        moving = first_part.lengths[-1] > _NOISE
        start = End(x, y, yaw, np.sign(first_part.travels[-1]) if moving else math.nan, steering)
        self._start = start
        self._refused = self._refused[np.abs(self._refused - start.position) < 2 * limits.radius]
        obstacles = self._refused
        if self._known:
            reach = _AROUND + target.distance_from(start.position)
            obstacles = np.append(obstacles, self._known.within(start.position, reach))
            if fault := _forbidden(self._known, start.position, target.goal):
                target.fault = fault
                return start.position
        gaps = gaps_among(obstacles, limits)
        if not target.aim(start, gaps, limits):
            return target.end.position
        if target.is_under(start):
            return []
        found = yield from search(start, target.end, obstacles, limits)
        if (
            isinstance(found, complex)
            and found == target.end.position
            and target.look_closer(start, gaps, limits)
        ):
            return (yield from search(start, target.end, obstacles, limits))
        return found

    def _give_up(self, target: Target, place: complex) -> None:
        if len(self._refused):  # whatever refuses it will be named when it gets nowhere
            self._refused = NO_POINTS
            return
        self._retry = self._now + RETRY
        self.blockage = (
            self.blockage
            or target.fault
            or f"no way to the goal: the body has no room at ({place.real:.1f}, {place.imag:.1f})"
        )

    def _route(self, target: Target) -> Route:
        follower, position, limits = self.follower, self._state.position, self._limits
        trajectory = follower.trajectory
        left = trajectory.lengths[-1] - follower.driven
        along = follower.driven + np.linspace(0, left, min(round(left / 0.1), 400) + 2)
        if self._swerving:
            along = np.append(along[0], along[along > along[0] + self._detour()])
        points = np.interp(along, trajectory.lengths, trajectory.positions)
        points[0] = position
        beyond = target.beyond if self._complete else target.distance_from(points[-1])
        return Route(
            points, np.full(len(points), limits.margin), beyond, self.blockage, target.aside
        )


def _forbidden(known: KnownObstacles, position: complex, goal: complex) -> str | None:
    """Say which end is inside an area of which the search knows only the outline."""
    for name, place in ("robot", position), ("goal", goal):
        if known.is_kept_out(place):
            return f"the {name} is inside a keepout zone"
    return INSIDE if known.is_solid(goal) else None


def _hurry(limits: RobotLimits) -> float:
    """Return the excess of speed that the reserve on braking takes off in good time."""
    return min(0.2 * limits.acceleration, 0.15 * limits.speed)


def _advance(job: Generator[None, None, Moves | complex]) -> Moves | complex | None:
    try:
        next(job)
    except StopIteration as end:
        return end.value
    return None


def _braking(state: BodyState, limits: RobotLimits) -> Trajectory:
    """Return the arc that the robot is on, for as far as it needs to stop."""
    speed = state.velocity.real
    seconds = abs(speed) / (2 * USABLE * limits.acceleration) + 0.2
    start = End(
        state.position.real, state.position.imag, cmath.phase(state.heading), 0, state.steering
    )
    moves = [(speed * seconds, state.turn_rate * seconds)] if abs(speed) > _NOISE else []
    return Trajectory.of_moves(start, moves, limits, speed)
