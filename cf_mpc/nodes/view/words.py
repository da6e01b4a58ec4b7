"""What the view says, for a reader who does not know the paper. RViz has only ASCII letters."""

from __future__ import annotations

import math
from collections.abc import Mapping

from cf_mpc.robot.settings import ControllerSettings, LqrSettings
from cf_mpc.robot.supervisor import State, Supervisor

_CART = (
    "It is asked the impossible: be at the goal, at rest, without pushing. At each step it "
    "relaxes each requirement only as far as that is worth. Nobody tuned a weight."
)
_ARRIVAL = (
    "It is asked to arrive at once on no energy. At each step it chooses the arrival time at "
    "which hurrying would cost more than it is worth. Nobody tuned a weight."
)
_ROUTE = (
    "It is asked to keep up with its route and to keep its clearance. Where they conflict, it "
    "relaxes each only as far as that is worth. Nobody tuned a weight."
)
_OPEN_ROUTE = (
    "It is asked to keep up with its route exactly. Where its limits forbid that, it relaxes each "
    "requirement only as far as that is worth. Nobody tuned a weight."
)
_LQR = "It weighs errors against inputs by one fixed weight, q, which somebody has to tune."

_SPECIFICATIONS = {
    "px": ("off goal, x", "m^2"),
    "py": ("off goal, y", "m^2"),
    "vx": ("speed, x", "m^2/s^2"),
    "vy": ("speed, y", "m^2/s^2"),
    "ax": ("push, x", "m^2/s^4"),
    "ay": ("push, y", "m^2/s^4"),
    "steps": ("arrival", "steps"),
    "behind": ("keeping up", ""),
    "astray": ("on route", ""),
}
_FIGURES = {
    "arrival_time": "arrives in {:.1f} s",
    "energy_to_go": "energy still to spend: {:.3g}",
    "cost_of_one_second_less": "one second less would add: {:.3g}",
    "clearance_given_up": "clearance given up: {:.3f} m",
}


def title(settings: ControllerSettings) -> str:
    """Return the controller's name."""
    return f"LQR, q = {settings.q:g}" if isinstance(settings, LqrSettings) else "Counterfactual MPC"


def method(settings: ControllerSettings) -> str:
    """Return what the controller does, in a few sentences."""
    if not settings.adapts:
        return _LQR
    if settings.limited:
        return _ROUTE if settings.avoids else _OPEN_ROUTE
    return _CART if getattr(settings, "effort", None) is None else _ARRIVAL


def name_tag(supervisor: Supervisor) -> str:
    """Return who a robot is and how it is doing."""
    trip, step, state = supervisor.trip, supervisor.step, supervisor.state.value
    if trip and trip.duration is not None:
        state += f" after {trip.duration:.1f} s"
    elif step and supervisor.state is State.DRIVING and "arrival_time" in step.figures():
        state = _FIGURES["arrival_time"].format(step.figures()["arrival_time"])
    if trip and trip.steps and not supervisor.settings.takes_velocity:
        state += f", energy {trip.energy:.2f}"
    if pinch := supervisor.pinch():
        state = f"gives up {100 * pinch[1]:.1f} cm"
    return f"{title(supervisor.settings)}\n{state}"


def specification(name: str, value: float, settings: ControllerSettings) -> tuple[str, str]:
    """Return a specification's name in words, and its value with its unit."""
    meaning, unit = _SPECIFICATIONS.get(name, (name, ""))
    if name in ("ax", "ay") and getattr(settings, "thrifty", False):
        unit = ""  # it changes with the distance left
    shown = f"{value:.0f}" if value >= 10 else f"{value:.2g}" if value >= 1e-5 else "0"
    return meaning, f"{shown} {unit}".strip()


def status(supervisor: Supervisor) -> list[str]:
    """Return the state, and what only this kind of plan can tell."""
    state, step = supervisor.state, supervisor.step
    lines = [f"{state.value}: {supervisor.reason}"]
    if state is State.DRIVING and supervisor.trip and step:
        figures = {name: value for name, value in step.figures().items() if math.isfinite(value)}
        lines = [f"driving: {supervisor.trip.remaining:.1f} m to go"]
        lines += [text.format(figures[name]) for name, text in _FIGURES.items() if name in figures]
    return [*lines, *filter(None, [supervisor.refusal, _grip(supervisor.drive.figures())])]


def _grip(learned: Mapping[str, float]) -> str | None:
    if "grip" not in learned:
        return None
    if math.isinf(learned["grip"]):
        return "grip: no slip yet"
    return f"grip: {learned['grip']:.2f}, give or take {learned['grip_doubt']:.2f}"
