"""DAQP and PIQP on `cf_mpc.LQR`'s problem, with a new model at each call.

State bounds are hard for them, which is the easier problem and has the same solution, so they
only get families in which nothing bends.
"""

from __future__ import annotations

import daqp
import numpy as np
import piqp
from scipy import sparse

from benchmarks.problems import Family, Instance, Timed, possible_nonzeros
from benchmarks.timing import Answer, Stopwatch
from cf_mpc.checks import Array


def daqp_peer(family: Family, sample: Instance) -> Timed:
    """Return DAQP. Eliminating the states is timed, and done in O(T^2) by NumPy's BLAS.

    Rows for the state bounds would be most of its time, so it gets them only if it passes one.
    """
    (n, m), steps = sample[1].shape, family.horizon
    reference = family.option("x_ref", 0, n)
    low, high = family.option("x_min", -np.inf, n), family.option("x_max", np.inf, n)
    bounded = np.flatnonzero(np.isfinite(low) | np.isfinite(high))
    lower, upper = (
        np.concatenate([np.tile(family.option(key, none, m), steps), np.tile(ends[bounded], steps)])
        for key, none, ends in (("u_min", -np.inf, low), ("u_max", np.inf, high))
    )
    lower, upper = lower.clip(-1e30), upper.clip(None, 1e30)
    no_rows, u_lower, u_upper = np.zeros((0, steps * m)), lower[: steps * m], upper[: steps * m]
    # A^k B lies at steps - 1 - k, and zeros follow, so each step's response is one window of it.
    responses = np.zeros((n, (2 * steps - 1) * m))
    windows = np.lib.stride_tricks.sliding_window_view(responses, steps * m, axis=1)[:, ::m][
        :, ::-1
    ]

    def timed(A: Array, B: Array, x0: Array) -> Answer:
        watch = Stopwatch()
        powers = np.empty((steps, n, m + 1))
        powers[0, :, :m], powers[0, :, m] = B, A @ x0
        known, leap = 1, A
        while known < steps:
            count = min(known, steps - known)
            powers[known : known + count] = leap @ powers[:count]
            known, leap = known + count, leap @ leap
        newest = powers[::-1, :, :m].transpose(1, 0, 2).reshape(n, -1)
        responses[:, : steps * m], free = newest, powers[:, :, m]
        hessian = newest.T @ newest
        for row in range((steps - 2) * m, -1, -m):
            hessian[row : row + m, :-m] += hessian[row + m : row + 2 * m, m:]
        hessian.flat[:: steps * m + 1] += 1.0
        gradient = np.einsum("itj,ti->j", windows, free - reference)
        inputs, _, flag, info = daqp.solve(hessian, gradient, no_rows, u_upper, u_lower)
        if bounded.size:
            rows = np.ascontiguousarray(windows[bounded].transpose(1, 0, 2)).reshape(-1, steps * m)
            shift = np.concatenate([np.zeros(steps * m), free[:, bounded].ravel()])
            values = shift + np.concatenate([inputs, rows @ inputs])
            if ((values > upper + 1e-6) | (values < lower - 1e-6)).any():
                inputs, _, flag, info = daqp.solve(
                    hessian, gradient, rows, upper - shift, lower - shift
                )
        seconds = watch.seconds()
        return Answer(inputs[:m] * (1 if flag > 0 else np.nan), info["iterations"], seconds)

    return timed


def piqp_peer(family: Family, sample: Instance) -> Timed:
    """Return PIQP with its multistage solver, set up once. Its update and solve are timed."""
    (n, m), steps = sample[1].shape, family.horizon

    # The variables are u_1, x_1, u_2, ..., and the rows x_t - A x_{t-1} - B u_t. The pattern first
    # holds the place of each entry in (A, B, 1).
    places = [
        np.where(possible_nonzeros(M), first + np.arange(M.size).reshape(M.shape), 0)
        for M, first in ((sample[0], 1), (sample[1], 1 + n * n))
    ]
    now = sparse.csr_matrix(np.hstack([places[1], (1 + n * (n + m)) * np.eye(n)]))
    before = sparse.csr_matrix(np.hstack([np.zeros((n, m)), places[0]]))
    pattern = sparse.kron(sparse.eye(steps), now, "csc")
    pattern += sparse.kron(sparse.eye(steps, k=-1), before, "csc")

    def dynamics(A: Array, B: Array) -> sparse.csc_matrix:
        entries = np.concatenate([[0], -A.ravel(), -B.ravel(), [1]])[pattern.data.astype(int)]
        return sparse.csc_matrix((entries, pattern.indices, pattern.indptr), pattern.shape)

    def staged(u_key: str, x_key: str, default: float) -> Array:
        return np.tile(
            np.append(family.option(u_key, default, m), family.option(x_key, default, n)), steps
        )

    solver, sides = piqp.SparseSolver(), np.zeros(steps * n)
    solver.settings.kkt_solver = piqp.KKTSolver.sparse_multistage
    solver.settings.preconditioner_reuse_on_update = True  # the quicker of the two
    solver.setup(
        sparse.csc_matrix(sparse.eye(steps * (n + m))),
        -staged("u_ref", "x_ref", 0),
        dynamics(*sample[:2]),
        sides,
        x_l=staged("u_min", "x_min", -np.inf),
        x_u=staged("u_max", "x_max", np.inf),
    )

    def timed(A: Array, B: Array, x0: Array) -> Answer:
        matrix, sides[:n] = dynamics(A, B), A @ x0
        watch = Stopwatch()
        solver.update(A=matrix, b=sides)
        status = solver.solve()
        first = solver.result.x[:m]
        seconds = watch.seconds()
        solved = status == piqp.PIQP_SOLVED
        return Answer(first * (1 if solved else np.nan), solver.result.info.iter, seconds)

    return timed
