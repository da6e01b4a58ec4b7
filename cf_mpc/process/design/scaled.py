"""The model in units that make its numbers near 1, so that no choice of the user's matters."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.regulation.units import RAMP, input_spans
from cf_mpc.errors import InputError
from cf_mpc.process.models.dynamics import MARGINAL, Dynamics

USUAL_NOISE = 0.003  # of an output's unit, where the user states none
LEAST_NOISE = 1e-5
MAX_STATES = 450

_LONGEST_PACE = 1000  # steps


class Scaled:
    """The model with p constant disturbances d: x <- A x + taps + Bd d, and y = C x + Cd d.

    As many disturbances as outputs can explain any readings at rest, so no offset is left.

    Attributes:
        u_unit: Half of each input's range, or what stands for that.
        y_unit: How far the inputs can move each output in `pace` steps. `x_unit` likewise.
        settles: Whether the plant comes to rest by itself. If it runs away, it is `unstable`.
        pace: The plant's own time, in steps.
        dead_steps: The delay that all taps share. A plan begins that far ahead.
        depths: For each input, how many of its past values such a plan must still know.
        B: The taps of each input, summed.
        motion: A for z = (x, d). `seen` is C for it.
        loads: How z answers a lasting load at each input. `biases` likewise, at each output.
    """

    def __init__(
        self, dynamics: Dynamics, controlled: Any, span: Array, rate: Array, noise: Array | None
    ) -> None:
        self.controlled, self.wiring = controlled, dynamics.wiring
        self.sources, self.delays = dynamics.sources, dynamics.delays
        self.dead_steps = int(self.delays.min())
        self.depths = np.maximum((self.wiring.T * (self.delays - self.dead_steps)).max(axis=1), 1)
        self.depths = self.depths.astype(int)
        if (size := len(dynamics.A) + self.depths.sum()) > MAX_STATES:
            raise InputError(
                "model",
                f"its states and the steps by which its dead times differ come to {size}, and the "
                f"limit is {MAX_STATES}; use a longer period",
            )
        self.poles = np.linalg.eigvals(dynamics.A).astype(complex)
        self.unstable = bool(abs(self.poles).max() > 1 + MARGINAL)
        self.settles = bool(abs(self.poles).max() < 1 - MARGINAL)
        self.pace = _pace(self.poles, int(self.delays.max()))
        states, outputs = self.reach(dynamics.A, dynamics.B @ self.wiring, dynamics.C, self.pace)
        for i in np.flatnonzero(~outputs.any(axis=1)):
            raise InputError("model", f"no input moves output {i}; leave it out")

        stated = np.where(np.isfinite(span), span, RAMP * rate)
        stated[stated == 0] = math.inf
        moves = np.zeros(len(outputs)) if noise is None else noise / USUAL_NOISE
        self.u_unit = input_spans(outputs, stated, moves)[0]
        self.y_unit, reached = outputs @ self.u_unit, states @ self.u_unit
        shown = (abs(dynamics.C) / self.y_unit[:, None]).max(axis=0)
        self.x_unit = np.where(reached > 0, reached, 1 / np.where(shown > 0, shown, 1.0))
        self.rate = rate / self.u_unit
        share = USUAL_NOISE if noise is None else noise / self.y_unit
        self.noise = np.maximum(share, np.full(len(outputs), LEAST_NOISE))

        self.A = dynamics.A * self.x_unit / self.x_unit[:, None]
        self.taps = dynamics.B * self.u_unit[self.sources] / self.x_unit[:, None]
        self.B, self.C = self.taps @ self.wiring, dynamics.C * self.x_unit / self.y_unit[:, None]
        self._add_disturbances()

    def reach(self, A: Array, B: Array, C: Array, steps: int) -> tuple[Array, Array]:
        """Return the most that a unit step in each input moves each state, and each output.

        An unstable plant is slowed until it is marginal: its runaway is no measure of anything.
        """
        slowed, responses = A / max(abs(self.poles).max(), 1.0), [B]
        for _ in range(max(steps, len(B)) - 1):
            responses.append(slowed @ responses[-1] + B)
        stack = np.array(responses)
        return abs(stack).max(axis=0), abs(C @ stack).max(axis=0)

    def _add_disturbances(self) -> None:
        """Put one at each input and each output, and keep the sums that the readings show."""
        from scipy.linalg import null_space

        (n, m), p = self.B.shape, len(self.C)
        at_states, at_outputs = np.pad(self.B, ((0, 0), (0, p))), np.eye(p, m + p, m)
        unseen = null_space(
            np.block([[self.A - np.eye(n), at_states], [self.C, at_outputs]]), 1e-11
        )
        shown = null_space(unseen[n:].T, 1e-11)
        k = shown.shape[1]
        self.Bd, self.Cd = at_states @ shown, at_outputs @ shown
        self.motion = np.block([[self.A, self.Bd], [np.zeros((k, n)), np.eye(k)]])
        self.seen = np.hstack([self.C, self.Cd])
        jumps = np.vstack([-unseen[:n] @ np.linalg.pinv(unseen[n:], 1e-11), shown.T])
        self.loads, self.biases = np.split(jumps, [m], axis=1)


def _pace(poles: Any, delay: int) -> int:
    """Return the time of the quickest runaway, or else of the slowest mode that moves by itself."""
    rates = abs(np.log(poles[abs(poles) > 0.05]))
    growth = np.log(abs(poles).max()) if abs(poles).max() > 1 + MARGINAL else 0.0
    own = 1 / (growth or rates[rates > 10 * MARGINAL].min(initial=math.inf))
    return round(min(max(own, RAMP, delay), _LONGEST_PACE))
