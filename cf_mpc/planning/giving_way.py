"""Giving way: ends the route short of the lane of something that crosses it."""

from __future__ import annotations

import numpy as np

from cf_mpc.kinematics.geometry import arc_lengths, resampled
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.perception.movers import FORESIGHT, Mover
from cf_mpc.planning.route.router import Route

_EARLY = 1.5  # s by which the robot must be out of a lane, to cross it first


def giving_way(route: Route, mover: Mover, limits: RobotLimits) -> Route:
    """Return the route up to a lane that the robot would enter in front of its mover."""
    points = resampled(route.points, limits.radius / 3, FORESIGHT * limits.speed)[0]
    lengths, places, speed = arc_lengths(points), mover.ahead(points), abs(mover.velocity)
    reach = mover.radius + limits.radius + limits.margin / 2
    # The robot is somewhere between its soonest and its latest, and must miss it at all of them.
    soonest = lengths / limits.speed
    latest = 1.2 * soonest + limits.speed / limits.acceleration / 2 + _EARLY
    meets = (places.real - reach < speed * np.minimum(latest, FORESIGHT)) & (
        places.real + reach > speed * soonest / 2
    )
    in_lane = np.abs(places.imag) < reach
    if in_lane[0] or not (in_lane & meets).any():
        return route
    stop = max(lengths[np.argmax(in_lane)] - limits.radius - limits.margin, 1e-3)
    whole = arc_lengths(route.points)
    count = int(np.searchsorted(whole, stop))
    line = np.append(route.points[:count], np.interp(stop, whole, route.points))
    return Route(line, route.room[: count + 1], route.beyond + whole[-1] - stop)
