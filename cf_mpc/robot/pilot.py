"""The control step, which the nodes, the closed loop and the study share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from cf_mpc.control.models import cart_model, cart_state
from cf_mpc.errors import NotSolvedError
from cf_mpc.navigation.cart import STATE_NAMES, CartStep, remoteness
from cf_mpc.navigation.geometry import shortened
from cf_mpc.programming import Status
from cf_mpc.robot import guidance
from cf_mpc.robot.settings import ControllerSettings


@dataclass(frozen=True)
class GuidedStep(CartStep):
    """One plan, and what it means in the odometry frame.

    Attributes:
        plan: In the planner's own frame.
        acceleration: The first input.
        velocity: The velocity planned for the end of the first step.
        axis: The x axis of the planner's frame.
        origin: The origin of the planner's frame, from the goal.
    """

    velocity: complex
    axis: complex
    origin: complex

    def path(self) -> list[complex]:
        """Return the planned positions, from the goal."""
        return [self.origin + complex(x, y) * self.axis for x, y in self.plan.states[:, :2]]

    def bent(self) -> list[str]:
        """Return the bounds that the plan passes."""
        return [str(bend) for bend in self.plan.bent]


class Pilot:
    """Plans one step at a time. Positions are offsets from the goal, so UTM loses no accuracy."""

    def __init__(self, settings: ControllerSettings) -> None:
        self._settings = settings
        options = _limit_options(settings) if settings.limited else {}
        self._planner = settings.planner(state_names=STATE_NAMES, **options)
        # The first call checks and sizes the options, which the first step should not wait for.
        self._planner.plan(*cart_model(0.0, settings.period), np.zeros(4))

    def step(
        self, offset: complex, velocity: complex, friction: float, heading: complex = 1
    ) -> GuidedStep:
        """Plan with the local friction held fixed.

        Without limits this is the paper's controller. With them, the plan follows the guidance
        in a frame that points at the goal, where a limit on each axis is the limit on speed.

        Raises:
            NotSolvedError: The solver did not converge.
        """
        settings = self._settings
        axis, origin, reference = 1 + 0j, 0j, None
        if settings.limited:
            axis, origin = (-offset / abs(offset) if offset else heading), offset
            cruise = guidance.cruise_speed(settings, -offset, heading)
            reference = guidance.reference(settings, abs(offset), (velocity / axis).real, cruise)
        if settings.takes_velocity:
            # The base's own loop overcomes friction. More than this in the model would only use
            # up the acceleration limit, and keep the robot below its speed limit.
            friction = min(friction, settings.usable_acceleration / (2 * settings.max_speed))
        velocity /= axis
        state = cart_state(offset - origin, velocity)
        A, B = cart_model(friction, settings.period)
        unit = settings.input_unit(remoteness(offset, velocity))
        plan = self._planner.plan(A, unit * B, state, reference)
        if plan.status is not Status.SOLVED:
            raise NotSolvedError(f"the solve failed with the status {plan.status}")
        acceleration = shortened(unit * axis * complex(*plan.inputs[0]), settings.max_acceleration)
        return GuidedStep(plan, acceleration, complex(*plan.states[0, 2:]) * axis, axis, origin)


def _limit_options(settings: ControllerSettings) -> dict[str, Any]:
    """Return bounds from the limits, and scales from what one step can change."""
    speed, period = settings.max_speed, settings.period
    change = settings.usable_acceleration * period
    return {
        "u_min": -settings.max_acceleration,
        "u_max": settings.max_acceleration,
        "x_min": [None, None, -speed, -speed],
        "x_max": [None, None, speed, speed],
        "x_scale": [change * period, change * period, change, change],
        "u_scale": 3 * settings.usable_acceleration,
    }
