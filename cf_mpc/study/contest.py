"""The fairer contest: an LQR tuned on one terrain, and then used as it is on the others."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from cf_mpc.robot.settings import LqrSettings
from cf_mpc.sim.closed_loop import drive_to_goal
from cf_mpc.sim.scenarios import Scenario
from cf_mpc.study.hindsight import Case, geometric_mean


@dataclass(frozen=True)
class Transfer:
    """How a controller compares, on the other terrains, with the LQR that was tuned on one.

    The two arrive at different times, so neither ratio means much alone.

    Attributes:
        cases: How many other cases there are.
        lqr_late: In how many the LQR arrives after the controller, or never.
        time: The geometric mean of the controller's steps over the LQR's, where both arrive.
        energy: The same for energy.
    """

    controller: str
    tuned_on: str
    q: float
    infinite_horizon: bool
    cases: int
    lqr_late: int
    time: float | None
    energy: float | None


def transfers(cases: Sequence[Case]) -> list[Transfer]:
    """Hold the contest for each controller and each terrain on which an LQR can keep up."""
    result = []
    for controller in cases[0].scores:
        for name in dict.fromkeys(case.terrain.name for case in cases):
            home = [case for case in cases if case.terrain.name == name]
            away = [c for c in cases if c.terrain.name != name and c.scores[controller].reached]
            if away and (settings := _tuned(home, controller)):
                result.append(_transfer(controller, name, settings, away))
    return result


def _tuned(cases: Sequence[Case], controller: str) -> LqrSettings | None:
    """Return the LQR of least energy among those no later than the controller from every start."""
    energies: dict[tuple[float, bool], list[float]] = {}
    for case in cases:
        for trial in case.trials:
            if trial.steps <= case.scores[controller].steps:
                energies.setdefault((trial.q, trial.infinite_horizon), []).append(trial.energy)
    in_time = [key for key, each in energies.items() if len(each) == len(cases)]
    if not in_time:
        return None
    q, infinite_horizon = min(in_time, key=lambda key: geometric_mean(energies[key]) or 0.0)
    return LqrSettings(q=q, infinite_horizon=infinite_horizon)


def _transfer(controller: str, home: str, lqr: LqrSettings, away: Sequence[Case]) -> Transfer:
    pairs = [
        (case.scores[controller], drive_to_goal(lqr, Scenario("default", case.terrain), case.start))
        for case in away
    ]
    moved = [(ours, theirs) for ours, theirs in pairs if theirs.reached and theirs.steps]
    return Transfer(
        controller=controller,
        tuned_on=home,
        q=lqr.q,
        infinite_horizon=lqr.infinite_horizon,
        cases=len(pairs),
        lqr_late=sum(theirs.steps > ours.steps or not theirs.reached for ours, theirs in pairs),
        time=geometric_mean(ours.steps / theirs.steps for ours, theirs in moved),
        energy=geometric_mean(ours.energy / theirs.energy for ours, theirs in moved),
    )
