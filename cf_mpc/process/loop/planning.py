"""The plan: the compromise between the linear law and the limits."""

from __future__ import annotations

import math

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.plan import Plan
from cf_mpc.control.planners import CounterfactualMPC
from cf_mpc.process.design.design import LoopDesign

SHORTEST, LONGEST = 30, 300  # steps of a horizon
MOST_ITERATIONS = 150

_MOST_WORK = 2e8  # of horizon states^3
_BRAKING = 100  # the least horizon of a plant that does not stop by itself
_MOST_GROWTH = 1e4  # of an unstable plant within the horizon
_COUNTED = 0.85  # of the authority that the model's error leaves; a quartic would brake too late
_LEAST_COUNTED = 0.4
_CHEAP = 100.0  # an input's scale over that of its departure from the law
_EASING, _OF_SETTLING = 3.0, 0.1  # the least steps in which to near a limit, and their share
_FELT = 0.05  # of an output's answer to the inputs, before which its limits ask nothing


class Planning:
    """Plans with the requirement (W (u + gain s))^2 <= specification, at each step.

    Where no limit is in the way it can hold, so the loop is the linear one that was designed, and
    has its margins. Elsewhere the specifications say how far each input had to leave the law.

    The limits are on where each output is heading, a few steps on at its present speed. Limits on
    the outputs themselves would be met in one step, and the inputs would chatter along them.

    Attributes:
        sight: For each controlled output, the farthest move whose braking the horizon can see.
    """

    def __init__(self, design: LoopDesign) -> None:
        plant, ahead, law = design.plant, design.ahead, design.law
        (size, m), self.horizon = ahead.B.shape, _horizon(design)
        price = law.price / np.linalg.norm(law.price, -2)
        easing = max(_EASING, _OF_SETTLING * design.settling)
        heading = (1 + easing) * ahead.C @ ahead.A - easing * ahead.C
        pushes = (1 + easing) * ahead.C @ ahead.B
        # The headings and the departures are further states, and only the departures cost.
        self._A = np.vstack([ahead.A, heading, price @ law.gain])
        self._A = np.pad(self._A, ((0, 0), (0, len(self._A) - size)))
        self._B = np.vstack([ahead.B, pushes, price])
        self._headings = slice(size, -m)
        planner = CounterfactualMPC(
            self.horizon,
            outputs=range(len(self._A) - m, len(self._A)),
            u_scale=_CHEAP,
            bound_price="strict",
            max_iterations=MOST_ITERATIONS,
        )
        planner.plan(self._A, self._B, np.zeros(len(self._A)))
        self.solver = planner.loop()

        answers, state, same = [], np.zeros_like(ahead.B), np.eye(m)
        for _ in range(self.horizon):
            inputs = same - law.gain @ state
            answers.append(abs(heading @ state + pushes @ inputs).sum(axis=1))
            state = ahead.A @ state + ahead.B @ inputs
        felt = np.maximum.accumulate(answers)
        self._unasked = np.full((2, self.horizon, len(self._A)), math.inf)
        self._unasked[:, :, self._headings] = np.where(felt > _FELT * felt[-1], 0.0, math.inf)
        self._unasked[0] *= -1

        self._counted = max(_COUNTED * (1 - design.model_error), _LEAST_COUNTED)
        self._steps = np.arange(self.horizon)[:, None]
        seen = plant.reach(plant.A, plant.B, plant.C, round(self._counted * self.horizon))[1]
        # Only an output that can rest anywhere, under the same inputs, can be aimed at in stages.
        coasts = abs(design.rests.inputs @ design.rests.from_setpoint).max(axis=0) < 1e-6
        self.sight = np.where(coasts, seen.sum(axis=1)[plant.controlled], math.inf)

    def plan(self, error: Array, previous: Array, bounds: Array, rate: Array) -> Plan:
        """Plan from a state of `Ahead`. It, the last input and the bounds count from the target."""
        m, start, limits = len(previous), np.zeros(len(self._A)), self._unasked.copy()
        start[: len(error)] = error
        limits[:, :, self._headings] += bounds[:, None, m:]
        low, high, rates = self._with_reserve(bounds[:, :m], rate)
        return self.solver.plan(
            self._A,
            self._B,
            start,
            u_min=low,
            u_max=high,
            u_rate=rates,
            u_previous=previous,
            x_min=limits[0],
            x_max=limits[1],
        )

    def _with_reserve(self, bounds: Array, rate: Array) -> tuple[Array, Array, Array]:
        """Return each step's bounds and rate: all for the first, and a share for the later ones.

        A plan that brakes with all that it has would overshoot, or be lost, on a weaker plant.
        """
        share, (least, most) = self._counted, bounds
        given_up = self._steps * np.minimum(share * rate / 2, 1e100)
        low, high = share * bounds + (1 - share) * np.minimum(np.maximum(least, 0.0), most)
        rates = np.where(self._steps, share * rate, rate)
        return np.minimum(low, least + given_up), np.maximum(high, most - given_up), rates


def _horizon(design: LoopDesign) -> int:
    plant = design.plant
    sweep = 2 * (1 / plant.rate).max()
    wanted = plant.depths.max() + max(2 * (design.settling + sweep), plant.pace)
    longest = min(LONGEST, _MOST_WORK / len(design.ahead.A) ** 3)
    if plant.unstable:
        longest = min(longest, math.log(_MOST_GROWTH) / math.log(abs(plant.poles).max()))
    return math.ceil(
        max(min(wanted if plant.settles else max(wanted, _BRAKING), longest), SHORTEST)
    )
