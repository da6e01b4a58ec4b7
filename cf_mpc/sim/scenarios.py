"""Scenarios: how a terrain acts on the cart."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.integrate import odeint

from cf_mpc.checks import Array
from cf_mpc.control.models import cart_model
from cf_mpc.sim.ground.terrains import NAMED, Terrain, printed

SCENARIOS = ("default", "paper")
START = (1.0, 0.7)

_LONGEST_SUBSTEP = 0.05  # s, so that the integrator cannot step over a narrow patch


@dataclass(frozen=True)
class Scenario:
    """The cart dp/dt = v, dv/dt = -gamma v + u on a terrain. States are (px, py, vx, vy).

    In `default`, gamma(p) acts continuously. `paper` is what the published figures were made
    with: gamma is fixed through each step, and the printed terrain takes the whole state's norm.
    """

    name: str = "default"
    terrain: Terrain = NAMED["printed"]

    def friction(self, state: Array) -> float:
        """Return what a sensor on the cart reads."""
        if self.name == "paper" and self.terrain.friction is printed:
            return printed(math.hypot(*state), 0.0)
        return self.terrain.friction(state.item(0), state.item(1))

    def advance(self, state: Array, acceleration: complex, duration: float) -> Array:
        """Return the state after `duration` seconds of a constant input."""
        ax, ay = acceleration.real, acceleration.imag
        if self.name == "paper":
            A, B = cart_model(self.friction(state), duration)
            return A @ state + B @ np.array([ax, ay])
        friction = self.terrain.friction

        def rates(x: Array, _time: float) -> Sequence[float]:
            px, py, vx, vy = x.tolist()
            gamma = friction(px, py)
            return vx, vy, ax - gamma * vx, ay - gamma * vy

        # `odeint` and not `solve_ivp`, whose overhead would be most of the study's time.
        states = odeint(
            rates, state, (0, duration), rtol=1e-9, atol=1e-10, hmax=_LONGEST_SUBSTEP, mxstep=10**6
        )
        return np.asarray(states[-1])
