"""Map topics: the latched grids of walls, keepout zones and friction, and the `map` file."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy
from std_msgs.msg import Float64

from cf_mpc.errors import InputError
from cf_mpc.kinematics.geometry import Pose
from cf_mpc.nodes import messages
from cf_mpc.perception.maps.grid import Grid, in_rows
from cf_mpc.perception.maps.occupancy_file import read_grid
from cf_mpc.robot.inputs.odometry import heading_of
from cf_mpc.robot.supervisor import Supervisor
from cf_mpc.sim.simulator import FRAME


class MapTopics:
    """The robot waits for a map or a mask that was named: it may show glass, or a stairwell.

    Args:
        node: Subscribes.
        supervisor: Takes the grids.
        connections: The values of `CONNECTIONS`.
        rehearsal: A map file then lies in the simulator's frame, since nothing localises.

    Attributes:
        topics: Those that it reads, by the kind of grid.
    """

    def __init__(
        self, node: Any, supervisor: Supervisor, connections: Mapping[str, Any], rehearsal: bool
    ) -> None:
        self._node, self._supervisor = node, supervisor
        self._terrain: Grid | None = None
        self._scale: float | None = None
        self.topics: dict[str, str] = {}
        self._silent: set[str] = set()
        if connections["map"]:
            supervisor.receive_map(read_grid(connections["map"], FRAME if rehearsal else "map"))
        takers: dict[str, Callable[[Grid], None]] = {
            "map": supervisor.receive_map,
            "keepout": supervisor.receive_keepout,
            "terrain": self._take_terrain,
        }
        for kind, take in takers.items():
            if topic := connections[f"{kind}_topic"]:
                self.topics[kind] = topic
                self._subscribe(OccupancyGrid, topic, partial(self._pass, kind, take))
        if "terrain" in self.topics:
            self._subscribe(Float64, f"{self.topics['terrain']}_scale", self._take_scale)
        awaited = {"keepout", "map"} if supervisor.settings.avoids else {"keepout"}
        supervisor.maps.expected |= awaited & self.topics.keys()

    def warnings(self) -> dict[str, str]:
        """Name the topics on which nothing has come, and why if that shows."""
        found = {}
        for topic in sorted(self._silent):
            sources = self._node.get_publishers_info_by_topic(topic)
            fleeting = any(s.qos_profile.durability == DurabilityPolicy.VOLATILE for s in sources)
            hint = "; its publisher must be transient local" if fleeting else ""
            found[f"awaited {topic}"] = f"nothing has come on {topic}{hint}"
        return found

    def _subscribe(self, kind: Any, topic: str, take: Callable[[Any], None]) -> None:
        name = self._node.resolve_topic_name(topic)
        self._silent.add(name)

        def receive(message: Any) -> None:
            self._silent.discard(name)
            take(message)

        self._node.create_subscription(kind, topic, receive, messages.LATCHED)

    def _pass(self, kind: str, take: Callable[[Grid], None], message: OccupancyGrid) -> None:
        try:
            take(grid_of(message))
        except InputError as error:
            self._supervisor.maps.refuse(kind, str(error))

    def _take_terrain(self, grid: Grid) -> None:
        self._terrain = grid
        if self._scale is not None:
            self._supervisor.receive_terrain(grid, self._scale)

    def _take_scale(self, message: Float64) -> None:
        self._scale = message.data
        if self._terrain:
            self._take_terrain(self._terrain)


def grid_of(message: OccupancyGrid) -> Grid:
    """Return a message's grid, whose cells are the message's own bytes, or raise `InputError`."""
    info = message.info
    quaternion = messages.quaternion_of(info.origin.orientation)
    # Several mappers leave it all zero, and RViz and Nav2 take that for no turn.
    heading = heading_of(quaternion) if any(quaternion) else 1 + 0j
    origin = Pose(messages.planar(info.origin.position), heading or 0j)
    cells = in_rows(message.data, info.width, info.height)
    return Grid(message.header.frame_id, info.resolution, origin, cells)
