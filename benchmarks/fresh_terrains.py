"""The study's table: the named terrains, and terrains and starts drawn at random."""

from __future__ import annotations

import argparse
import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cf_mpc.cli.output import note, table
from cf_mpc.robot.settings import CounterfactualSettings
from cf_mpc.sim.ground.terrains import NAMED, Terrain
from cf_mpc.sim.senses import Senses
from cf_mpc.study.hindsight import CONTROLLERS, STARTS, Case, Entrant, run_study

SEED, TERRAINS = 2, 60
NOISE = 0.01  # m/s

_EFFORT = CounterfactualSettings(effort=0.5)
ENTRANTS = {
    **CONTROLLERS,
    **{f"effort {each}": Entrant(CounterfactualSettings(effort=each)) for each in (0.2, 0.5, 1.5)},
    "0.5, noise, friction 20% low": Entrant(_EFFORT, Senses(NOISE, 0.8)),
    "0.5, noise, friction 20% high": Entrant(_EFFORT, Senses(NOISE, 1.2)),
    "0.5, noise, friction estimated": Entrant(_EFFORT, Senses(NOISE, None)),
}


@dataclass(frozen=True)
class RandomField:
    """A level times the exponential of a sum of plane waves, at most 10."""

    level: float
    waves: tuple[tuple[float, ...], ...]

    def __call__(self, x: float, y: float) -> float:
        """Return the friction."""
        bumps = sum(math.sin(kx * x + ky * y + phase) for kx, ky, phase in self.waves)
        return min(self.level * math.exp(bumps / 2), 10.0)


def random_places(seed: int, count: int) -> list[tuple[Terrain, tuple[float, float]]]:
    """Return random fields, each with a start 0.5 to 5 m from the goal."""
    random, places = np.random.default_rng(seed), []
    for index in range(count):
        waves = tuple((*random.normal(0, 2, 2), random.uniform(0, math.tau)) for _ in range(4))
        terrain = Terrain(f"field {index}", RandomField(0.05 * 100 ** random.random(), waves))
        start = cmath.rect(random.uniform(0.5, 5), random.uniform(0, math.tau))
        places.append((terrain, (start.real, start.imag)))
    return places


def summary(cases: Sequence[Case]) -> str:
    """Return each entrant's energy over the better LQR's, where one of them is in time."""
    rows = []
    for name in ENTRANTS:
        scores = [case.scores[name] for case in cases]
        logs = np.log([score.vs_better for score in scores if score.vs_better])
        spread = 2 * logs.std(ddof=1) / math.sqrt(len(logs))
        ratios = np.exp([logs.mean(), logs.mean() - spread, logs.mean() + spread, logs.max()])
        steps = np.exp(np.log([score.steps for score in scores]).mean())
        counts = sum(score.reached for score in scores), len(logs), np.sum(logs < 0)
        rows.append((name, f"{steps:.1f}", *(f"{ratio:.3f}" for ratio in ratios), *counts))
    means = ("steps", "mean", "-2 s.e.", "+2 s.e.", "worst")
    return table(("controller", *means, "arrived", "LQR in time", "wins"), rows)


def main() -> None:
    """Print the summary of both sets of cases."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=SEED)
    named = [(terrain, start) for terrain in NAMED.values() for start in STARTS]
    fresh = random_places(parser.parse_args().seed, TERRAINS)
    for title, places in (("named", named), ("random", fresh)):
        cases = run_study(
            places, ENTRANTS, lambda done, n: note(f"case {done} of {n}"), seek_limit=False
        )
        print(f"{len(cases)} {title} cases:\n{summary(cases)}\n", flush=True)


if __name__ == "__main__":
    main()
