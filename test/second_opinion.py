"""The horizon problem written again for CVXPY, from the manual and not from the solver."""

import warnings

import cvxpy as cp
import numpy as np
from scipy.linalg import solve_discrete_are
from scipy.sparse.csgraph import connected_components


def cvxpy_plan(A, B, x0, horizon=3, **options):
    """Return the optimal inputs and cost."""
    n, m = B.shape

    def rows(key, default, size):
        return np.broadcast_to(np.asarray(options.get(key, default), float), (horizon, size))

    x, u = cp.Variable((horizon, n)), cp.Variable((horizon, m))
    x_scale, u_scale = rows("x_scale", 1, n), rows("u_scale", 1, m)
    error = (x - rows("x_ref", 0, n)) / x_scale
    constraints = [x[t] == A @ (x[t - 1] if t else x0) + B @ u[t] for t in range(horizon)]
    sizes = cp.abs(cp.hstack([error, u / u_scale]))
    cost = cp.sum((cp.max(sizes, axis=0) if options.get("slack") == "shared" else sizes) ** 4)
    price = {"linear": 1000, "quadratic": 1000, **options.get("bound_price", {})}
    for sign, end in ((1, "max"), (-1, "min")):
        hard, soft = rows(f"u_{end}", sign * np.inf, m), rows(f"x_{end}", sign * np.inf, n)
        for j in np.flatnonzero(np.isfinite(hard[0])):
            constraints.append(sign * (u[:, j] - hard[:, j]) <= 0)
        for i in np.flatnonzero(np.isfinite(soft[0])):
            bend = cp.pos(sign * (x[:, i] - soft[:, i]) / x_scale[:, i])
            cost += cp.sum(price["linear"] * bend + price["quadratic"] * bend**2)
    if options.get("terminal"):
        a, b = A * x_scale[0] / x_scale[0][:, None], B * u_scale[0] / x_scale[0][:, None]
        count, labels = connected_components(np.block([[a, b], [np.zeros((m, n + m))]]) != 0)
        weight = solve_discrete_are(a, b, np.eye(n), np.eye(m)) - np.eye(n)
        for block in range(count):
            members = np.flatnonzero(labels[:n] == block)
            values, vectors = np.linalg.eigh(weight[np.ix_(members, members)])
            cost += cp.norm((vectors * np.sqrt(values.clip(0))).T @ error[-1, members]) ** 4
    problem = cp.Problem(cp.Minimize(cost), constraints)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        problem.solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
    return u.value, problem.value
