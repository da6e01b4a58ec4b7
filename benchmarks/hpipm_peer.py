"""HPIPM, the QP solver of acados. It is not on PyPI, and takes part where it is installed."""

from __future__ import annotations

import importlib

import numpy as np

from benchmarks.problems import Family, Instance, Timed
from benchmarks.timing import Answer, Stopwatch
from cf_mpc.checks import Array

MODULE = "hpipm_python"


def hpipm_peer(family: Family, sample: Instance) -> Timed:
    """Return HPIPM on `cf_mpc.LQR`'s problem, with hard state bounds.

    Only its solve is timed, and not the passing of the model, which is slow in its Python wrapper.
    """
    hpipm = importlib.import_module(MODULE)
    (n, m), steps = sample[1].shape, family.horizon
    bounds = {}
    for letter, size, first in (("u", m, 0), ("x", n, 1)):
        low = family.option(f"{letter}_min", -np.inf, size)
        high = family.option(f"{letter}_max", np.inf, size)
        if (at := np.flatnonzero(np.isfinite(low) | np.isfinite(high))).size:
            bounds[letter] = np.eye(size)[at], low[at], high[at], (first, first + steps - 1)

    # The start is folded into the first step, which so has no state.
    sizes = hpipm.hpipm_ocp_qp_dim(steps)
    sizes.set("nx", n, 1, steps)
    sizes.set("nu", m, 0, steps - 1)
    for letter, (rows, _, _, stages) in bounds.items():
        sizes.set(f"nb{letter}", len(rows), *stages)
    problem, solution = hpipm.hpipm_ocp_qp(sizes), hpipm.hpipm_ocp_qp_sol(sizes)
    problem.set("Q", np.eye(n), 1, steps)
    problem.set("q", -family.option("x_ref", 0, n), 1, steps)
    problem.set("R", np.eye(m), 0, steps - 1)
    for letter, (rows, low, high, stages) in bounds.items():
        problem.set(f"Jb{letter}", rows, *stages)
        for end, values in (("l", low), ("u", high)):
            problem.set(f"{end}b{letter}", np.nan_to_num(values, posinf=0, neginf=0), *stages)
            problem.set(f"{end}b{letter}_mask", 1.0 * np.isfinite(values), *stages)
    settings = hpipm.hpipm_ocp_qp_solver_arg(sizes, "speed")
    settings.set("mu0", 0.1)  # on the whole the quickest of those tried, from 0.1 to 100
    solver = hpipm.hpipm_ocp_qp_solver(sizes, settings)

    def timed(A: Array, B: Array, x0: Array) -> Answer:
        problem.set("A", A, 1, steps - 1)
        problem.set("B", B, 0, steps - 1)
        problem.set("b", A @ x0, 0)
        watch = Stopwatch()
        solver.solve(problem, solution)
        seconds = watch.seconds()
        first = solution.get("u", 0).ravel() * (1 if solver.get("status") == 0 else np.nan)
        return Answer(first, solver.get("iter"), seconds)

    return timed
