"""DAQP set up once for a fixed model, which is how it is used in a control loop."""

from __future__ import annotations

import daqp
import numpy as np

from benchmarks.timing import Answer, Stopwatch
from cf_mpc.checks import Array
from cf_mpc.control.horizon import HorizonProblem


class FixedDaqp:
    """The quadratic cost on a planner's options, condensed, with every bound and limit hard.

    The variables are the scaled inputs. All else is linear in the vector
    (x0, x_ref, drift, u_previous, u_ref at each step, 1), so that one product prepares a solve.
    """

    def __init__(self, problem: HorizonProblem, A: Array, B: Array) -> None:
        n, m, steps, limits = problem.n, problem.m, problem.horizon, problem.limits
        x_scale, self._u_scale, count = problem.scale[:n], problem.scale[n:], steps * m
        each = np.eye(count + 3 * n + m + count + 1)
        scaled, x, x_ref, drift, u, u_ref, one = np.split(
            each, np.cumsum([count, n, n, n, m, count])
        )
        inputs = scaled.reshape(steps, m, -1) * self._u_scale[:, None]
        C = np.diag(1 / x_scale)
        if problem.outputs is not None:
            C = problem.outputs / problem.values["y_scale"][:, None]
        lower = np.concatenate([problem.lower[:n], limits.lower[0], -problem.values["u_rate"]])
        upper = np.concatenate([problem.upper[:n], limits.upper[0], problem.values["u_rate"]])
        bounded = np.isfinite(lower) | np.isfinite(upper)
        errors, rows = [scaled - u_ref / np.tile(self._u_scale, steps)[:, None]], [scaled]
        for now in inputs:
            x = A @ x + B @ now + drift
            errors.append(C @ (x - x_ref))
            rows.append(np.vstack([x, limits.rows[0] @ np.vstack([x, now]), now - u])[bounded])
            u = now
        error, row = np.vstack(errors), np.vstack(rows)
        hessian = error[:, :count].T @ error
        if problem.terminal_matrix is not None:
            hessian += (x - x_ref)[:, :count].T @ problem.terminal_matrix @ (x - x_ref)
        ends = [
            np.concatenate([np.tile(u_end / self._u_scale, steps), np.tile(end[bounded], steps)])
            for u_end, end in ((problem.upper[n:], upper), (problem.lower[n:], lower))
        ]
        self._upper, self._lower = np.clip(ends, -1e30, 1e30)
        self._prepare = np.vstack([hessian[:, count:], row[:, count:]])
        self._matrices = np.array(hessian[:, :count]), np.array(row[count:, :count])
        self._steps, self._count, self._one = steps, count, one[0, -1:]
        self.reset()

    def reset(self) -> None:
        """Set DAQP up, which is not timed."""
        self._model = daqp.Model()
        hessian, rows = self._matrices
        self._model.setup(
            hessian, np.zeros(self._count), rows, self._upper.copy(), self._lower.copy()
        )

    def solve(
        self, x0: Array, x_ref: Array, drift: Array, u_previous: Array, u_ref: Array
    ) -> Answer:
        """Solve from the last active set."""
        u_ref = np.broadcast_to(u_ref, (self._steps, len(u_previous))).ravel()
        watch = Stopwatch()
        prepared = self._prepare.dot(
            np.concatenate([x0, x_ref, drift, u_previous, u_ref, self._one])
        )
        shift = prepared[self._count :]
        self._model.update(
            f=prepared[: self._count], bupper=self._upper - shift, blower=self._lower - shift
        )
        inputs, _, flag, info = self._model.solve()
        first = inputs[: len(u_previous)] * self._u_scale
        seconds = watch.seconds()
        return Answer(first * (1 if flag > 0 else np.nan), info["iterations"], seconds)
