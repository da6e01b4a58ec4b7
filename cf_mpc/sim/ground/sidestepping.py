"""How simulated people avoid each other: each takes the best of a few velocities.

A velocity costs its distance from the one wished for, and more the sooner it would collide.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cf_mpc.sim.ground.shapes import Outline

_SPACE = 0.1  # m that people leave
_FEAR = 1.2  # m: the cost of a velocity is this over the seconds to its first collision
_FORESIGHT = 4.0  # s
_WALL_LOOKS = np.array([0.25, 0.6, 1.0])  # s ahead
_TURNS = np.exp(1j * np.radians([0, -10, 10, -22, 22, -40, 40, -65, 65, -95, 95, -140, 140]))
_OPTIONS = np.append(np.outer([1, 0.6, 1.2], _TURNS), 0)  # over the wish; a tie keeps right


class Movers(NamedTuple):
    """Discs that move, as arrays."""

    places: Any
    velocities: Any
    radii: Any


def sidestep(people: Movers, wishes: Any, others: Movers, heeded: Any, walls: Outline) -> Any:
    """Return a velocity for each person. `heeded[i, j]` is whether i avoids the other j."""
    options = wishes[:, None] * _OPTIONS
    times = np.minimum(
        _meetings(people, options, others, heeded), _at_walls(people, options, walls)
    )
    costs = abs(options - wishes[:, None]) + 0.3 * abs(options - people.velocities[:, None])
    costs[:, -1] += abs(wishes)  # or they would stand before a post for ever
    costs += _FEAR * np.maximum(1 / times - 1 / _FORESIGHT, 0)
    return options[np.arange(len(options)), costs.round(9).argmin(axis=1)]


def _meetings(people: Movers, options: Any, others: Movers, heeded: Any) -> Any:
    """Return the seconds until each person, at each velocity, comes too near another."""
    offsets = (others.places - people.places[:, None])[:, None]
    reach = (others.radii + people.radii[:, None] + _SPACE)[:, None]
    closing = options[:, :, None] - others.velocities
    # Those who are too near already still tell a slow approach from a quick one.
    room = np.maximum(abs(offsets) ** 2 - reach**2, 0.01)
    approach = (offsets * closing.conjugate()).real
    spare = approach**2 - abs(closing) ** 2 * room
    meets = heeded[:, None] & (approach > 1e-9) & (spare > 0)
    times = room / np.where(meets, approach + np.sqrt(abs(spare)), 1)
    return np.where(meets, times, np.inf).min(axis=2)


def _at_walls(people: Movers, options: Any, walls: Outline) -> Any:
    """Return about how soon each person, at each velocity, comes too near a wall."""
    times = np.full(options.shape, np.inf)
    starts, spans = walls.starts, walls.ends - walls.starts
    for index, (place, radius) in enumerate(zip(people.places, people.radii, strict=True)):
        now = _distances(place, walls.centres, walls.radii, starts, spans)
        near = now < radius + _SPACE + abs(options[index]).max() * _WALL_LOOKS[-1]
        if near.any():
            posts, edges = np.split(near, [len(walls.radii)])
            ahead = (place + options[index, :, None] * _WALL_LOOKS)[:, :, None]
            nearby = walls.centres[posts], walls.radii[posts], starts[edges], spans[edges]
            hits = _distances(ahead, *nearby).min(axis=2) < min(radius + _SPACE, now.min() - 1e-9)
            times[index] = np.where(hits, _WALL_LOOKS / 2, np.inf).min(axis=1)
    return times


def _distances(points: Any, centres: Any, radii: Any, starts: Any, spans: Any) -> Any:
    """Return the distances to each circle and then each edge, along the last axis."""
    to_edges = abs(points - starts - spans * np.clip(((points - starts) / spans).real, 0, 1))
    return np.concatenate([abs(points - centres) - radii, to_edges], axis=-1)
