"""The user's path, which is followed in order. A goal is a path of one point."""

from __future__ import annotations

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points, Pose, arc_lengths, nearest_along
from cf_mpc.planning.route.stairs import without_stairs

ON_COURSE = 0.12  # m; from further off, the route leads back to the path
GRAIN = 0.05  # m; a path's finer detail is noise

_LONGEST_LEAD = 0.6  # m along the path, at which a robot that is off it rejoins
_ABOUT_AS_NEAR = 1.0  # m; of two passes that differ by less, the earlier one is meant
_FORWARD = 0.3  # m of distance that one metre of progress outweighs, where a path turns back
_ROUNDING = np.array([-2, -1, -0.5, 0, 0.5, 1, 2])[:, None] * GRAIN


class UserPath:
    """A polyline in a frame of its own, and how far along it the robot is. A goal is one point.

    Attributes:
        placement: Where that frame lies in the odometry frame, which all methods speak in.
        done: The length that is behind the robot. It only grows.
    """

    def __init__(self, points: Points, placement: Pose | None = None) -> None:
        self._line = _thinned(without_stairs(points))
        self._lengths = arc_lengths(self._line)
        self.length = float(self._lengths[-1])
        self.placement = placement or Pose()
        self.done = 0.0
        self._last: complex | None = None
        self._offset = 0.0

    @property
    def end(self) -> complex:
        """The goal."""
        return self.placement.place(complex(self._line[-1]))

    @property
    def left(self) -> float:
        """The length that is still ahead."""
        return self.length - self.done

    @property
    def entry(self) -> float:
        """Where along the path to head for: at a slant if off it, but never past its start."""
        if self.done and self.left < 4 * min(self._offset, ON_COURSE):
            return self.length  # a swerve onto the last of it would take from the braking
        slanted = self.done > 0 and self._offset > ON_COURSE
        lead = min(1.5 * self._offset, _LONGEST_LEAD) if slanted else 0.0
        return min(self.done + lead, self.length)

    def continue_from(self, earlier: UserPath) -> None:
        """Keep the progress on an earlier path, if this one is the same from there on."""
        done = max(self.length - earlier.left, 0.0)
        if earlier._last is not None and abs(self.at(done) - earlier.at(earlier.done)) < ON_COURSE:
            self.done, self._last = done, earlier._last

    def is_under(self, position: complex) -> bool:
        """Whether the robot is on a path, and needs no approach to it."""
        return self.entry < self.length and abs(self.at(self.entry) - position) <= ON_COURSE

    def at(self, length: float) -> complex:
        """Return the point at a length from the start."""
        return self.placement.place(complex(np.interp(length, self._lengths, self._line)))

    def vertices(self) -> tuple[Points, Array]:
        """Return the polyline as it is, unrounded, and the length to each of its points."""
        return self.placement.place(self._line), self._lengths

    def stretch(self, start: float, reach: float, spacing: float) -> Points:
        """Return evenly spaced points from `start` on, with the corners rounded."""
        end = min(start + reach, self.length)
        places = np.linspace(start, end, max(round((end - start) / spacing), 1) + 1)
        room = np.minimum(np.minimum(places, self.length - places) / _ROUNDING.max(), 1.0)
        points = np.interp(places + room * _ROUNDING, self._lengths, self._line).mean(axis=0)
        return self.placement.place(points)

    def follow(self, position: complex) -> None:
        """Move `done` on to where the robot is, but no further than it can have come."""
        if not self.length:
            return
        if self._last is None:
            self.done, self._last = self._first_pass(position), position
        reach = 2 * GRAIN + 2 * abs(position - self._last) + self.entry - self.done
        places = np.linspace(self.done, min(self.done + reach, self.length), 25)
        points = self.placement.place(np.interp(places, self._lengths, self._line))
        distances = np.abs(points - position)
        best = int(np.argmin(distances - _FORWARD * places))
        if distances[best] <= (_LONGEST_LEAD if self.done else ON_COURSE):
            self.done = float(places[best])
        self._last, self._offset = position, abs(self.at(self.done) - position)

    def skip_to(self, length: float) -> None:
        """Give up a stretch that cannot be driven."""
        self.done = min(max(length, self.done), self.length)
        self._offset = _LONGEST_LEAD

    def _first_pass(self, position: complex) -> float:
        """Return where a new path first comes about as near to the robot as it ever does."""
        distances, shares = nearest_along(self._line, self.placement.inverse().place(position))
        first = int(np.argmax(distances <= distances.min() + _ABOUT_AS_NEAR))
        rising = np.append(distances[first + 1 :] >= distances[first:-1] + 1e-9, True)
        index = first + int(np.argmax(rising))
        before, after = self._lengths[index : index + 2]
        return float(before + shares[index] * (after - before))


def _thinned(points: Points) -> Points:
    """Drop repeated points, and detail below the grain, whose jitter would add to the length."""
    while len(points) > 2:
        bins = np.floor(arc_lengths(points) / GRAIN)
        keep = np.append(True, bins[1:] != bins[:-1])
        keep[-1] = True
        points, before = points[keep], len(points)
        if len(points) > 0.8 * before:
            break
    return points
