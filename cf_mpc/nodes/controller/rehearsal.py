"""Keeps a rehearsal from moving a real base that listens on the same topic."""

from __future__ import annotations

import re
from typing import Any

from cf_mpc.nodes import graph
from cf_mpc.nodes.catalogue import SIMULATOR


class RehearsalGuard:
    """Asked before every command, since a base may be switched on at any time.

    The graph does not say what a listener does, so in doubt it is a base. These are not: the
    simulator, ROS's tools, the nodes in `observers`, and, as long as no other robot publishes
    odometry, a node that follows the simulator's odometry too.
    """

    def __init__(self, node: Any, commands: Any, observers: str) -> None:
        self._node, self._commands = node, commands
        self._observers = {name.strip("/") for name in re.split(r"[\s,\[\]'\"]+", observers)}

    def objection(self) -> str | None:
        """Say why no command may be sent, or return None if one may."""
        topic = self._commands.topic_name
        names = list(map(graph.name_of, self._node.get_subscriptions_info_by_topic(topic)))
        names += [graph.UNNAMED] * (self._commands.get_subscription_count() - len(names))
        strangers = {name for name in names if not self._is_known(name)}
        if strangers and not self._has_real_robot():
            # A robot that takes an acceleration cannot be driven without odometry.
            if not self._node.settings.takes_velocity:
                return None
            strangers -= set(graph.listeners(self._node, self._node.topic("odom"))) - {
                graph.UNNAMED
            }
        if not strangers:
            return None
        return (
            f"the rehearsal holds back: {graph.listed(sorted(strangers))} listens on {topic} and "
            "may be a real base; launch with odom_topic:=... to drive it, namespace:=rehearsal to "
            "rehearse beside it, or observers:=... if it only watches"
        )

    def _is_known(self, name: str) -> bool:
        short = name.rpartition("/")[2]
        named = bool({short, name.strip("/")} & self._observers)
        return short == SIMULATOR or graph.is_tool(name) or named

    def _has_real_robot(self) -> bool:
        return any(
            each.node_name != SIMULATOR
            for topic, kinds in self._node.get_topic_names_and_types()
            if "nav_msgs/msg/Odometry" in kinds
            for each in self._node.get_publishers_info_by_topic(topic)
        )
