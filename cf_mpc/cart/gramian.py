"""What any number of steps can do to one axis of the cart, whose state is (position, velocity)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.models import cart_model


class Gramian(NamedTuple):
    """W = sum_{k<N} A^k B B' A'^k, by its three entries. Each is a number, or one for each N."""

    pp: Any
    pv: Any
    vv: Any

    def plus(self, other: Gramian) -> Gramian:
        """Return the sum."""
        return Gramian(self.pp + other.pp, self.pv + other.pv, self.vv + other.vv)

    def carried(self, glide: Any, kept: Any) -> Gramian:
        """Return M W M' for M = [[1, glide], [0, kept]]."""
        mixed = self.pv + glide * self.vv
        return Gramian(self.pp + glide * (self.pv + mixed), kept * mixed, kept * kept * self.vv)


class Axis:
    """The model of one axis on even ground.

    The closed form of a Gramian cancels as the friction vanishes. These sums have positive terms
    only, and their cost grows with the logarithm of the number of steps.
    """

    def __init__(self, friction: float, period: float) -> None:
        _, B = cart_model(friction, period)
        self.push = B.item(0, 0), B.item(2, 0)
        self._friction, self._period = max(friction, 1e-100), period

    def coast(self, steps: Any) -> tuple[Any, Any]:
        """Return `glide` and `kept` of A^steps = [[1, glide], [0, kept]]."""
        lost = -np.expm1(-self._friction * self._period * steps)
        return lost / self._friction, 1 - lost

    def gramian(self, steps: int) -> Gramian:
        """Return one Gramian, by W(j + k) = W(j) + A^j W(k) A'^j."""
        p, v = self.push
        total, part = Gramian(0.0, 0.0, 0.0), Gramian(p * p, p * v, v * v)
        glide, kept = map(float, self.coast(1))
        while steps:
            if steps % 2:
                total = part.plus(total.carried(glide, kept))
            part = part.plus(part.carried(glide, kept))
            glide, kept, steps = glide * (1 + kept), kept * kept, steps // 2
        return total

    def gramians(self, after: int, stride: int, count: int) -> tuple[Array, Gramian]:
        """Return N = after + stride, after + 2 stride, ..., and the Gramian of each."""
        before = after + stride * np.arange(count, dtype=float)
        terms = self.gramian(stride).carried(*self.coast(before))
        return before + stride, Gramian(*np.cumsum(terms, axis=1)).plus(self.gramian(after))
