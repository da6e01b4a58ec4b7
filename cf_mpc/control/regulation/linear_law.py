"""The linear law that would serve without limits, and that takes over where a plan ends."""

from __future__ import annotations

import math

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.regulation.lqr import Lqr
from cf_mpc.control.regulation.plant import Plant
from cf_mpc.control.regulation.target import Equilibria
from cf_mpc.control.regulation.units import Units
from cf_mpc.control.regulation.zeros import QuietModes, quiet_modes

LATENESS = 10.0  # how many times more an error weighs once the loop should have settled

_QUICK = 0.7  # the radius of a zero whose mode is over before it matters
_UNSEEN = 1e-4  # of an output's weight: that of every state, to settle those that no output shows


class LinearLaw:
    """The LQR for the scaled outputs and inputs, with late errors weighing more than early ones.

    Adding a share of the cost-to-go to the cost of a step weighs each error by its time. All the
    attributes are in the user's units, and act on the state's error from the target.

    Attributes:
        quiet: The modes that are no error, because the target follows them.
        settling: The steps that the loop takes, after a new set-point or a kick.
        feedback: The inputs' errors.
        cost_to_go: As a matrix.
        outlook: The shift of the set-point, in `y_scale`, that would cancel the feedback.
        paths: (x, u) less the equilibrium, at ever sparser steps. `changes` are u's in one step.
        peaks: The most that each state moves, for one scale of an output or an input.
    """

    def __init__(
        self,
        plant: Plant,
        units: Units,
        rests: Equilibria,
        u_scale: Array,
        y_scale: Array,
        pace: int,
    ) -> None:
        n, x_unit = len(plant.A), units.states[:, None]
        # In scaled coordinates, and without the parts of the state that the target follows.
        moving = np.eye(n) - rests.from_state[:n] * x_unit.T / x_unit
        A = moving @ (plant.A * x_unit.T / x_unit) @ moving
        B = moving @ (plant.B * u_scale / x_unit)
        C = plant.C * x_unit.T @ moving
        shifts, seen = rests.from_setpoint * y_scale, C / y_scale[:, None]
        unseen, radius = _UNSEEN * (units.sizes / y_scale).max() ** 2, _QUICK
        while True:
            quiet = quiet_modes(A, B, C / units.outputs[:, None], pace, radius)
            loud = np.eye(n) - quiet.states @ quiet.coordinates
            error, model = loud @ moving, (loud @ A @ loud, loud @ B)
            starts = np.hstack([error @ (shifts[:n] / x_unit), model[1]])
            Q = error.T @ (seen.T @ seen + unseen * np.eye(n)) @ error
            even = Lqr(*model, Q)
            self.settling = max(even.settling(starts), 1)
            # A plan would rather wait for a mode that is quicker than the loop than follow it.
            radius = max(radius, math.exp(-1 / self.settling))
            if (abs(np.linalg.eigvals(quiet.dynamics)) > radius - 1e-6).all():
                break
        lqr = Lqr(*model, Q + min(LATENESS / self.settling, 1.0) * even.cost_to_go)

        error, u_unit = error / x_unit.T, u_scale[:, None]
        modes = quiet.coordinates @ moving / x_unit.T
        self.quiet = QuietModes(modes, x_unit * quiet.states, u_unit * quiet.inputs, quiet.dynamics)
        self.feedback = self.quiet.inputs @ modes - u_unit * lqr.gain @ error
        values, vectors = np.linalg.eigh(lqr.cost_to_go)
        root = (vectors * np.sqrt(np.maximum(values, 0.0))).T @ error
        self.cost_to_go = root.T @ root * _joined(plant)
        answers = (shifts[n:] - self.feedback @ shifts[:n]) / u_unit
        self.outlook = np.linalg.pinv(answers, 1e-9) @ lqr.gain @ error
        self.outlook *= abs(plant.C) @ _joined(plant) > 0

        flows, inputs = lqr.flows @ error, -u_unit * lqr.gain
        self.paths = np.vstack([x_unit * lqr.closed, inputs]) @ flows
        quiet_motion = np.vstack([self.quiet.states @ quiet.dynamics, self.quiet.inputs])
        for path, step in zip(self.paths, lqr.steps, strict=True):
            path += quiet_motion @ np.linalg.matrix_power(quiet.dynamics, step) @ modes
        self.changes = inputs @ (lqr.closed - np.eye(n)) @ flows
        peaks = abs(lqr.flows @ starts).max(axis=(0, 2))
        self.peaks = units.states * np.where(peaks > 1e-6, peaks, 1.0)


def _joined(plant: Plant) -> Array:
    """Return 1 for two states of one independent block: between blocks, all else is rounding."""
    from scipy.sparse.csgraph import connected_components

    shared = abs(plant.B) @ abs(plant.B).T + abs(plant.C).T @ abs(plant.C)
    _, blocks = connected_components(abs(plant.A) + shared > 0, directed=False)
    return (blocks == blocks[:, None]).astype(float)
