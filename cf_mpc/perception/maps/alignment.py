"""Alignment: the small shift that lays a map's walls on those that the scanner sees.

Without it, an error of localisation would push the hidden side of a doorway into the opening.
"""

from __future__ import annotations

import numpy as np

from cf_mpc.kinematics.geometry import Points, Pose
from cf_mpc.perception.maps.layer import Layer
from cf_mpc.perception.point_index import PointIndex

MISPLACED = 0.13  # m by which a map may be off

_EVERY = 5  # plans
_SAMPLES = 60
_MATCH = 0.08  # m; a return that is further from every wall is of something else
_RELUCTANCE = 0.04  # the share of the samples that must gain a match, to justify the whole shift
_STEPS = np.arange(-6, 7) * 0.02
_SHIFTS = (_STEPS + 1j * _STEPS[:, None]).ravel()
_SHIFTS = _SHIFTS[np.abs(_SHIFTS) <= MISPLACED]


class Alignment:
    """Tries every shift now and then. In between, the walls stay where they were laid."""

    def __init__(self) -> None:
        self._laid, self._plans = Pose(), 0

    def align(
        self, layer: Layer, scanned: Points, position: complex, reach: float, spacing: float
    ) -> None:
        """Shift a layer to fit the points that were scanned within `reach` of the robot."""
        shift = self._laid.place(layer.frame.inverse().place(position)) - position
        if self._plans % _EVERY == 0 or abs(shift) > MISPLACED:
            layer.shift_by(0j)
            near = scanned[np.abs(scanned - position) < reach]
            shift = _best_shift(layer.outline(position, reach, spacing), near)
        layer.shift_by(shift)
        self._laid = layer.frame._replace(position=layer.frame.position + shift)
        self._plans += 1


def _best_shift(walls: Points, scanned: Points) -> complex:
    if len(scanned) < _SAMPLES / 4:
        return 0j
    samples = scanned[:: -(-len(scanned) // _SAMPLES), None]
    distances = PointIndex(walls, 2 * _MATCH).nearest(samples - _SHIFTS, _MATCH)[0]
    misfits = np.mean((distances.reshape(len(samples), -1) / _MATCH) ** 2, axis=0)
    return complex(_SHIFTS[np.argmin(misfits + _RELUCTANCE * np.abs(_SHIFTS) / MISPLACED)])
