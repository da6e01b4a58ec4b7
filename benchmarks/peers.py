"""Fatrop, and IPOPT as a judge, built once with the model and start as parameters."""

from __future__ import annotations

from typing import Any

import casadi
import numpy as np

from benchmarks.problems import Family, Instance, Timed, possible_nonzeros
from benchmarks.timing import Answer, Stopwatch
from cf_mpc import LQR
from cf_mpc.checks import Array
from cf_mpc.control.horizon import DEFAULT_BOUND_PRICE


class _Stages:
    """The problem stage by stage, in the order that Fatrop needs: x_0, u_0, x_1, u_1, ...

    Only the entries of A and B that can be nonzero are parameters. The slack of a state bound
    is an extra input of its stage; where nothing bends, the bounds are hard and have none.
    """

    def __init__(self, family: Family, sample: Instance, power: int) -> None:
        n, m = sample[1].shape
        masks = [1.0 * possible_nonzeros(matrix) for matrix in sample[:2]]
        self.patterns = [np.flatnonzero(mask.ravel("F")) for mask in masks]
        A, B = (casadi.SX.sym("M", casadi.sparsify(casadi.DM(M)).sparsity()) for M in masks)
        start, reference = casadi.SX.sym("x0", n), family.option("x_ref", 0, n)
        low, high = family.option("x_min", -np.inf, n), family.option("x_max", np.inf, n)
        self.variables: list[tuple[Any, Any, Any]] = []
        self.constraints: list[tuple[Any, Any, Any]] = []
        self.cost: Any = 0
        bends = family.bends
        states = [casadi.SX.sym("x", n) for _ in range(family.horizon + 1)]
        for t, x in enumerate(states):
            free = np.full(n, np.inf)
            self.variables.append((x, -free, free) if bends or t == 0 else (x, low, high))
            if t < family.horizon:
                u = casadi.SX.sym("u", m)
                limits = family.option("u_min", -np.inf, m), family.option("u_max", np.inf, m)
                self.variables.append((u, *limits))
                self.constraints.append((states[t + 1] - A @ x - B @ u, np.zeros(n), np.zeros(n)))
                self.cost += casadi.sum1(u**power)
            if t == 0:
                self.constraints.append((x - start, np.zeros(n), np.zeros(n)))
                continue
            self.cost += casadi.sum1((x - reference) ** power)
            for i in np.flatnonzero(bends & (np.isfinite(low) | np.isfinite(high))):
                self._soften(x[i], low[i], high[i])
        sizes = [symbol.numel() for symbol, _, _ in self.variables]
        places = np.split(np.arange(sum(sizes)), np.cumsum(sizes[:-1]))
        names = [symbol[0].name().partition("_")[0] for symbol, _, _ in self.variables]
        self.state_places = np.array(
            [at for at, name in zip(places, names, strict=True) if name == "x"]
        )
        self.input_places = np.array(
            [at for at, name in zip(places, names, strict=True) if name == "u"]
        )
        self.parameters = casadi.vertcat(*A.nonzeros(), *B.nonzeros(), start)

    def _soften(self, state: Any, low: float, high: float) -> None:
        bend = casadi.SX.sym("bend")
        self.variables.append((bend, [0], [np.inf]))
        self.cost += DEFAULT_BOUND_PRICE * (bend + bend**2)
        for sign, limit in ((1, high), (-1, -low)):
            if np.isfinite(limit):
                self.constraints.append((sign * state - bend, [-np.inf], [limit]))


def casadi_peer(
    plugin: str, family: Family, sample: Instance, tolerance: float = 1e-8, power: int = 4
) -> Timed:
    """Return Fatrop or IPOPT, called through CasADi's buffers so that Python converts nothing."""
    stages = _Stages(family, sample, power)
    n, m = sample[1].shape
    variables, *variable_limits = zip(*stages.variables, strict=True)
    constraints, *constraint_limits = zip(*stages.constraints, strict=True)
    limits = map(np.concatenate, (*variable_limits, *constraint_limits))
    arguments = dict(zip(("lbx", "ubx", "lbg", "ubg"), limits, strict=True))
    arguments = {name: values.astype(float) for name, values in arguments.items()}
    options: dict[str, Any] = {"print_time": False, "calc_lam_p": False}
    options[plugin] = {"print_level": 0, "tol": tolerance}
    if plugin == "fatrop":
        equality = (arguments["lbg"] == arguments["ubg"]).tolist()
        options |= {"structure_detection": "auto", "equality": equality}
        options[plugin]["max_iter"] = 100  # where it fails it would go on for a thousand
        options[plugin]["mu_init"] = 1e-3  # the quickest of those tried, from 1e-3 to 100
    else:
        options[plugin] |= {"sb": "yes", "jac_c_constant": "yes", "jac_d_constant": "yes"}
    problem = {"x": casadi.vertcat(*variables), "g": casadi.vertcat(*constraints)}
    problem |= {"f": stages.cost, "p": stages.parameters}
    solver = casadi.nlpsol(plugin, plugin, problem, options)
    buffer, evaluate = solver.buffer()
    solution = np.zeros(arguments["lbx"].size)
    arguments |= {"p": np.zeros(stages.parameters.numel()), "x0": np.zeros(solution.size)}
    for name, values in arguments.items():
        buffer.set_arg(solver.index_in(name), memoryview(values))  # type: ignore[arg-type]
    buffer.set_res(solver.index_out("x"), memoryview(solution))  # type: ignore[arg-type]

    lqr, reference = LQR(family.horizon), family.option("x_ref", 0, n)

    def timed(A: Array, B: Array, x0: Array, _alive: Any = solver) -> Answer:
        nonzeros = (M.ravel("F")[at] for M, at in zip((A, B), stages.patterns, strict=True))
        arguments["p"][:] = np.concatenate([*nonzeros, x0])
        # The first iterate is the LQR plan, as ours is, and here it is not even timed.
        guess = lqr.plan(A, B, x0, reference)
        arguments["x0"][stages.state_places] = np.vstack([x0, guess.states])
        arguments["x0"][stages.input_places] = guess.inputs
        watch = Stopwatch()
        evaluate()
        seconds = watch.seconds()
        return Answer(solution[n : n + m].copy(), buffer.stats()["iter_count"], seconds)

    return timed
