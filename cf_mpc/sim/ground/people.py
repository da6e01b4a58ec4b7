"""Simulated people: where each means to go, how they move, and what a scanner sees of them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.sim.ground.shapes import Box, Outline, joined
from cf_mpc.sim.ground.sidestepping import Movers, sidestep

LOOKS = ("legs", "disc", "trolley")

_LEG_RADIUS, _HALF_STANCE = 0.06, 0.09  # m
_STRIDE = 1.4  # m that a person covers in two steps
_SWING = 0.18  # m by which a shin leads or trails the body, at the usual pace or faster
_USUAL_PACE = 1.3  # m/s
_CHOOSE_EVERY = 0.2  # s
_NEAR_ENOUGH = 0.5  # m from a point of the way, for somebody who steps aside


@dataclass(frozen=True)
class Walker:
    """One person's script.

    Attributes:
        way: Where they start, and the points that they then walk to.
        speed: In m/s; 4 is a runner.
        radius: Of their body, on which contacts are judged.
        looks: To a scanner: two swinging `legs`, a `disc`, or a `trolley`, a box within the disc.
        sidesteps: Whether they avoid walls and other people. If not, they keep exactly to the way.
        sees_robot: Whether they avoid the robot too.
        starts_at: The seconds for which they stand before they set off.
        stops_at: The time at which they stop dead, for good.
        repeats: Whether they go back to the start from the end, and on for ever.
    """

    way: Sequence[complex]
    speed: float = _USUAL_PACE
    radius: float = 0.25
    looks: str = "legs"
    sidesteps: bool = False
    sees_robot: bool = False
    starts_at: float = 0.0
    stops_at: float = math.inf
    repeats: bool = False

    def __post_init__(self) -> None:
        checks.choice("looks", self.looks, LOOKS)
        if not (len(self.way) and np.isfinite(self.way).all()):
            raise InputError("way", "needs at least one point, and all finite")
        if not (0 <= self.speed < math.inf and 0 < self.radius < math.inf):
            raise InputError("speed and radius", "must be positive numbers")


class Robot(NamedTuple):
    """The robot, as people see it."""

    position: complex
    velocity: complex
    radius: float


class Crowd:
    """The people of a world, on the move. Its clock starts at zero.

    Attributes:
        places: Where each is now. A step makes a new array.
        velocities: Theirs.
        radii: Of their bodies.
    """

    def __init__(self, walkers: Iterable[Walker], walls: Outline) -> None:
        self.walkers, self._walls = tuple(walkers), walls
        self.places: Any = np.array([each.way[0] for each in self.walkers], complex)
        self.radii: Any = np.array([each.radius for each in self.walkers], float)
        self.velocities: Any = np.zeros_like(self.places)
        self._next = [1] * len(self.walkers)  # the point of each way that is aimed at
        self._time = self._next_choice = 0.0
        self._facing = np.ones_like(self.places)
        self._walked = _STRIDE * 0.382 * np.arange(len(self.walkers))  # so that none keep step
        self._free = np.array([each.sidesteps or each.sees_robot for each in self.walkers], bool)
        self._seeing = np.array([each.sees_robot for each in self.walkers], bool)
        self._looks = np.array([each.looks for each in self.walkers])
        self._chosen = np.zeros_like(self.places)

    def advance(self, step: float, robot: Robot) -> None:
        """Let everybody walk on for a short while."""
        places = self.places.tolist()
        wishes = np.array([self._wish(index, place, step) for index, place in enumerate(places)])
        free = self._free & (wishes != 0)
        if self._time >= self._next_choice - 1e-9 and free.any():
            self._next_choice, self._chosen = self._time + _CHOOSE_EVERY, wishes.copy()
            self._chosen[free] = self._sidestep(free, wishes, robot)
        eased = self._chosen + (self.velocities - self._chosen) * math.exp(-step / _CHOOSE_EVERY)
        self.velocities = np.where(free, eased, wishes)
        self.places = self.places + step * self.velocities
        speeds = abs(self.velocities)
        np.divide(self.velocities, speeds, out=self._facing, where=speeds > 0.05)
        self._walked += step * speeds
        self._time += step

    def outline(self) -> Outline:
        """Return what a scanner at the height of a shin can see of them."""
        pace = np.minimum(abs(self.velocities) / _USUAL_PACE, 1)
        swing = _SWING * pace * np.sin(math.tau * self._walked / _STRIDE)
        legs, discs = self._looks == "legs", self._looks == "disc"
        hips, offsets = self.places[legs], (self._facing * (swing + 1j * _HALF_STANCE))[legs]
        centres = np.concatenate([hips + offsets, hips - offsets, self.places[discs]])
        radii = np.append(np.full(2 * len(hips), _LEG_RADIUS), self.radii[discs])
        trolleys = (
            Box(self.places[k], self.radii[k] * (1.6 + 1.2j), self._facing[k]).outline(0j, 0.0)
            for k in np.flatnonzero(self._looks == "trolley")
        )
        return joined([Outline(centres, radii), *trolleys])

    def _wish(self, index: int, place: complex, step: float) -> complex:
        """Return the velocity along somebody's way."""
        walker = self.walkers[index]
        way, reached = walker.way, _NEAR_ENOUGH if self._free[index] else 1e-9
        if not walker.starts_at <= self._time + 1e-9 < walker.stops_at:
            return 0j
        for _ in way:
            if self._next[index] >= len(way) and not walker.repeats:
                break
            offset = way[self._next[index] % len(way)] - place
            if abs(offset) > reached:
                return offset * min(walker.speed / abs(offset), 1 / step)
            self._next[index] += 1
        return 0j

    def _sidestep(self, free: Any, wishes: Any, robot: Robot) -> Any:
        everybody = Movers(self.places, self.velocities, self.radii)
        others = Movers(*map(np.append, everybody, robot))
        heeded = ~np.eye(len(free), len(free) + 1, dtype=bool)
        heeded[:, -1] = self._seeing
        choosers = Movers(*(each[free] for each in everybody))
        return sidestep(choosers, wishes[free], others, heeded[free], self._walls)


def crossing(
    size: complex, count: int, seed: int, keep_off: Sequence[complex] = ()
) -> list[Walker]:
    """Return people who cross a rectangle about the origin all ways. Every other sees the robot.

    Nobody's way comes within 1.5 m of the places `keep_off`, such as the robot's start.
    """
    chance = np.random.default_rng(seed)
    walkers: list[Walker] = []
    for _ in range(1000 * count):
        shares = chance.uniform(-0.5, 0.5, (2, 2))
        shares[:, int(chance.random() < 0.7)] = chance.permutation([-0.5, 0.5])
        back, ahead = (shares @ [size.real, 1j * size.imag]).tolist()
        start = back + (ahead - back) * chance.uniform(0, 0.8)
        line = np.linspace(back, ahead, 50)
        clear = all(abs(line - place).min() > 1.5 for place in keep_off)
        if clear and all(abs(start - other.way[0]) > 1 for other in walkers):
            way, speed, sees = (start, ahead, back), chance.uniform(0.8, 1.4), len(walkers) % 2 == 1
            walkers.append(Walker(way, speed, sidesteps=True, sees_robot=sees, repeats=True))
        if len(walkers) == count:
            break
    if len(walkers) != count:
        raise InputError("count", f"there is no room for {count} people")
    return walkers
