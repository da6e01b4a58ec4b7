"""The Model: how a plant's outputs answer its inputs, about an operating point."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.control.regulation.plant import each_of
from cf_mpc.control.saving import opened, versioned
from cf_mpc.errors import InputError
from cf_mpc.process.models.dynamics import Dynamics
from cf_mpc.process.models.systems import system_dynamics, system_period
from cf_mpc.process.models.transfer import lag_dynamics

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from cf_mpc.process.identification.fit import Fit

    Point = tuple[ArrayLike, ArrayLike] | None

FACTS = ("noise", "input_names", "output_names")


class Model:
    """A linear model with dead time. Make one by `from_lags`, `from_system` or `from_log`.

    Attributes:
        period: The time between two steps, in the unit of the lags and dead times.
        at: The operating point (u0, y0): with the inputs at u0, the outputs rest at y0.
        noise: The standard deviation of each reading, if it is known.
        input_names: For reports. `output_names` likewise.
        fit: What `from_log` found, and how sure it is; otherwise None.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        period: float,
        *,
        at: Point = None,
        noise: ArrayLike | None = None,
        input_names: Sequence[str] | None = None,
        output_names: Sequence[str] | None = None,
        fit: Fit | None = None,
    ) -> None:
        m, p = dynamics.wiring.shape[1], len(dynamics.C)
        for i in np.flatnonzero(~dynamics.C.any(axis=1)):
            raise InputError("model", f"no input moves output {i}; leave it out")
        if at is not None and (not isinstance(at, tuple | list | np.ndarray) or len(at) != 2):
            raise InputError("at", "expected a pair: the inputs, and the outputs that they hold")
        u0, y0 = (None, None) if at is None else at
        self.dynamics, self.period, self.fit = dynamics, period, fit
        self.at = each_of("at", {"at": u0}, m, 0.0), each_of("at", {"at": y0}, p, 0.0)
        self.noise = checked_noise(noise, p)
        self.input_names = _names("input_names", input_names, "u", m)
        self.output_names = _names("output_names", output_names, "y", p)

    @classmethod
    def from_lags(cls, paths: Any, period: float, *, at: Point = None, **facts: Any) -> Model:
        """Make one from gain exp(-dead_time s) / ((lag s + 1) ...), for each output and input.

        Args:
            paths: A row for each output, with an entry for each input: None, or a mapping with
                `gain`, `lags` and `dead_time`. An infinite lag is an integrator 1 / s, and a
                negative one is unstable. Each of `leads` adds a factor (lead s + 1), and
                `oscillation: [T, damping]` divides by (T^2 s^2 + 2 damping T s + 1).
            period: The time between two steps.
            at: The operating point; zero by default.
            facts: `noise`, `input_names` and `output_names`.
        """
        checks.known_keys(facts, FACTS)
        period = checks.positive("period", period)
        return cls(lag_dynamics(paths, period), period, at=at, **facts)

    @classmethod
    def from_system(
        cls,
        system: Any,
        period: float | None = None,
        dead_time: ArrayLike = 0.0,
        *,
        at: Point = None,
        **facts: Any,
    ) -> Model:
        """Make one from a state space or transfer functions of SciPy or python-control.

        Args:
            system: Or a continuous (A, B, C, D) or (numerator, denominator).
            period: The time between two steps. A discrete system has its own.
            dead_time: One for all, one for each input, or a row of them for each output.
            at: The operating point; zero by default.
            facts: `noise`, `input_names` and `output_names`.
        """
        checks.known_keys(facts, FACTS)
        for kind in ("input", "output"):
            facts.setdefault(f"{kind}_names", getattr(system, f"{kind}_labels", None))
        period = system_period(system, period)
        return cls(system_dynamics(system, period, dead_time), period, at=at, **facts)

    @classmethod
    def from_log(
        cls,
        path: str | Path,
        inputs: Sequence[str] | str,
        outputs: Sequence[str] | str,
        *,
        time: str | None = None,
        period: float | None = None,
        u_before: ArrayLike | None = None,
    ) -> Model:
        """Fit one to a CSV file. Its `fit` says what was found, and how sure each gain is.

        Args:
            path: A table with a header. Times may be uneven, and cells empty.
            inputs: The names of the columns that were set.
            outputs: Those of the columns that were read.
            time: The name of the column of times; found by default.
            period: Of the model; that of the log by default.
            u_before: The inputs under which the plant rested before the log; found by default.

        Raises:
            InputError: The file cannot be read, or cannot tell the model.
        """
        from cf_mpc.process.identification.fit import fit_log
        from cf_mpc.process.identification.log import read_log

        fit = fit_log(read_log(Path(path), inputs, outputs, time), u_before)
        model = cls.from_lags(**fit.keywords(period))
        model.fit = fit
        return model

    def simulate(self, inputs: ArrayLike) -> Array:
        """Return the outputs after each row of inputs, from rest at the operating point."""
        rows, (u0, y0) = checks.array("inputs", inputs), self.at
        rows = rows.reshape(-1, 1) if rows.ndim < 2 and len(u0) == 1 else rows
        if rows.shape[1:] != u0.shape:
            got = checks.shape_of(rows)
            raise InputError("inputs", f"expected a row of {len(u0)} for each step, got {got}")
        return y0 + self.dynamics.simulate(rows - u0)

    def __repr__(self) -> str:
        ends = (", ".join(names) for names in (self.input_names, self.output_names))
        return f"Model({' -> '.join(ends)}, period {self.period:g})"

    def __getstate__(self) -> dict[str, Any]:
        facts = {key: getattr(self, key) for key in ("period", "at", "fit", *FACTS)}
        return versioned(dynamics=self.dynamics._asdict(), **facts)

    def __setstate__(self, state: dict[str, Any]) -> None:
        given = opened(state)
        Model.__init__(self, Dynamics(**given.pop("dynamics")), **given)


def checked_noise(given: object, outputs: int) -> Array | None:
    """Return a standard deviation for each output, or None if none was given."""
    if given is None:
        return None
    noise = each_of("noise", {"noise": given}, outputs, 0.0)
    if (noise < 0).any():
        raise InputError("noise", "is a standard deviation, and cannot be negative")
    return noise


def _names(key: str, given: object, letter: str, count: int) -> tuple[str, ...]:
    if given is None:
        return tuple(f"{letter}[{index}]" for index in range(count))
    names = [given] if isinstance(given, str) else given
    names = names if isinstance(names, list | tuple) else []
    if not len({name for name in names if isinstance(name, str)}) == len(names) == count:
        raise InputError(key, f"expected {count} different names, got {checks.shown(given)}")
    return tuple(names)
