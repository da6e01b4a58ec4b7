"""Footprint: the robot's outline about its turning point, a disc or a simple polygon."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.errors import InputError
from cf_mpc.kinematics.geometry import Points
from cf_mpc.kinematics.polygon import least_distances

Corners = tuple[tuple[float, float], ...]

SMALLEST, LARGEST = 0.01, 10.0  # m from the turning point to the furthest corner
MOST_CORNERS = 200

_HERE, _AHEAD = np.zeros(1, complex), np.ones(1, complex)
_PAIR = r"[\[(]([^\[\]()]*)[\])]"


@dataclass(frozen=True)
class Footprint:
    """In the body's frame, with x forwards. `Footprint(radius)` is a disc.

    Attributes:
        radius: Of the least disc about the turning point that holds it.
        corners: Anticlockwise. A disc has none.
    """

    radius: float
    corners: tuple[complex, ...] = ()

    @classmethod
    def polygon(cls, pairs: Corners) -> Footprint:
        """Return that of corners which have passed `checked_corners`."""
        corners = np.array([complex(*pair) for pair in pairs])
        if _cross(corners, np.roll(corners, -1)).sum() < 0:
            corners = corners[::-1]
        return cls(float(np.abs(corners).max()), tuple(corners.tolist()))

    @cached_property
    def inscribed(self) -> float:
        """The radius of the largest disc about the turning point that it holds."""
        return -float(self.distances(_HERE)[0])

    @cached_property
    def least_disc(self) -> tuple[float, float]:
        """How far ahead the middle of the body is, and the radius of a disc there that holds it."""
        corners = np.array(self.corners or [0j])
        middle = float(corners.real.min() + corners.real.max()) / 2
        return middle, float(np.abs(corners - middle).max()) or self.radius

    def distances(self, points: Points) -> Array:
        """Return the distances of points in the body's frame, which are negative inside it."""
        return self.swept_distances(points, _HERE, _AHEAD) if self.corners else self._rim(points)

    def swept_distances(
        self, points: Points, positions: Points, headings: Points, reach: float = math.inf
    ) -> Array:
        """Return each point's least distance from the body at any of the poses, up to `reach`."""
        least = np.full(len(points), float(reach))
        if not self.corners:
            return np.minimum(self._rim(points - positions[:, None]).min(axis=0), least)
        points, positions, headings = (
            np.asarray(each, complex) for each in (points, positions, headings)
        )
        least_distances(self.vertices, points, positions, headings, least)
        return least

    def outline(self, spacing: float) -> tuple[Points, Points]:
        """Return points of the outline at most `spacing` apart, and their outward normals.

        Each corner comes twice, with the normal of either side.
        """
        if not self.corners:
            count = max(math.ceil(math.tau * self.radius / spacing), 8)
            normals = np.exp(1j * math.tau / count * np.arange(count))
            return self.radius * normals, normals
        points, outwards = [], []
        for tail, head in zip(self.corners, self.corners[1:] + self.corners[:1], strict=True):
            points.append(np.linspace(tail, head, math.ceil(abs(head - tail) / spacing) + 1))
            outwards.append(np.full(len(points[-1]), -1j * (head - tail) / abs(head - tail)))
        return np.concatenate(points), np.concatenate(outwards)

    @cached_property
    def vertices(self) -> Points:
        """The corners as an array."""
        return np.array(self.corners, complex)

    def _rim(self, points: Points) -> Array:
        return np.abs(points) - self.radius


def checked_corners(key: str, value: object) -> Corners | None:
    """Return the corners in pairs, a flat list or Nav2's string, or raise `InputError`.

    An empty list is no footprint, as in Nav2.
    """
    rows = checks.array(key, _split(key, value) if isinstance(value, str) else value)
    if not rows.size:
        return None
    if rows.size % 2 or (rows.ndim == 2 and rows.shape[1] != 2):
        raise InputError(key, f"each corner must be [x, y]; got {checks.shape_of(rows)}")
    corners = rows.reshape(-1, 2) @ np.array([1, 1j])
    corners = corners[np.abs(corners - np.roll(corners, -1)) > 1e-9]
    if not 3 <= len(corners) <= MOST_CORNERS:
        many = "fewer than three" if len(corners) < 3 else f"more than {MOST_CORNERS}"
        raise InputError(key, f"has {many} corners")
    pairs = tuple((each.real, each.imag) for each in corners.tolist())
    if fault := _fault(corners, pairs):
        raise InputError(key, fault)
    return pairs


def _fault(corners: Points, pairs: Corners) -> str | None:
    reach = float(np.abs(corners).max())
    if not SMALLEST <= reach <= LARGEST:
        hint = ", not millimetres or centimetres" if reach > LARGEST else ""
        return f"reaches {reach:g} m from the turning point; give it in metres{hint}"
    spans = np.roll(corners, -1) - corners
    if np.abs(_cross(spans, spans[0])).max() < 1e-9:
        return "has no area: its corners lie on one line"
    if _crosses_itself(corners, spans):
        return "crosses itself; list the corners in their order round the robot"
    if Footprint.polygon(pairs).inscribed < -1e-9:
        return "does not hold the turning point, (0, 0), from which its corners are measured"
    return None


def _crosses_itself(corners: Points, spans: Points) -> bool:
    """Whether two sides cross, or a corner lies on a side that is not its own."""
    offsets = (corners[:, None] - corners) / spans
    across = np.where(np.abs(offsets.imag) < 1e-9, 0.0, offsets.imag)
    straddles = across * np.roll(across, -1, axis=0) < 0
    touches = (across == 0) & (np.abs(offsets.real - 0.5) < 0.5 + 1e-9)
    return bool((straddles & straddles.T).any() or touches.sum() > 2 * len(corners))


def _split(key: str, text: str) -> list[Any]:
    """Return the words in each pair of brackets."""
    if not text.strip("[]() \t\n"):
        return []
    if re.sub(_PAIR, "", text).strip("[](), \t\r\n"):
        raise InputError(key, f"must be like [[x, y], [x, y], ...]; got {checks.shown(text)}")
    rows = [re.split(r"[,\s]+", each.strip()) for each in re.findall(_PAIR, text)]
    return rows[0] if len(rows) == 1 else rows


def _cross(first: Any, second: Any) -> Array:
    return (first.conjugate() * second).imag
