"""A user's path as poses: which way each leg between its cusps is driven, and how it is steered."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points, wrapped
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.planning.manoeuvre.gaps import Gaps
from cf_mpc.planning.manoeuvre.search import End
from cf_mpc.planning.manoeuvre.sizes import lead_way, least_gap, size_of
from cf_mpc.planning.route.user_path import GRAIN, ON_COURSE, UserPath

ASKEW = 0.25  # rad off a path's heading, within which smoothing alone brings the robot onto it

_OVER_LOCK = 1.1  # a path may ask for this much, since its curvature is only estimated
_BLENDING = 20.0  # m along the path in which each metre beside it is made up
_LATER = 0.02  # m of distance that outweigh a metre of progress, where a path passes twice
_CUSP = 2.6  # rad by which a path turns back
_BLUR = 1.0  # spacings


class PathPoses(NamedTuple):
    """Rows of x, y, yaw and steering; the length along the path, and the way driven, at each."""

    states: Array
    lengths: Array
    ways: Array


class Legs:
    """A path, cut at its cusps.

    A path does not say which way the robot faces along it. It begins as the robot stands, and
    changes between forwards and backwards at each cusp. If that ends against the goal's heading,
    or the robot may not reverse, or nothing suggests that it should, all is driven forwards.
    """

    def __init__(
        self, path: UserPath, facing: complex, heading: complex | None, limits: RobotLimits
    ) -> None:
        points, lengths = path.vertices()
        long_enough = np.append(True, np.diff(lengths) > GRAIN / 10)
        spans, lengths = np.diff(points[long_enough]), lengths[long_enough]
        cusps = np.flatnonzero(np.abs(np.angle(spans[1:] / spans[:-1])) > _CUSP) + 1
        self._ends = np.concatenate([[0.0], lengths[cusps], [path.length]])
        self._ways = np.ones(len(cusps) + 1)
        if not (limits.reverse_speed and len(spans)):
            return
        here = min(int(np.searchsorted(lengths, path.done, "right")), len(spans)) - 1
        ways = (-1.0) ** (np.arange(len(cusps) + 1) - np.searchsorted(cusps, here, "right"))
        ways *= 1 if (spans[here] / facing).real >= 0 else -1
        if (ways[-1] * spans[-1] / heading).real > 0 if heading else len(cusps):
            self._ways = ways

    @property
    def reverses(self) -> bool:
        """Whether any of it is driven backwards."""
        return bool((self._ways < 0).any())

    def poses(self, path: UserPath, reach: float, limits: RobotLimits) -> PathPoses:
        """Return those of the next `reach` metres."""
        points, lengths = path.vertices()
        spacing, parts = max(GRAIN, size_of(limits) / 16), []
        start = min(path.done, path.length - GRAIN / 10)
        for first, last, way in zip(self._ends, self._ends[1:], self._ways, strict=False):
            first, last = max(first, start), min(last, start + reach)
            if last > first + 1e-6:
                along = np.linspace(first, last, round((last - first) / spacing) + 3)
                states = _states(np.interp(along, lengths, points), way, limits)
                parts.append((states, along, np.full(len(along), way)))
        poses = PathPoses(*map(np.concatenate, zip(*parts, strict=True)))
        poses.states[:, 2] = np.unwrap(poses.states[:, 2])
        return poses


def drivable_stretch(
    poses: PathPoses, start: End, gaps: Gaps, limits: RobotLimits
) -> tuple[int, int, bool] | None:
    """Return where to join a path, where to leave it, and whether `start` is already on it.

    It is joined at a slant, and left in time to swerve round what is shut or too sharp.
    """
    (states, lengths, ways), car = poses, limits.steering
    still = np.zeros(len(states))
    bad = gaps.along(states, still, still) < least_gap(limits)
    if car:
        bad |= np.abs(states[:, 3]) > _OVER_LOCK * car.lock
        bad[1:] |= np.abs(np.diff(states[:, 2])) > np.pi / 2
    swerve = size_of(limits) + (1.5 * car.radius if car else 0.0)
    notice = swerve + 1.3 * lead_way(limits.speed, limits) + 2 * GRAIN
    # The robot may have come on since its progress was noted.
    offsets = np.abs(states[:, 0] + 1j * states[:, 1] - start.position)
    near = (lengths < lengths[0] + notice + swerve) & (ways != -start.way)
    first = here = int(np.argmin(np.where(near, offsets + _LATER * lengths, np.inf)))
    while (bad[first:] & (lengths[first:] < lengths[min(first, len(bad) - 1)] + notice)).any():
        shut = first + int(np.argmax(bad[first:]))
        clear = shut + int(np.argmin(np.append(bad[shut:], False)))
        first = int(np.searchsorted(lengths, lengths[clear - 1] + swerve))
    last = (
        int(np.searchsorted(lengths, lengths[first:][bad[first:]].min(initial=np.inf) - swerve)) - 1
    )
    if last <= first:
        return None
    if first > here or offsets[here] > swerve:
        return first, last, False
    under = offsets[here] <= ON_COURSE and abs(wrapped(start.yaw - states[here, 2])) <= ASKEW
    lead = size_of(limits) + _BLENDING * offsets[here] if under else swerve
    same_leg = np.cumsum(ways[here:last] != ways[here]) == 0
    first += int((same_leg & (lengths[here:last] < lengths[here] + lead)).sum()) - 1
    return first, last, bool(under)


def _states(line: Points, way: float, limits: RobotLimits) -> Array:
    # The line is mirrored in its ends, which so stay where they are.
    padded = np.pad(line - line[0], 8, "reflect", reflect_type="odd")
    line = line[0] + gaussian_filter1d(padded, _BLUR)[8:-8]
    tangents = np.gradient(line) * way
    yaws = np.unwrap(np.angle(tangents))
    steering = np.zeros(len(line))
    if car := limits.steering:
        curvatures = gaussian_filter1d(np.gradient(yaws) / np.abs(tangents), 2 * _BLUR)
        steering = np.arctan(way * car.wheelbase * curvatures)
    return np.column_stack([line.real, line.imag, yaws, steering])
