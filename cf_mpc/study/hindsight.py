"""Untuned against tuned in hindsight, one case at a time."""

from __future__ import annotations

import signal
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.robot.settings import CounterfactualSettings, LqrSettings
from cf_mpc.sim.closed_loop import Run, drive_to_goal
from cf_mpc.sim.ground.terrains import Terrain
from cf_mpc.sim.scenarios import Scenario
from cf_mpc.sim.senses import Senses
from cf_mpc.study.limit import least_energy_inputs

STARTS = ((1.0, 0.7), (-2.0, 1.0), (3.0, -2.0))
WEIGHTS = tuple((10 ** (np.arange(100, -151, -1) / 25)).tolist())
"""The values of q, from 1e4 down to 1e-6. A narrower range would flatter slow controllers."""

_SWEEP_BEYOND = 1.5  # times the slowest controller's steps, to show the curve past it
_LONGEST_LIMIT = 300  # steps; the search for the limit takes time as their cube
_GIVE_UP_AFTER = 15  # weights in a row that are too slow; arrival is not monotonic in q


class Entrant(NamedTuple):
    """An untuned controller, and its sensors. Those of the LQRs never err."""

    settings: CounterfactualSettings
    senses: Senses = Senses()


CONTROLLERS = {
    "cf": Entrant(CounterfactualSettings()),
    "cf_terminal": Entrant(CounterfactualSettings(terminal=True)),
    "cf_thrifty": Entrant(CounterfactualSettings(thrifty=True)),
}


class Trial(NamedTuple):
    """An LQR run that arrived."""

    q: float
    infinite_horizon: bool
    steps: int
    energy: float
    inputs: Array


@dataclass(frozen=True)
class Score:
    """One controller in one case. Each `vs_` is its energy over that of a run that is no later.

    A ratio is None if the controller did not arrive, or if nothing else arrived in time.

    Attributes:
        vs_lqr: Against the best 3-step LQR.
        vs_riccati: Against the best infinite-horizon LQR.
        vs_limit: Against the best found with the whole terrain known; None if not sought.
    """

    reached: bool
    steps: int
    energy: float
    vs_lqr: float | None
    vs_riccati: float | None
    vs_limit: float | None

    @property
    def vs_better(self) -> float | None:
        """Against the better of the two LQRs."""
        return max(filter(None, (self.vs_lqr, self.vs_riccati)), default=None)


@dataclass(frozen=True)
class Case:
    """One terrain and one start: the controllers' scores by name, and every LQR that arrived."""

    terrain: Terrain
    start: tuple[float, float]
    scores: dict[str, Score]
    trials: list[Trial]


def geometric_mean(values: Iterable[float | None]) -> float | None:
    """Return the geometric mean of the values that exist."""
    known = list(filter(None, values))
    return float(np.exp(np.mean(np.log(known)))) if known else None


def run_study(
    places: Sequence[tuple[Terrain, tuple[float, float]]],
    controllers: Mapping[str, Entrant],
    progress: Callable[[int, int], None],
    *,
    seek_limit: bool = True,
) -> list[Case]:
    """Study each terrain and start, on all cores; `progress` gets (cases done, all cases)."""
    pool = ProcessPoolExecutor(initializer=_leave_interrupts_to_the_parent)
    try:
        futures = [pool.submit(study_case, *place, controllers, seek_limit) for place in places]
        for done, _ in enumerate(as_completed(futures), start=1):
            progress(done, len(futures))
        return [future.result() for future in futures]
    finally:
        pool.shutdown(cancel_futures=True)


def study_case(
    terrain: Terrain,
    start: tuple[float, float],
    controllers: Mapping[str, Entrant],
    seek_limit: bool,
) -> Case:
    """Run the controllers, both families of LQR, and the search for the limit."""
    scenario = Scenario("default", terrain)
    runs = {
        name: drive_to_goal(settings, scenario, start, senses=senses)
        for name, (settings, senses) in controllers.items()
    }
    slowest = max((run.steps for run in runs.values() if run.reached), default=0)
    patience = round(_SWEEP_BEYOND * slowest)
    trials = _sweep(scenario, start, patience, False) + _sweep(scenario, start, patience, True)
    arrivals = [trial.inputs for trial in trials] + [r.inputs for r in runs.values() if r.reached]
    scores = {}
    for name, run in sorted(runs.items(), key=lambda each: each[1].steps):
        lqr = riccati = limit = None
        if run.reached and run.energy:
            lqr, riccati = (_against(run, trials, infinite) for infinite in (False, True))
            if seek_limit and run.steps <= _LONGEST_LIMIT:
                arrivals.append(_limit(scenario, run, arrivals))
                limit = _energy(run.inputs) / _energy(arrivals[-1])
        scores[name] = Score(run.reached, run.steps, run.energy, lqr, riccati, limit)
    return Case(terrain, start, {name: scores[name] for name in controllers}, trials)


def _sweep(
    scenario: Scenario, start: tuple[float, float], patience: int, infinite_horizon: bool
) -> list[Trial]:
    trials, misses = [], 0
    for q in WEIGHTS:
        settings = LqrSettings(q=q, infinite_horizon=infinite_horizon)
        run = drive_to_goal(settings, scenario, start, patience)
        if run.reached:
            trials.append(Trial(q, infinite_horizon, run.steps, run.energy, run.inputs))
        misses = 0 if run.reached or q > 1 else misses + 1
        if misses == _GIVE_UP_AFTER:
            break
    return trials


def _against(run: Run, trials: Sequence[Trial], infinite_horizon: bool) -> float | None:
    in_time = (t for t in trials if t.infinite_horizon == infinite_horizon and t.steps <= run.steps)
    return max((run.energy / trial.energy for trial in in_time), default=None)


def _limit(scenario: Scenario, run: Run, arrivals: Sequence[Array]) -> Array:
    seed = min((inputs for inputs in arrivals if len(inputs) <= run.steps), key=_energy)
    period, tolerance = run.settings.period, run.settings.goal_tolerance
    return least_energy_inputs(scenario, run.states[0], seed, run.steps, period, tolerance)


def _energy(inputs: Array) -> float:
    return float(np.sum(inputs**2))


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # ends a worker without a traceback
