"""Cross a hundred seeded episodes among people, in our simulator: `python -m benchmarks.crowd`."""

from __future__ import annotations

import argparse
import math
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np

from benchmarks.crowd_episodes import (
    ACCELERATION,
    GOAL,
    KINDS,
    SPEED,
    START,
    episode,
    straight_time,
)
from benchmarks.hard_clearances import Tally, hard_clearances
from cf_mpc.cli.output import table
from cf_mpc.robot.settings import CounterfactualSettings, LqrSettings
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulated_trip import SimulatedTrip

RADIUS, TOLERANCE, LONGEST = 0.3, 0.3, 50.0  # m, m and s
HARD = 0.5  # m/s at which somebody is driven into

ROBOT: dict[str, Any] = {
    "goal": (GOAL.real, GOAL.imag),
    "goal_tolerance": TOLERANCE,
    "max_speed": SPEED,
    "max_acceleration": ACCELERATION,
    "max_turn_rate": 2.0,
}
SCENE: dict[str, Any] = {
    "start": (START.real, START.imag),
    "motor_lag": 0.15,
    "motor_delay": 0.05,
    "scan_beams": 720,
    "scan_field": math.radians(270),
    "scan_rate": 10.0,
    "scan_range": 10.0,
    "scan_noise": 0.01,
}
DISC: dict[str, Any] = {"drive": "differential", "robot_radius": RADIUS}
LONG: dict[str, Any] = {
    "drive": "differential",
    "footprint": "[[-0.2, -0.3], [0.8, -0.3], [0.8, 0.3], [-0.2, 0.3]]",
}
CAR = LONG | {
    "drive": "ackermann",
    "min_turning_radius": 1.2,
    "wheelbase": 0.65,
    "max_steering_rate": 1.5,
}
FIGURES = (
    *("arrive untouched", "driven into", "over 0.5 m/s", "time / straight"),
    *("least gap: median (m)", "tenth (m)", "no solution", "step (ms)"),
)


class Variant(NamedTuple):
    """A robot. `q` makes it the LQR, and `berth` gives it `hard_clearances`."""

    body: Mapping[str, Any] = DISC
    scan_rate: float = 10.0
    scan_beams: int = 720
    q: float | None = None
    berth: float | None = None


VARIANTS = {
    "ours": Variant(),
    "coarse": Variant(scan_rate=5.0, scan_beams=360),
    "holonomic": Variant(DISC | {"drive": "holonomic"}),
    "long": Variant(LONG),
    "car": Variant(CAR),
    "hard": Variant(berth=1.0),
    "hard-half": Variant(berth=0.5),
    "hard-bare": Variant(berth=0.0),
}


class Result(NamedTuple):
    """One episode's. `bump` is the robot's speed towards whom it touched, or None."""

    kind: str
    arrived: bool
    time: float
    least_gap: float
    bump: float | None
    step_time: float
    tally: Tally


def drive(kind: str, number: int, variant: Variant, seed: int = 0) -> Result:
    """Drive to within the tolerance, to the first contact, or until the robot gives up."""
    body = dict(variant.body)
    told = ROBOT | body
    settings = LqrSettings(q=variant.q, **told) if variant.q else CounterfactualSettings(**told)
    scanner: dict[str, Any] = {"scan_rate": variant.scan_rate, "scan_beams": variant.scan_beams}
    scene = SimulatorSettings(seed=number, **SCENE | body | scanner)

    def ended(trip: SimulatedTrip) -> bool:
        contacts, position = trip.simulator.contacts, trip.simulator.body.position
        return bool(contacts and contacts.collisions) or abs(position - GOAL) < TOLERANCE

    with nullcontext(Tally()) if variant.berth is None else hard_clearances(variant.berth) as tally:
        record = SimulatedTrip(settings, scene, episode(kind, number, seed)).run(LONGEST, ended)
    arrived = record.outcome == "finished" and not record.collisions
    bump = record.bumps[0].speed if record.bumps else None
    step_time = float(np.median(record.step_times))
    return Result(kind, arrived, record.time, record.least_gap, bump, step_time, tally)


def figures(results: Sequence[Result]) -> list[str]:
    """Return a cell for each of `FIGURES`. Times are of arrivals, and gaps of all episodes."""
    times = [each.time for each in results if each.arrived] or [math.nan]
    bumps = np.array([each.bump for each in results if each.bump is not None])
    gaps = np.maximum([each.least_gap for each in results], 0.0)
    plans = sum(each.tally.plans for each in results)
    unsolved = sum(each.tally.unsolved for each in results)
    return [
        f"{sum(each.arrived for each in results)} of {len(results)}",
        *(str((bumps > speed).sum()) for speed in (0.1, HARD)),
        f"{np.mean(times) / straight_time(GOAL.real - TOLERANCE):.2f}",
        *(f"{gap:.2f}" for gap in np.percentile(gaps, [50, 10])),
        f"{unsolved / plans:.0%} of plans" if plans else "",
        f"{1e3 * np.median([each.step_time for each in results]):.1f}",
    ]


def main(arguments: Sequence[str] | None = None) -> None:
    """Print a row for each variant, and with `--by-kind` for each kind of episode."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.crowd", description=__doc__)
    parser.add_argument("--variant", nargs="*", choices=VARIANTS, default=["ours"])
    parser.add_argument("--q", nargs="+", type=float, default=[], help="also the LQR, with each")
    parser.add_argument("--kind", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--by-kind", action="store_true")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(arguments)
    variants = {name: VARIANTS[name] for name in options.variant}
    variants |= {f"LQR, q = {q:g}": Variant(q=q) for q in options.q}
    rows = []
    for name, variant in variants.items():
        results = [
            drive(kind, number, variant, options.seed)
            for kind in options.kind
            for number in range(KINDS[kind][1])
        ]
        rows.append([name, *figures(results)])
        for kind in options.kind if options.by_kind else []:
            rows.append([f"  {kind}", *figures([each for each in results if each.kind == kind])])
    print(table(["robot", *FIGURES], rows))


if __name__ == "__main__":
    main()
