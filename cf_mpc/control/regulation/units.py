"""Units in which a plant's numbers are near 1, whatever units its model came in.

All come from step responses. Each changes exactly as the coordinate that it measures does.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.regulation.plant import Plant
from cf_mpc.control.regulation.reserve import Reserve

QUICKEST = 3  # steps after the dead time, whose reach is the smallest move worth a design
RAMP = 10  # steps, in which `u_rate` gives an input its unit
OPEN_HASTE = 24.0  # how much dearer an input is that has no bounds to stop it
STILL = 0.25  # of an output's share of the move, which is its size if it is to stay put

_STEPS = 1000  # of the step responses
_SINKHORN_ROUNDS = 20


class Responses:
    """The most that one unit of each input moves each state and each output within k steps.

    An unstable plant is slowed until it is marginal, since its runaway is no measure of anything.

    Attributes:
        steps: The values of k.
        states: For each k, n x m. `outputs` likewise.
        delays: For each output, the steps before any input shows in it.
        pace: The steps that a move is given when no bound says how long it takes.
        unstable: Whether the plant runs away by itself.
        reserve: What these responses make it unwise to count on.
    """

    def __init__(self, plant: Plant) -> None:
        poles = np.linalg.eigvals(plant.A).astype(complex)
        radius = max(float(abs(poles).max()), 1.0)
        self.unstable = radius > 1 + 1e-6
        slowed, n = plant.A / radius, len(plant.A)
        seen = np.vstack([np.eye(n), plant.C])
        response, most = np.zeros_like(plant.B), np.zeros((len(seen), plant.B.shape[1]))
        steps, kept, quiet = [0], [most], np.zeros(len(plant.C), dtype=int)
        for step in range(1, _STEPS + 1):
            response = slowed @ response + plant.B
            most = np.maximum(most, abs(np.vstack([response, plant.C @ response])))
            waking = step <= n and not most[n:].any(axis=1).all()
            quiet += ~most[n:].any(axis=1) & waking
            if waking or step >= 1.1 * (steps[-1] - quiet.max()) + quiet.max():
                steps.append(step)
                kept.append(most)
        self.steps = np.array(steps)
        self.states, self.outputs = np.split(np.array(kept), [n], axis=1)
        self.delays = np.where(most[n:].any(axis=1), quiet, 0)
        fastest = abs(np.log(poles[abs(poles) > 0.05])).max(initial=0.0)
        natural = min(0.5 / fastest, 100) if fastest > 1e-4 else 0
        self.pace = int(self.delays.max()) + max(round(natural), RAMP)
        self.reserve = Reserve(plant, self.pace, unstable=self.unstable)

    def index(self, steps: Any) -> Any:
        """Return where so many steps are found."""
        return np.minimum(np.searchsorted(self.steps, steps), len(self.steps) - 1)


@dataclass(frozen=True)
class Units:
    """How large things are in one move.

    Attributes:
        states: How far the inputs can move each state in the time of the move.
        span: What each input has to offer.
        inputs: The scale at which each input is priced.
        outputs: How far the inputs can move each output at the plant's own pace.
        ranges: The same in the long run, up to a common factor.
        sizes: The move that each output is designed for.
        covered: The error up to which that design stands.
    """

    states: Array
    span: Array
    inputs: Array
    outputs: Array
    ranges: Array
    sizes: Array
    covered: Array


def units_for(plant: Plant, responses: Responses, moves: Array) -> Units:
    """Return the units for moving each output by `moves`, any of which may be zero."""
    paced = responses.outputs[responses.index(responses.pace)]
    # An input that its bounds pin has no range, and any unit will do for it.
    stated = np.where(np.isfinite(plant.span), plant.span, RAMP * plant.u_rate)
    stated[stated == 0] = math.inf
    span, anchored = input_spans(paced, stated, moves)
    inputs = np.where(np.isfinite(stated), span, span / OPEN_HASTE)
    inputs = np.minimum(inputs, RAMP * plant.u_rate)

    reach = responses.outputs @ span
    movable = reach[-1] > 0
    enough = (reach >= 0.9 * np.minimum(moves, reach[-1])).all(axis=1)
    when = max(int(enough.argmax()), responses.index(responses.delays.max() + QUICKEST))
    share = (moves[movable] / reach[when, movable]).max(initial=0.0)
    least = (responses.outputs @ inputs)[
        responses.index(responses.delays + QUICKEST), range(len(moves))
    ]
    states = _filled(plant, responses.states[max(when, responses.index(len(plant.A)))] @ span)
    idle = np.where(plant.C.any(axis=1), abs(plant.C) @ states, 1.0)
    sizes = np.maximum.reduce([moves, STILL * share * reach[when], least])
    sizes = np.where(movable, sizes, idle)
    covered = np.where(movable, np.where(anchored, 2 * sizes, 0.0), math.inf)
    soon, late = paced @ span, reach[responses.index(RAMP * responses.pace)]
    soon, late = np.where(movable, soon, idle), np.where(movable, late, idle)
    return Units(states, span, inputs, soon, late / (late / soon).min(), sizes, covered)


def input_spans(gains: Array, stated: Array, moves: Array) -> tuple[Array, Any]:
    """Give each input without a range one that matches its fellows', or else suits the move.

    Also say for each output whether anything has set its size yet.
    """
    known, (p, m) = np.isfinite(stated), gains.shape
    if known.all():
        return stated, np.ones(p, dtype=bool)
    from scipy.sparse.csgraph import connected_components

    links = np.block([[np.zeros((p, p)), gains > 0], [np.zeros((m, p + m))]])
    count, groups = connected_components(links, directed=False)
    sizes = _balanced(gains)
    stated_factors = np.concatenate([np.zeros(p), np.where(known, stated, 0.0)]) / sizes
    asked_factors = np.concatenate([moves, np.zeros(m)]) / sizes
    factors = np.array(
        [
            stated_factors[groups == g].max() or asked_factors[groups == g].max()
            for g in range(count)
        ]
    )[groups]
    spans = (sizes * np.where(factors > 0, factors, 1.0))[p:]
    return np.where(known, stated, spans), factors[:p] > 0


def _balanced(gains: Array) -> Array:
    """Return sizes of the outputs, and then of the inputs, in which the largest gains are 1.

    Sinkhorn's iteration starts from a fit of the logarithms, so that no unit matters.
    """
    p, linked = len(gains), (gains > 0).astype(float)
    logs = np.log(np.where(gains > 0, gains, 1.0))
    laplacian = np.block([[np.diag(linked.sum(1)), -linked], [-linked.T, np.diag(linked.sum(0))]])
    fit = np.linalg.lstsq(laplacian, np.concatenate([logs.sum(1), -logs.sum(0)]), rcond=1e-10)[0]
    outputs, inputs = np.split(np.exp(fit), [p])
    for _ in range(_SINKHORN_ROUNDS):
        inputs = inputs / np.where(linked.any(0), (gains * inputs / outputs[:, None]).sum(0), 1.0)
        outputs = np.where(linked.any(1), gains @ inputs, 1.0)
    return np.concatenate([outputs, inputs])


def _filled(plant: Plant, reach: Array) -> Array:
    """Size each state that no input moves by what it does to those that have a size."""
    while not reach.all():
        known = reach > 0
        effect = (abs(plant.A[known]) / reach[known, None]).max(axis=0, initial=0.0)
        found = ~known & (effect > 0)
        if not found.any():
            return np.where(known, reach, 1.0)
        reach = np.where(found, 1 / np.where(found, effect, 1.0), reach)
    return reach
