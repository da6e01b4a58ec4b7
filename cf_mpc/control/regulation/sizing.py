"""How large a move the design is for."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.regulation.design import Design
from cf_mpc.control.regulation.plant import Plant
from cf_mpc.control.regulation.units import Responses, units_for
from cf_mpc.errors import InputError

UPSET_LASTS = 3  # settling times, for which a design that a disturbance called for stands
MOST_FINER = 16.0  # the largest move so far, over the smallest that is designed for after it

_MUCH = 3.0
_CALMER = 2.0, 16.0, 256.0  # factors by which noise may coarsen the scales at one time
_WORTHWHILE = 0.9  # of the jitter: what a calmer design must come below
_PATIENCE = 200  # steps before looking again for a calmer design, when there was none


class Sizing:
    """The design is for the move that was asked for, or for a larger upset while it lasts.

    One that shrank with the error would end as a relay, and chatter under noise. Each method says
    whether it changed the design.

    Attributes:
        design: The one in force.
        review: The step at which to see whether an upset is over.
    """

    def __init__(
        self, plant: Plant, responses: Responses, overrides: Mapping[str, Any], moves: Array
    ) -> None:
        self._plant, self._responses, self._overrides = plant, responses, overrides
        self._moves = self._asked = self._largest = moves
        self._finest = np.zeros_like(moves)
        self.design = self._designed(moves, self._finest)
        self._usual = self.design.units.covered
        self.review, self._next_calming = math.inf, math.inf if "y_scale" in overrides else 0

    def cover(self, step: int, errors: Array, *, asked: bool) -> bool:
        """Fit the design to the outputs' errors, which a new set-point may have `asked` for."""
        before, usual = self.design, (errors <= self._usual).all()
        if step >= self.review and usual:
            self._resize(self._asked)
            self.review = math.inf
            return self.design is not before
        if (errors > before.units.covered).any():
            self._resize(np.maximum(self._moves, errors))
        if asked and not usual:
            self._asked, self._usual, self.review = self._moves, self.design.units.covered, math.inf
        elif self.design is not before or step >= self.review:
            self.review = step + UPSET_LASTS * self.design.settling
        return self.design is not before

    def refit(self, errors: Array) -> bool:
        """Make the design finer for a new move, if that is much smaller than the last."""
        self._largest = np.maximum(self._largest, self._asked)
        moves, before = np.maximum(errors, self._largest / MOST_FINER), self.design
        sizes = units_for(self._plant, self._responses, moves).sizes
        if (sizes <= before.units.sizes).all() and (_MUCH * sizes < before.units.sizes).any():
            self._resize(moves)
            self._asked, self._usual, self.review = self._moves, self.design.units.covered, math.inf
        return self.design is not before

    def calm_down(self, step: int, excess: float, surprise: Array) -> bool:
        """Coarsen the outputs' scales, unless the jitter comes from what the plant needs anyway."""
        if step < self._next_calming:
            return False
        before = (abs(self.design.jitter) @ abs(surprise)).max()
        # A loop that is nearly deadbeat does not answer to a small change of scale.
        for factor in sorted({np.clip(excess, *_CALMER[:2]), *_CALMER[1:]}):
            finest = factor * self.design.choices.y_scale
            with contextlib.suppress(InputError):
                calmer = self._designed(self._moves, finest)
                if (abs(calmer.jitter) @ abs(surprise)).max() < _WORTHWHILE * before:
                    self.design, self._finest = calmer, finest
                    return True
        self._next_calming = step + _PATIENCE
        return False

    def _resize(self, moves: Array) -> None:
        # A runaway may leave the range of floats, and the old design must then do.
        with contextlib.suppress(InputError):
            self.design, self._moves = self._designed(moves, self._finest), moves

    def _designed(self, moves: Array, finest: Array) -> Design:
        units = units_for(self._plant, self._responses, moves)
        return Design(self._plant, self._responses, units, finest, self._overrides)
