"""Scan topics: any number of scanners, on one topic or several."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import LaserScan

from cf_mpc.nodes import graph, messages
from cf_mpc.nodes.controller.inbox import Inbox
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
        self,
        node: Any,
        supervisor: Supervisor,
        inbox: Inbox,
        topics: Sequence[str],
        now: Callable[[], float],
    ) -> None:
        self._node, self._supervisor, self._now = node, supervisor, now
        self._heard: dict[str, dict[str, float]] = {}
        for name, topic in {node.resolve_topic_name(topic): topic for topic in topics}.items():
            self._heard[name] = {}
            inbox.subscribe(LaserScan, topic, partial(self._receive, name), _QOS, _frame_of)

    def warnings(self) -> dict[str, str]:
        """Name a topic that is silent, or on which two publishers share a frame."""
        found, timeout = {}, self._supervisor.settings.scan_timeout
        now = self._now()
        for topic, frames in self._heard.items():
            names = graph.publishers(self._node, topic)
            silence = now - max(frames.values(), default=-math.inf)
            if len(self._heard) > 1 and silence > timeout:
                found[f"scan {topic}"] = f"no scan arrives on {topic}, which scan_topic lists"
            elif len(names) > max(len(frames), 1):
                found[f"scan {topic}"] = graph.mixed(names, topic)
        return found

    def _receive(self, topic: str, message: LaserScan, now: float) -> None:
        frame, supervisor = _frame_of(message), self._supervisor
        if supervisor.settings.lockstep:
            now = self._now()
        self._heard[topic][frame] = now
        ages = (now - frames.get(frame, now) for frames in self._heard.values())
        if all(self._heard.values()) and max(ages) <= supervisor.settings.scan_timeout:
            supervisor.receive_scan(now, messages.scan_of(message))


def _frame_of(message: LaserScan) -> str:
    return frame_name(message.header.frame_id)
