"""The study on terrains and starts drawn at random, which played no part in choosing `thrifty`."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import numpy as np

from cf_mpc.cli.output import note
from cf_mpc.cli.study import summary_table
from cf_mpc.sim.ground.terrains import Terrain
from cf_mpc.study.hindsight import CONTROLLERS, run_study

SEED, TERRAINS, STARTS = 1, 20, 3


@dataclass(frozen=True)
class RandomField:
    """A level times the exponential of a sum of plane waves, at most 10."""

    level: float
    waves: tuple[tuple[float, ...], ...]

    def __call__(self, x: float, y: float) -> float:
        """Return the friction."""
        bumps = sum(math.sin(kx * x + ky * y + phase) for kx, ky, phase in self.waves)
        return min(self.level * math.exp(bumps / 2), 10.0)


def main() -> None:
    """Print the summary of the study, and how often each controller wins."""
    random, places = np.random.default_rng(SEED), []
    for index in range(TERRAINS):
        waves = tuple((*random.normal(0, 2, 2), random.uniform(0, math.tau)) for _ in range(4))
        terrain = Terrain(f"field {index}", RandomField(0.05 * 100 ** random.random(), waves))
        for _ in range(STARTS):
            start = cmath.rect(random.uniform(0.5, 5), random.uniform(0, math.tau))
            places.append((terrain, (start.real, start.imag)))
    cases = run_study(places, list(CONTROLLERS), lambda done, n: note(f"case {done} of {n}"))
    print(summary_table(cases))
    for name in CONTROLLERS:
        logs = np.log([case.scores[name].vs_better or math.inf for case in cases])
        # The starts on one terrain are not independent, so the terrain is the unit.
        means = logs.reshape(TERRAINS, STARTS).mean(axis=1)
        spread = 2 * means.std(ddof=1) / math.sqrt(TERRAINS)
        low, high = np.exp([means.mean() - spread, means.mean() + spread])
        print(
            f"{name} beats the better LQR in {np.sum(logs < 0)} of {len(cases)}; "
            f"its mean is {low:.2f} to {high:.2f} within two standard errors"
        )


if __name__ == "__main__":
    main()
