"""What tf2 does not tell: whether a transform is rigid, whether it still arrives, and its plane."""

from __future__ import annotations

import math
from typing import NamedTuple

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.robot.inputs.odometry import heading_of

PATIENCE = 2.0  # s without a moving transform, or three of its intervals if that is longer
_LONGEST_INTERVAL = 5.0
_REWIND = 1.0  # s by which a stamp must go back to mean that its clock was reset
_LEVEL = math.cos(math.pi / 4)


class Link(NamedTuple):
    """The latest transform of one child frame. A static one has no `arrival`."""

    parent: str
    stamp: float = 0.0
    arrival: float | None = None
    interval: float = 0.0


class Links:
    """The tree of frames. As for odometry, freshness goes by arrival, since clocks may differ."""

    def __init__(self) -> None:
        self._links: dict[str, Link] = {}

    def fix(self, parent: str, child: str) -> None:
        """Note a static transform."""
        self._links[child] = Link(parent)

    def move(self, now: float, parent: str, child: str, stamp: float) -> bool:
        """Note a moving transform, and return whether its clock was reset."""
        before = self._links.get(child)
        if before is None or before.arrival is None:
            self._links[child] = Link(parent, stamp, now)
            return False
        rewound = stamp < before.stamp - _REWIND
        if rewound or stamp > before.stamp or not stamp:  # tf2 gives none but the newest
            interval = min(now - before.arrival, _LONGEST_INTERVAL)
            self._links[child] = Link(parent, stamp, now, interval)
        return rewound

    def rigid(self, first: str, second: str) -> bool:
        """Whether static transforms alone join the two frames."""
        chain = self._chain(first, second)
        return chain is not None and all(link.arrival is None for link in chain.values())

    def staleness(self, now: float, first: str, second: str) -> str | None:
        """Name a transform between the two frames that has stopped arriving, if one has."""
        for child, link in (self._chain(first, second) or {}).items():
            patience = max(PATIENCE, 3 * link.interval)
            if link.arrival is not None and abs(now - link.arrival) > patience:
                return f"nothing new from '{link.parent}' to '{child}' for {patience:.0f} s"
        return None

    def _chain(self, first: str, second: str) -> dict[str, Link] | None:
        """Return the links between two frames by their children, or None if none join them."""
        ups = self._ancestry(first), self._ancestry(second)
        if ups[0][-1] != ups[1][-1]:
            return None
        return {child: self._links[child] for child in sorted(set(ups[0]) ^ set(ups[1]))}

    def _ancestry(self, frame: str) -> list[str]:
        frames = [frame]
        while (link := self._links.get(frames[-1])) and link.parent not in frames:
            frames.append(link.parent)
        return frames


def planar_pose(position: complex, quaternion: tuple[float, float, float, float]) -> Pose | None:
    """Return a transform seen from above, or None if it is nearer to upright than to level."""
    heading = heading_of(quaternion)
    if heading is None:
        return None
    x, y, z, w = quaternion
    up = (w * w - x * x - y * y + z * z) / (w * w + x * x + y * y + z * z)
    return Pose(position, heading, mirrored=up < 0) if abs(up) > _LEVEL else None
