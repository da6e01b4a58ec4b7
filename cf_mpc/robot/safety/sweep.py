"""Sweep: the ground that the robot covers if it holds a command for a moment, and then brakes."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.footprint import Footprint
from cf_mpc.kinematics.geometry import Points, arc_lengths, direction, pairs
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.perception.scan import SLIVER
from cf_mpc.robot.base.commands import Command, LearnedResponse
from cf_mpc.robot.safety import braking

HOLD = 0.1  # s for which a command must be good, since the next one may be lost

_OVERRUN = 0.1  # of a disc's radius, kept free beyond the place of rest for the noise of the pose
_POLYGON_OVERRUN = 0.01  # m likewise; an outline is given so that the robot may come near things
_PIVOT = 0.8  # of the way to a skid steer's pivot, likewise
_SWING = 0.1  # radii to the pivot, from which a turn swings the body noticeably
_CREEP = 1.0  # s in which a robot that creeps covers its radius
_SIDE_SKIN = 0.005  # m
_FRONT = np.exp(1j * np.array([0, 0.5, -0.5, 1, -1, 1.4, -1.4]))  # of a disc, from its way
_MOST_OUTLINES = 12  # poses at which the ground is looked at


def swings(model: LearnedResponse, limits: RobotLimits) -> bool:
    """Whether the robot is a disc whose middle swings out when it turns."""
    return abs(model.pivot) > _SWING * limits.radius and not limits.footprint.corners


class Sweep:
    """The poses of that manoeuvre, on the command's own arc.

    Attributes:
        reach: How far the turning point travels.
    """

    def __init__(
        self, command: Command, state: BodyState, model: LearnedResponse, limits: RobotLimits
    ) -> None:
        self._limits, speed = limits, abs(command.linear)
        ramp = speed / limits.braking(speed * command.turn_rate)
        if limits.footprint.corners:
            ramp = max(ramp, abs(command.turn_rate) / limits.turn_acceleration)
        places, headings = braking.manoeuvre(
            state, command, model, HOLD + model.doubt, ramp, limits.traction
        )
        overrun = _POLYGON_OVERRUN if limits.footprint.corners else _OVERRUN * limits.radius
        # A disc whose pivot has come nearer than its middle may, could never turn away again.
        overrun = max(overrun, _PIVOT * model.pivot * swings(model, limits))
        onward = overrun * direction(command.linear, 0j) * headings[-1]
        self.places: Points = np.append(places, places[-1] + onward)
        self.headings: Points = np.append(headings, headings[-1])
        self._lengths = arc_lengths(self.places)
        self.reach = float(self._lengths[-1])
        self._half_width = math.inf
        if swings(model, limits) and not command.turn_rate and 0 < speed <= limits.radius / _CREEP:
            self._half_width = math.sqrt(limits.radius**2 - model.pivot**2) + _SIDE_SKIN

    def passes(self, local: Points) -> Any:
        """Mark the points, in the body's frame, that a skid steer may creep straight past.

        It cannot turn away from what is close beside it, since its middle would swing nearer. But
        its wheels show that it reaches to its pivot, so its sides lie that much inside its radius.
        """
        return np.abs(local.imag) > self._half_width

    def gaps(self, points: Points, most: float) -> Array:
        """Return how near the body may come to each point; a gap above `most` may be inexact.

        The further it has gone, the further it may be from where it was predicted to be.
        """
        footprint, error = self._limits.footprint, self._limits.tracking_error
        if not footprint.corners:
            spread = footprint.radius + error * self._lengths
            return braking.distances_from_path(pairs(points), pairs(self.places), spread)
        gaps = np.full(len(points), np.inf)
        places, headings, lengths = self._poses(max(footprint.inscribed / 8, 0.02), 400)
        for part in np.array_split(np.arange(len(places)), min(4 if error else 1, len(places))):
            spread = error * lengths[part[0]]
            reach = 2 * most + spread  # or rounding could make a far point seem nearer than `most`
            swept = footprint.swept_distances(points, places[part], headings[part], reach)
            gaps = np.minimum(gaps, swept - spread)
        return gaps

    def leading_outline(self, *, finely: bool) -> tuple[Points, Points, Any]:
        """Return the outline's points that enter new ground, their directions, and the middle ones.

        Only where a scan has blind sectors need they lie so close that no sector slips between.
        """
        footprint = self._limits.footprint
        if not (finely or footprint.corners):
            return self._front_of_a_disc()
        outline, normals = _outline(footprint, SLIVER if finely else footprint.radius / 2)
        places, headings, _ = self._poses(footprint.radius / 4, _MOST_OUTLINES)
        points = places[:, None] + headings[:, None] * outline
        moves = points[1:] - points[:-1]
        lengths = np.abs(moves)
        ways = moves / (lengths + 1e-30)
        leading = ((ways * (headings[1:, None] * normals).conjugate()).real > 0.1) & (
            lengths > 1e-6
        )
        # The middle of the lane is the point that leads on the turning point's own line.
        onward = (places[1:] - places[:-1]) / headings[1:]
        along = (outline / (np.abs(outline) + 1e-9) * onward[:, None].conjugate()).real
        middle = np.zeros(leading.shape, bool)
        middle[np.arange(len(middle)), along.argmax(axis=1)] = np.abs(onward) > lengths.max(1) / 2
        return points[1:][leading], ways[leading], middle[leading]

    def _front_of_a_disc(self) -> tuple[Points, Points, Any]:
        places = np.append(self.places[0], self.places[:0:-3][::-1])
        spans = np.diff(places)
        moving = np.abs(spans) > 1e-6
        ways: Any = (spans[moving] / np.abs(spans[moving]))[:, None]
        points = places[1:][moving, None] + self._limits.radius * ways * _FRONT
        return points.ravel(), ways.repeat(len(_FRONT)), np.tile(_FRONT == 1, len(ways))

    def _poses(self, spacing: float, most: int) -> tuple[Points, Points, Array]:
        """Return poses between which no part of the body moves by more than `spacing`."""
        travel = self._lengths + 1e-12 * np.arange(len(self._lengths))
        if self._limits.footprint.corners:
            travel = travel + self._limits.radius * arc_lengths(self.headings)
        at = np.linspace(0, travel[-1], min(math.ceil(travel[-1] / spacing), most) + 1)
        places, headings = np.interp(at, travel, self.places), np.interp(at, travel, self.headings)
        if not self._limits.footprint.corners:  # a disc covers the same ground however it turns
            headings = np.full(len(at), self.headings[0])
        return places, headings / np.abs(headings), np.interp(at, travel, self._lengths)


@lru_cache(maxsize=8)
def _outline(footprint: Footprint, spacing: float) -> tuple[Points, Points]:
    return footprint.outline(spacing)
