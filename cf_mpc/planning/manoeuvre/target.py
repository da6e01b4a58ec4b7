"""Search target: the goal, or the pose from which the user's path can be driven on."""

from __future__ import annotations

import cmath
import math

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import direction, shortened, wrapped
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.planning.manoeuvre.gaps import Gaps
from cf_mpc.planning.manoeuvre.path_poses import ASKEW, Legs, PathPoses, drivable_stretch
from cf_mpc.planning.manoeuvre.search import End
from cf_mpc.planning.manoeuvre.sizes import lead_way, least_gap, size_of
from cf_mpc.planning.route.user_path import GRAIN, UserPath

FURTHEST = 80.0  # m that one trajectory covers

_NOWHERE = np.zeros((0, 4))
_NUDGES = np.append(0, np.outer([0.2, 0.4], np.exp(1j * math.tau / 8 * np.arange(8))))  # tolerances


class SearchTarget:
    """One for each goal or path.

    Attributes:
        end: The pose to search for.
        rest: The states of the user's path from there on.
        on_path: Their length.
        under: The start is on that path, so that there is nothing to search for.
        beyond: The metres to go after those. If there are none, the trajectory is `final`.
        aside: How far the end is from a goal that is too near an obstacle.
    """

    def __init__(
        self, path: UserPath, heading: complex | None, facing: complex, limits: RobotLimits
    ) -> None:
        self._path, self._heading = path, heading
        self._legs = Legs(path, facing, heading, limits) if path.length > GRAIN else None
        self._goal, self._first = path.end, path.at(0.0)
        self._yaw = cmath.phase(heading) if heading else math.nan
        self.end, self.rest = End(path.end.real, path.end.imag, self._yaw), _NOWHERE
        self.on_path = self.beyond = self.aside = 0.0
        self.under = self._looked = self._looking = self._outdated = False

    @property
    def goal(self) -> complex:
        """Where the trip ends."""
        return self._path.end

    @property
    def reverses(self) -> bool:
        """Whether the user's path is to be driven backwards anywhere."""
        return bool(self._legs and self._legs.reverses)

    @property
    def final(self) -> bool:
        """Whether the trajectory ends at the goal."""
        return not self.beyond

    @property
    def has_shifted(self) -> bool:
        """Whether the goal has moved a little since the trajectory was laid to it."""
        turned = self._heading and abs(wrapped(cmath.phase(self._heading) - self._yaw)) > 0.01
        return abs(self._path.end - self._goal) > 0.01 or bool(turned)

    def continues(
        self, path: UserPath, heading: complex | None, state: BodyState, limits: RobotLimits
    ) -> bool:
        """Take a goal or path that ends about as before; return False if it is another.

        A planner may send a new path every second. That does not break off a manoeuvre, but is
        taken up at its end.
        """
        alike = bool(heading) == bool(self._heading) and (path.length > GRAIN) == bool(self._legs)
        turned = heading and abs(wrapped(cmath.phase(heading) - self._yaw)) > ASKEW
        if not alike or turned or abs(path.end - self._goal) > min(size_of(limits) / 2, 0.5):
            return False
        if (
            self._legs
            and abs(path.length - self._path.length) + abs(path.at(0) - self._first) > GRAIN
        ):
            path.follow(state.position)
            self._legs, self._first = Legs(path, state.heading, heading, limits), path.at(0.0)
            self._outdated = True
        else:
            path.done = max(path.done, min(self._path.done, path.length))
        self._path, self._heading = path, heading
        return True

    def shifted(self, state: Array) -> Array:
        """Return a trajectory's last state, moved as the goal has."""
        shift = self._path.end - self._goal
        turn = wrapped(cmath.phase(self._heading) - self._yaw) if self._heading else 0.0
        return state + np.array([shift.real, shift.imag, turn, 0.0]) * self.final

    def settle(self) -> None:
        """Note that the trajectory now leads to where the goal is."""
        self._goal = self._path.end
        self._yaw = cmath.phase(self._heading) if self._heading else math.nan

    def distance_from(self, position: complex) -> float:
        """Return the metres to go at least."""
        return abs(self._path.at(self._path.done) - position) + self._path.left

    def reach_from(self, position: complex) -> float:
        """Return how far from a position the next search may end."""
        return min(self.distance_from(position), FURTHEST)

    def note(self, left: float) -> None:
        """Move the path's progress on, given the metres that are left of the trajectory."""
        if left < self.on_path and not self._outdated:
            self._path.done = max(self._path.done, self._path.length - self.beyond - left)

    def is_running_out(self, left: float, limits: RobotLimits) -> bool:
        """Whether the trajectory soon ends short of the goal, or is on a path that is no more."""
        last_stretch = lead_way(limits.speed, limits) + 2 * size_of(
            limits
        )  # too short to change in
        notice = limits.tolerance if self._looking else lead_way(limits.speed, limits)
        return (not self.final and left < notice) or (
            self._outdated and last_stretch < left < self.on_path
        )

    def aim(self, start: End, gaps: Gaps, limits: RobotLimits) -> bool:
        """Choose the end for a search from `start`. Return False if the body fits at none."""
        self.settle()
        self.rest, self.under, self._looking, self._outdated = _NOWHERE, False, False, False
        self.on_path = self.beyond = self.aside = 0.0
        if self._legs and self._path.left > limits.tolerance:
            poses = self._legs.poses(self._path, FURTHEST, limits)
            if self._join(poses, start, gaps, limits):
                return True
        self._path.done = self._path.length
        if abs(self._goal - start.position) > FURTHEST:
            return self._head_for(start.position, gaps, limits)
        places = self._goal + limits.tolerance * _NUDGES
        yaws = [self._yaw] if self._heading else np.arange(32) * math.tau / 32
        rooms = np.array([max(gaps.at(p.real, p.imag, yaw) for yaw in yaws) for p in places])
        best = np.argmax(np.minimum(rooms, 2 * least_gap(limits)) - 0.1 * abs(places - self._goal))
        self.end = End(places[best].real, places[best].imag, self._yaw)
        self.aside = abs(places[best] - self._goal)
        return rooms[best] >= 0.8 * least_gap(limits) or self.look_closer(start, gaps, limits)

    def look_closer(self, start: End, gaps: Gaps, limits: RobotLimits) -> bool:
        """Aim, once, at a roomy pose by the goal. A map is coarser than the scans from there."""
        if self._looked or not self.final or self.on_path:
            return False
        self._looked, facing = True, self._heading or direction(self._goal - start.position)
        for reach in size_of(limits) * np.arange(0.5, 3.1, 0.25):
            places = self._goal + reach * facing * np.array([1, -1, 1j, -1j])
            for place in places[np.argsort(np.abs(places - start.position))][:3]:
                if gaps.at(place.real, place.imag, cmath.phase(facing)) >= gaps.reach:
                    self.end, self.aside = End(place.real, place.imag, self._yaw), 0.0
                    self.beyond, self._looking = float(reach), True
                    return True
        return False

    def _head_for(self, position: complex, gaps: Gaps, limits: RobotLimits) -> bool:
        """Aim at a free place on the line to a goal that is far away."""
        for reach in np.linspace(FURTHEST, FURTHEST / 2, 40):
            place = position + shortened(self._goal - position, reach)
            self.end, self.beyond = End(place.real, place.imag, math.nan), abs(self._goal - place)
            if gaps.at(place.real, place.imag, 0.0) > least_gap(limits):
                break
        return True

    def _join(self, poses: PathPoses, start: End, gaps: Gaps, limits: RobotLimits) -> bool:
        """Aim at the next stretch of the path that can be driven; return False if there is none."""
        if not (stretch := drivable_stretch(poses, start, gaps, limits)):
            return False
        (first, last, self.under), lengths, car = stretch, poses.lengths, limits.steering
        self.rest = poses.states[first : last + 1].copy()
        if car:
            self.rest[:, 3] = np.clip(self.rest[:, 3], -car.lock, car.lock)
        x, y, yaw, steering = self.rest[0].tolist()
        self.end = End(x, y, yaw, poses.ways[first], steering)
        self.on_path = lengths[last] - lengths[first]
        self.beyond = self._path.length - lengths[last]
        self._path.done = max(self._path.done, lengths[first] * (not self.under))
        return True
