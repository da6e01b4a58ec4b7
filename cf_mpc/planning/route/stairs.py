"""Stairs: turns a grid planner's path back into the line that it stands for."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d

from cf_mpc.kinematics.geometry import Points, arc_lengths

COARSEST = 0.12  # m, of a grid whose stairs are taken for noise

_FINEST = 0.01  # m; finer stairs are below the path's grain
_SHARP = 0.5  # rad of a stair's corner at least; a grid's are 45 or 90 degrees
_BLUR = 4.0  # cells
_MOST_SHIFT = 0.6  # cells by which blurring may move the line, so that true corners stay


def without_stairs(points: Points) -> Points:
    """Return the line through the middles of the stairs. A path that has none is left alone.

    A stair is a run of one cell between a sharp turn one way and a sharp turn back.
    """
    corners = _corners(points)
    runs = np.diff(corners)
    turns = np.angle(runs[1:] * runs[:-1].conjugate())
    sharp = (np.abs(turns) > _SHARP) & (np.abs(turns) < np.pi / 2 + _SHARP)
    stairs = np.zeros(len(runs), bool)
    stairs[1:-1] = sharp[1:] & sharp[:-1] & (turns[1:] * turns[:-1] < 0)
    stairs &= np.abs(runs) <= COARSEST * np.sqrt(2)
    if not stairs.any() or (cell := float(np.median(np.abs(runs[stairs])))) < _FINEST:
        return points
    line = np.empty(2 * len(corners) - 1, complex)
    line[::2], line[1::2] = corners, corners[:-1] + runs / 2
    keep = np.empty(len(line), bool)
    keep[::2], keep[1::2] = ~(np.append(stairs, False) | np.append(False, stairs)), stairs
    return _blurred(line[keep], cell)


def _corners(points: Points) -> Points:
    """Drop the points that repeat, or lie on a straight run."""
    points = points[np.append(True, np.abs(np.diff(points)) > 1e-6)]
    steps = np.diff(points)
    keep = np.ones(len(points), bool)
    keep[1:-1] = np.abs(np.angle(steps[1:] * steps[:-1].conjugate())) > 0.02
    return points[keep]


def _blurred(line: Points, cell: float) -> Points:
    """Even out stairs of unequal lengths. The line is mirrored in its ends, which so stay."""
    lengths = arc_lengths(line)
    count = min(max(round(lengths[-1] / cell), 2), 100_000)
    points = np.interp(np.linspace(0, lengths[-1], count + 1), lengths, line)
    pad = round(8 * _BLUR)
    offsets = np.pad(points - points[0], pad, "reflect", reflect_type="odd")
    shifts = gaussian_filter1d(offsets, _BLUR) - offsets
    # What is left of the shifts after a second blur would only pull a bend inwards.
    shifts = (shifts - gaussian_filter1d(shifts, _BLUR))[pad:-pad]
    return points + shifts / np.maximum(np.abs(shifts) / (_MOST_SHIFT * cell), 1.0)
