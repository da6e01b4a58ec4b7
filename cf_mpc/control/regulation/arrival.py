"""The steps after a plant has arrived, which need no solver."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.plan import Plan
from cf_mpc.control.regulation.course import Course
from cf_mpc.control.regulation.memory import Memory

NEAR = 1e-7  # of a scale: an error that the linear law answers as well as the compromise would

ARRIVED = (NEAR / 10) ** 4
"""The cost of a plan whose errors are well within that."""

_LARGEST = 100_000  # entries of a matrix that is still quicker than the solver


class Arrival:
    """The linear law's plan, and the proof that it may stand in, as one product with the memory."""

    def __init__(self, course: Course, memory: Memory, feedback: Array, plan: Plan) -> None:
        plant, quiet, self._like = course.design.plant, course.design.quiet, plan
        disturbance, drift, target, guards = course.formulas()
        each, n = np.eye(len(memory.values)), len(plant.A)
        states, inputs, one = [each[memory.state]], [], each[-1]
        for _ in plan.inputs:
            inputs.append(target[n:] + feedback @ (states[-1] - target[:n]))
            states.append(plant.A @ states[-1] + plant.B @ inputs[-1] + drift)
        error = states[0] - target[:n]
        error -= quiet.states @ quiet.coordinates @ error
        near = np.outer(NEAR * course.choices.x_scale, one)
        # Along a slow zero the plant still moves, and a limit would show first at the far end.
        ends = [np.vstack([states[1], inputs[0]]), np.vstack([states[-1], inputs[-1]])]
        room = [np.outer(plant.bounds, one) - plant.rows @ end for end in ends]
        parts = [[guards, near - error, near + error, *room], [disturbance], inputs, states[1:]]
        self._matrix = np.vstack([rows for part in parts for rows in part])
        cuts = np.cumsum([0, *(sum(map(len, part)) for part in parts)]).tolist()
        self._parts = [slice(*pair) for pair in pairwise(cuts)]
        self._shapes = plan.inputs.shape, plan.states.shape

    def step(self, memory: Memory) -> Plan | None:
        """Plan and update the memory, unless the plant is no longer there."""
        values, (guards, disturbance, inputs, states) = memory.values, self._parts
        result = self._matrix.dot(values)
        if min(result[guards].tolist()) < 0:
            return None
        u, x = result[inputs].reshape(self._shapes[0]), result[states].reshape(self._shapes[1])
        values[memory.disturbance], values[memory.prediction] = result[disturbance], x[0]
        memory.input = u[0].copy()
        return self._like.costless(u, x)


def arrival(course: Course, memory: Memory, plan: Plan) -> Arrival | None:
    """Return what can stand in for the solver after this plan of the course, if anything."""
    feedback, rows = course.design.feedback, plan.inputs.size + plan.states.size
    if feedback is None or rows * len(memory.values) > _LARGEST:
        return None
    return Arrival(course, memory, feedback, plan)
