"""Scan topics: any number of scanners, on one topic or several."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import LaserScan

from cf_mpc.nodes import graph, messages
from cf_mpc.robot.inputs.odometry import frame_name
from cf_mpc.robot.supervisor import Supervisor

_QOS = QoSProfile(depth=32, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Deep, or a fast scanner would push a slow one's scan out of the queue."""


class ScanTopics:
    """Passes on the newest scan of each frame: one that waited would pass for the present.

    The supervisor knows a scanner by its frame, from its first scan. It cannot miss a topic that
    has never spoken, nor one whose frame another topic goes on sending. So scans are then withheld,
    and the robot waits.
    """

    def __init__(
        self, node: Any, supervisor: Supervisor, topics: Sequence[str], now: Callable[[], float]
    ) -> None:
        self._node, self._supervisor, self._now = node, supervisor, now
        self._subscriptions = {
            node.resolve_topic_name(topic): self._subscribe(topic) for topic in topics
        }
        self._heard: dict[str, dict[str, float]] = {topic: {} for topic in self._subscriptions}

    def warnings(self) -> dict[str, str]:
        """Name a topic that is silent, or on which two publishers share a frame."""
        found, timeout = {}, self._supervisor.settings.scan_timeout
        for topic, frames in self._heard.items():
            names = graph.publishers(self._node, topic)
            silence = self._now() - max(frames.values(), default=-math.inf)
            if len(self._heard) > 1 and silence > timeout:
                found[f"scan {topic}"] = f"no scan arrives on {topic}, which scan_topic lists"
            elif len(names) > max(len(frames), 1):
                found[f"scan {topic}"] = graph.mixed(names, topic)
        return found

    def _subscribe(self, topic: str) -> Any:
        name = self._node.resolve_topic_name(topic)
        return self._node.create_subscription(
            LaserScan, topic, lambda message: self._receive(name, message), _QOS
        )

    def _receive(self, topic: str, first: LaserScan) -> None:
        newest = {frame_name(each.header.frame_id): each for each in (first, *self._queued(topic))}
        now, timeout = self._now(), self._supervisor.settings.scan_timeout
        self._heard[topic].update(dict.fromkeys(newest, now))
        for frame, message in newest.items():
            ages = (now - frames.get(frame, now) for frames in self._heard.values())
            if all(self._heard.values()) and max(ages) <= timeout:
                self._supervisor.receive_scan(now, messages.scan_of(message))

    def _queued(self, topic: str) -> Iterator[LaserScan]:
        """Take what else waits. The executor would hand over only one between two ticks."""
        handle = self._subscriptions[topic].handle
        with handle:
            for _ in range(_QOS.depth):
                if (taken := handle.take_message(LaserScan, False)) is None:
                    return
                yield taken[0]
