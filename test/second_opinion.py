"""The horizon problem written again for CVXPY, from the manual and not from the solver."""

import warnings

import cvxpy as cp
import numpy as np
from scipy.linalg import solve_discrete_are
from scipy.sparse.csgraph import connected_components


def cvxpy_plan(A, B, x0, horizon=3, power=4, **options):
    """Return the optimal inputs and cost. With `power` 2 it is the LQR's problem."""
    n, m = B.shape[-2:]
    A, B = np.broadcast_to(A, (horizon, n, n)), np.broadcast_to(B, (horizon, n, m))

    def rows(key, default, size, given=options):
        return np.broadcast_to(np.asarray(given.get(key, default), float), (horizon, size))

    x, u = cp.Variable((horizon, n)), cp.Variable((horizon, m))
    x_scale, u_scale, drift = rows("x_scale", 1, n), rows("u_scale", 1, m), rows("drift", 0, n)
    constraints = [
        x[t] == A[t] @ (x[t - 1] if t else x0) + B[t] @ u[t] + drift[t] for t in range(horizon)
    ]
    error = (x - rows("x_ref", 0, n)) / x_scale
    C = np.asarray(options.get("outputs", np.eye(n))) * x_scale[0]
    C = C / np.reshape(options.get("y_scale", np.linalg.norm(C, axis=1)), (-1, 1))
    sizes = cp.abs(cp.hstack([error @ C.T, (u - rows("u_ref", 0, m)) / u_scale]))
    cost = cp.sum((cp.max(sizes, axis=0) if options.get("slack") == "shared" else sizes) ** power)

    def finite(excess, bound):
        at = np.nonzero(np.isfinite(bound))
        return [excess(np.where(np.isfinite(bound), bound, 0))[at]] if at[0].size else []

    before = np.reshape(options.get("u_previous", np.zeros(m)), (1, m))
    change = u - (cp.vstack([before, u[:-1]]) if horizon > 1 else before)
    rate = rows("u_rate", np.inf, m).copy()
    if "u_previous" not in options:
        rate[0] = np.inf
    hard, soft = finite(lambda b: cp.abs(change) - b, rate), []
    for sign, end in ((1, "max"), (-1, "min")):
        hard += finite(lambda b, s=sign: s * (u - b), rows(f"u_{end}", sign * np.inf, m))
        soft += finite(lambda b, s=sign: s * (x - b) / x_scale, rows(f"x_{end}", sign * np.inf, n))
        for limit in options.get("limits", []):
            by_x, by_u = rows("x", 0, n, limit), rows("u", 0, m, limit)
            value = cp.sum(cp.multiply(by_x, x), axis=1) + cp.sum(cp.multiply(by_u, u), axis=1)
            length = np.linalg.norm(np.hstack([by_x * x_scale, by_u * u_scale]), axis=1)
            weight = sign / limit.get("scale", length) * np.ones(horizon)
            bound = np.broadcast_to(limit.get(end, sign * np.inf), horizon)
            soft += finite(lambda b, v=value, w=weight: cp.multiply(w, v - b), bound)
    constraints += [excess <= 0 for excess in hard]
    price = {"linear": 1000, "quadratic": 1000, **options.get("bound_price", {})}
    for bend in map(cp.pos, soft):
        cost += cp.sum(price["linear"] * bend + price["quadratic"] * bend**2)
    for root in _terminal_roots(A, B, C, x_scale[0], u_scale[0], options.get("terminal", False)):
        cost += cp.norm(root @ error[-1]) ** power
    problem = cp.Problem(cp.Minimize(cost), constraints)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        problem.solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
    return u.value, problem.value


def _terminal_roots(A, B, C, x_scale, u_scale, terminal):
    """Yield a root of the scaled terminal weight of each independent block."""
    if terminal is False:
        return
    n, m = B.shape[-2:]
    joined = np.zeros((n + m, n + m))
    joined[:n] = np.hstack([A.any(axis=0) + np.abs(C.T) @ np.abs(C), B.any(axis=0)])
    if terminal is True:
        a, b = A[-1] * x_scale / x_scale[:, None], B[-1] * u_scale / x_scale[:, None]
        weight = solve_discrete_are(a, b, C.T @ C, np.eye(m)) - C.T @ C
    else:
        weight = terminal * np.outer(x_scale, x_scale)
        joined[:n, :n] += np.abs(weight)
    labels = connected_components(joined != 0)[1][:n]
    for block in np.unique(labels):
        values, vectors = np.linalg.eigh(weight * np.outer(labels == block, labels == block))
        yield (vectors * np.sqrt(values.clip(0))).T
