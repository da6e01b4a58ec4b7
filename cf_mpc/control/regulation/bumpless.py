"""Taking over a plant that someone else has brought to its set-point."""

from __future__ import annotations

from cf_mpc.control.regulation.memory import Memory
from cf_mpc.control.regulation.plant import Plant
from cf_mpc.control.regulation.target import Target
from cf_mpc.control.regulation.units import QUICKEST, Responses


def explain_input(plant: Plant, responses: Responses, memory: Memory, target: Target) -> None:
    """Assume the disturbance under which the last input holds the target, if the plant is there.

    Far from the target, the last input says nothing of what will hold the plant there.
    """
    push = target.input - memory.input
    near = responses.states[responses.index(max(QUICKEST, len(plant.A)))] @ abs(push)
    if (abs(memory.values[memory.state] - target.state) <= near + 1e-9 * abs(target.state)).all():
        memory.values[memory.disturbance] = plant.B @ push
