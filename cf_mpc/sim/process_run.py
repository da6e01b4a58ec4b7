"""An OutputRegulator and a true plant in closed loop, and how well that went."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.process.loop.bounds import checked_zone
from cf_mpc.process.model import Model
from cf_mpc.process.regulator import OutputRegulator
from cf_mpc.programming import Status
from cf_mpc.sim.regulated import BAND, Use

_DEVIATIONS = 3.0  # of the noise, within which an output has settled however small its move
_STOOD = 0.1  # of the steps since the last event, for which it must have stayed there
_LOST = 1e30  # times the largest output at the start, or 1


@dataclass(frozen=True)
class ProcessRun:
    """What to run. The plant begins at rest, at its own operating point.

    Attributes:
        noise: The standard deviation of each reading.
        events: By step, keywords of `OutputRegulator.step`. Two more are the simulator's: `load` is
            added to the inputs from then on, and `missing` is a number of steps without readings.
    """

    regulator: OutputRegulator
    plant: Model
    steps: int
    noise: Array
    events: Mapping[int, Mapping[str, Any]]
    seed: int = 0


@dataclass(frozen=True)
class ProcessRecord:
    """The true outputs at the start and after each step, and the rest for the same times.

    Attributes:
        inputs: Before the first step, and in each step.
        zones: The low and the high ends, which for a set-point are the same.
        bounds: The lower and the upper ones, of the inputs and then of the outputs.
    """

    run: ProcessRun
    outputs: Array
    inputs: Array
    zones: Array
    bounds: Array
    unsolved: int

    @property
    def errors(self) -> Array:
        """Of the controlled outputs, beyond their zones."""
        values = self.outputs[:, self.run.regulator.controlled]
        return values - np.clip(values, self.zones[:, 0], self.zones[:, 1])

    def settling_steps(self) -> list[int | None]:
        """Return how soon after the last event each controlled output settled, or None.

        Its band is `BAND` of its largest error in the run, or what noise leaves if that is more.
        """
        errors, last = abs(self.errors), max(self.run.events, default=0)
        noise = self.run.noise[self.run.regulator.controlled]
        bands = np.maximum(BAND * errors.max(axis=0), _DEVIATIONS * noise)
        bands = np.maximum(bands, 1e-9 * abs(self.outputs).max())
        found = [int(np.flatnonzero(out).max(initial=-1)) + 1 for out in (errors[last:] > bands).T]
        latest = (1 - _STOOD) * (self.run.steps - last) if len(errors) > self.run.steps else -1
        return [steps if steps <= latest else None for steps in found]

    def overshoots(self) -> list[float | None]:
        """Return how far each went past its last set-point, as a share of that move, if any."""
        changed = np.flatnonzero((self.zones[1:] != self.zones[:-1]).any(axis=(1, 2)))
        start = changed[-1] if changed.size else 0
        values = self.outputs[start:, self.run.regulator.controlled]
        errors = values - np.clip(values, *self.zones[-1])
        large = abs(errors[0]) > 0.5 * abs(errors).max(axis=0)
        return [
            max(float((-each / each[0]).max()), 0.0) if moved else None
            for each, moved in zip(errors.T, large, strict=True)
        ]

    def uses(self) -> list[Use]:
        """Return each limit as it ended, with the values since it last changed."""
        model, values = self.run.regulator.model, np.hstack([self.inputs, self.outputs])
        found = []
        for k, name in enumerate(model.input_names + model.output_names):
            ends = self.bounds[:, :, k]
            since = np.flatnonzero((ends != ends[-1]).any(axis=1)).max(initial=0)
            if np.isfinite(ends[-1]).any():
                found.append(Use(name, values[since:, k], *ends[-1]))
        changes = np.diff(self.inputs, axis=0, prepend=self.inputs[:1]).T
        rates = zip(model.input_names, changes, self.run.regulator.limits.u_rate, strict=True)
        return found + [Use(f"change of {n}", each, -r, r) for n, each, r in rates if r < math.inf]


def stepper(plant: Model) -> Callable[[Array], Array]:
    """Return a function from each next input of a plant at rest to its next outputs."""
    (A, B, C, sources, delays), (u0, y0) = plant.dynamics, plant.at
    x, past = np.zeros(len(A)), np.zeros((delays.max() + 1, len(u0)))

    def advance(u: Array) -> Array:
        past[1:] = past[:-1]
        past[0] = u - u0
        x[:] = A @ x + B @ past[delays, sources]
        return y0 + C @ x

    return advance


def run_process(run: ProcessRun) -> ProcessRecord:
    """Run the loop, to its end or until the plant is lost. The regulator is reset first."""
    regulator, (u, y), advance = run.regulator, run.plant.at, stepper(run.plant)
    regulator.reset()
    chance, load, blind_until, unsolved = np.random.default_rng(run.seed), 0.0, 0, 0
    zone, rows = np.array([y[regulator.controlled]] * 2), []
    for step in range(run.steps):
        event = dict(run.events.get(step, {}))
        load, blind_until = (
            event.pop("load", load),
            max(blind_until, step + event.pop("missing", 0)),
        )
        if "setpoint" in event or "zone" in event:
            zone = checked_zone(event.pop("setpoint", None), event.pop("zone", None), len(zone.T))
        readings = chance.normal(y, run.noise) if step >= blind_until else None
        plan = regulator.step(readings, zone=(zone[0], zone[1]), u_previous=u, **event)
        unsolved += plan.status is not Status.SOLVED
        limits = regulator.limits
        bounds = np.block([[limits.u_min, limits.y_min], [limits.u_max, limits.y_max]])
        if not step:
            rows.append((y, u, zone, bounds))
        u = plan.inputs[0]
        y = advance(u + load)
        rows.append((y, u, zone, bounds))
        if not abs(y).max() < _LOST * max(abs(rows[0][0]).max(), 1.0):
            break
    outputs, inputs, zones, ends = (np.array(each) for each in zip(*rows, strict=True))
    return ProcessRecord(run, outputs, inputs, zones, ends, unsolved)
