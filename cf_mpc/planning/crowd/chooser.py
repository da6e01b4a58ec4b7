"""Way chooser: solves the compromise for each way round the people, and takes the cheapest.

A plan keeps to the side of each person on which it starts. So simple manoeuvres are tried first,
and the best to the left, to the right and along the route each start a plan, as does the last way.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.limits import Limits
from cf_mpc.control.planners import Planner
from cf_mpc.kinematics.geometry import Points
from cf_mpc.planning.crowd.requirements import STEPS, Freedom, Requirements
from cf_mpc.planning.crowd.rollouts import Rollouts
from cf_mpc.planning.crowd.wall_grid import wall_grid
from cf_mpc.programming.status import Status

BETTER = 0.96  # of the last way's cost, which another must undercut: no dithering

_HOPELESS = 2.0  # times the least cost so far, beyond which a way is not worth a plan
_NEGLIGIBLE = 0.05  # of people's cost on the route, at which nobody is in the way
_LASTING = (3, 6, 10, STEPS)  # steps
_ALONG = np.array([(0.0, 1.0, 0.0), *product([0.0], (0.7, 0.35, 0.0), _LASTING)])
_LEFT = np.array(list(product((0.3, 0.6, 1.0, 1.5, 2.2, 2.8), (1.0, 0.6, 0.25), _LASTING)))
_RIGHT = _LEFT * [-1, 1, 1]
_STEPS = np.arange(STEPS)
_NAMES = ("person 1", "person 2", "person 3", "wall", "input")
_UNITS, _START = np.ones(len(_NAMES)), np.zeros(3)


class Way(NamedTuple):
    """A way among people.

    Attributes:
        step: The seconds of each.
        inputs: The mean of each step: speed + i turn rate.
        positions: At the start and after each step.
        bends: At each step, the most that a person's requirement gives, in units of its doubt.
    """

    cost: float
    step: float
    inputs: Points
    positions: Points
    bends: Array


class WayChooser:
    """Keeps the last way, which is also the first to be tried again."""

    price = 10.0  # of a bend of one unit, as for the clearance in the local plan

    def __init__(self, make_planner: Callable[..., Planner]) -> None:
        prices = {"linear": 0.0, "quadratic": self.price}
        self._planner = make_planner(horizon=STEPS, bound_price=prices)
        self.reset()

    def reset(self) -> None:
        """Forget the last way."""
        self._last: Points | None = None
        self._time = 0.0

    def choose(self, now: float, requirements: Requirements, walls: Points) -> Way | None:
        """Return the cheapest way, or None if the route is clear. `walls` are from the robot."""
        rollouts = Rollouts(requirements, self.price, self._planner.q or 0.0)
        rollouts.best_of(_ALONG[:1], math.inf)
        if rollouts.people_cost < _NEGLIGIBLE:
            self._last = None
            return None
        limits = requirements.limits
        if len(walls) and requirements.freedom is not Freedom.ON_RAILS:
            reach = limits.radius + limits.margin + 0.15
            extent = requirements.reach + reach
            rollouts.add_walls(walls, *wall_grid(walls, extent, reach), extent)
        least, chosen = math.inf, None
        if self._last is not None:
            chosen = np.interp(_STEPS + (now - self._time) / requirements.step, _STEPS, self._last)
            cost, chosen = self._compromise(rollouts, requirements, chosen)
            least = BETTER * cost
        kinds = [_ALONG] if requirements.freedom is Freedom.ON_RAILS else [_ALONG, _RIGHT, _LEFT]
        seeds = [rollouts.best_of(kind, _HOPELESS * least) for kind in kinds]
        for rough, seed in sorted(seeds, key=lambda each: each[0]):
            if seed is not None and rough < _HOPELESS * least:
                cost, inputs = self._compromise(rollouts, requirements, seed)
                if cost < least:
                    least, chosen = cost, inputs
        assert chosen is not None, "without a last way, every seed is below the bound"
        self._last, self._time = chosen, now
        cost = rollouts.cost(chosen)
        positions, bends = rollouts.outcome()
        return Way(cost, requirements.step, chosen, requirements.origin + positions, bends)

    def _compromise(
        self, rollouts: Rollouts, requirements: Requirements, seed: Points
    ) -> tuple[float, Points]:
        """Plan on the model linearised along a seed; return the true cost and the inputs."""
        best = rollouts.cost(seed), seed
        A, B, drift, x_ref = rollouts.model(seed)
        rows, lower, upper, u_max = rollouts.limits(seed)
        limits, step, first = requirements.limits, requirements.step, requirements.first_input
        # An input that has no requirement of its own is asked to stay near the seed's.
        u_ref, u_min = seed.view(float).reshape(-1, 2).copy(), -u_max
        u_ref[:, 1] = u_min[:, 0] = 0.0
        u_scale = np.array([limits.speed / 2, requirements.turn_scale])
        rates = step * np.full((STEPS, 2), [limits.acceleration, limits.turn_acceleration])
        rates[0] /= 2
        plan = self._planner.plan(
            A,
            B,
            _START,
            x_ref,
            drift=drift,
            u_ref=u_ref,
            u_previous=np.array([first.real, first.imag]),
            u_min=u_min,
            u_max=u_max,
            u_rate=rates,
            x_scale=requirements.state_scales,
            u_scale=u_scale,
            limits=Limits(_NAMES, rows, lower, upper, _UNITS),
        )
        if plan.status is Status.SOLVED:
            change = plan.inputs[:, 0] + 1j * plan.inputs[:, 1] - seed
            # The model holds only near the seed, so a part of the change may be better than all.
            for share in (1.0, 0.5, 0.2):
                inputs = seed + share * change
                if (cost := rollouts.cost(inputs)) < best[0]:
                    best = cost, inputs
        return best
