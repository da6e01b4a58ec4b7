"""Known obstacles: what was scanned or stands above it, the map, and keepout zones, as points."""

from __future__ import annotations

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import NO_POINTS, Points, Pose
from cf_mpc.perception.maps.alignment import MISPLACED, Alignment
from cf_mpc.perception.maps.given import KEEPOUT, MAP, Maps
from cf_mpc.perception.maps.layer import Layer
from cf_mpc.perception.obstacle_memory import NEAR, ObstacleMemory
from cf_mpc.perception.people.bodies import Bodies
from cf_mpc.perception.point_index import PointIndex

_WIDEST_HOLE = 1.5  # grains of a mapped wall that one return may stand for, on either side


class KnownObstacles:
    """Points in the odometry frame. A mapped or kept-out area is its outline.

    The map is aligned with the scans, and a mapped wall that has a scanned surface close by is left
    out, since it is that surface. So an error of localisation narrows no door, and glass stays.

    Attributes:
        points: Those round the robot, as of the last `refresh`.
        kept_out: The keepout zones' among them.
        reach: How far from the robot `points` holds all that is known.
    """

    def __init__(
        self, memory: ObstacleMemory, maps: Maps | None = None, bodies: Bodies | None = None
    ) -> None:
        self._bodies = bodies
        self.memory, self.maps = memory, maps or Maps(lambda _: Pose())
        self.points = self.kept_out = NO_POINTS
        self.reach = NEAR
        self._alignment = Alignment()
        self._spacing = max(memory.grain / 4, 0.01)
        self._index: PointIndex | None = None

    @property
    def has_map(self) -> bool:
        """Whether a map of the walls was given."""
        return MAP in self.maps.layers

    @property
    def index(self) -> PointIndex:
        """That of `points`."""
        return self._index or self.memory.index

    def refresh(self, position: complex, reach: float) -> None:
        """Gather the points within `reach` of the robot, where the maps now lie."""
        self.memory.catch_up()
        self.points, self._index, self.reach = self.memory.points, None, NEAR
        more = [rims] if len(rims := self._rims()) else []
        if self._walls():
            self.reach = min(reach, NEAR)
            if layer := self.maps.layers.get(MAP):
                self._alignment.align(layer, self.points, position, reach, self._spacing)
            self.kept_out = self._kept_out(position, reach)
            more += self._only_mapped(position, reach, self.memory.index), self.kept_out
        if more:
            self.points = np.concatenate([self.points, *more])
            self._index = PointIndex(self.points, self.memory.grain)

    def nearest(self, places: Points, reach: float) -> tuple[Array, Points]:
        """Return each place's distance from the nearest of `points`, at most `reach`, and that one.

        Where there is none within reach, the point is NaN.
        """
        return self.index.nearest(places, reach)

    def distances(self, places: Points, reach: float) -> Array:
        """Return only those distances."""
        return self.index.distances(places, reach)

    def within(self, centre: complex, reach: float) -> Points:
        """Return at least the points within `reach` of any `centre`, along each axis."""
        scanned = self.memory.within(centre, reach + _WIDEST_HOLE * self.memory.grain)
        rims = self._rims()
        if not self._walls():
            return np.append(scanned, rims) if len(rims) else scanned
        index = PointIndex(scanned, self.memory.grain) if len(scanned) else None
        given = self._only_mapped(centre, reach, index), self._kept_out(centre, reach)
        return np.concatenate([scanned, rims, *given])

    def span(self) -> Points:
        """Return points whose bounding box holds all that is known."""
        corners = (layer.corners() for layer in self.maps.layers.values())
        return np.concatenate([self.memory.everything(), *corners])

    def is_kept_out(self, place: complex) -> bool:
        """Whether a place is inside a keepout zone."""
        layer = self.maps.layers.get(KEEPOUT)
        return layer is not None and layer.is_occupied(place)

    def is_solid(self, place: complex) -> bool:
        """Whether a place is inside a keepout zone or a mapped obstacle."""
        return any(layer.is_occupied(place) for layer in self._walls())

    def _rims(self) -> Points:
        return self._bodies.rims if self._bodies else NO_POINTS

    def _walls(self) -> list[Layer]:
        return [layer for name, layer in self.maps.layers.items() if name in (MAP, KEEPOUT)]

    def _kept_out(self, centre: complex, reach: float) -> Points:
        layer = self.maps.layers.get(KEEPOUT)
        return layer.outline(centre, reach, self._spacing) if layer else NO_POINTS

    def _only_mapped(self, centre: complex, reach: float, scanned: PointIndex | None) -> Points:
        if not (layer := self.maps.layers.get(MAP)):
            return NO_POINTS
        points = layer.outline(centre, reach, self._spacing)
        same = min(MISPLACED + 0.7 * layer.grid.resolution, _WIDEST_HOLE * self.memory.grain)
        return points if scanned is None else scanned.clear_of(points, same)
