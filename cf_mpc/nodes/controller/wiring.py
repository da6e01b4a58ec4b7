"""Mistakes in how a controller is connected to the rest of the robot."""

from __future__ import annotations

import time

from cf_mpc.nodes import graph
from cf_mpc.nodes.configured import ConfiguredNode
from cf_mpc.nodes.controller.commander import Commander
from cf_mpc.robot.settings import ControllerSettings

_CLOCK_GRACE = 2.0  # s for /clock to be discovered
_RECOVERIES = "behavior_server|recoveries_server"  # with which Nav2's tree takes turns


class Wiring:
    """Looks at the graph and the clocks."""

    def __init__(self, node: ConfiguredNode[ControllerSettings], commander: Commander) -> None:
        self._node, self._commander = node, commander
        self._started = time.monotonic()
        self._told_of_scan = False

    def warnings(self) -> dict[str, str]:
        """Return what is wrong now, by kind."""
        settings = self._node.settings
        self._tell_of_unread_scan()
        stamped = settings.takes_velocity and settings.cmd_vel_stamped
        commands, in_stack = self._commander.publisher.topic_name, self._commander.takes_turns
        orders = () if in_stack else ("goal_pose", "path")
        found = {
            "clock": self._missing_clock(),
            "type": self._wrong_listener(),
            "stamps": self._commander.clock.doubt(settings.cmd_vel_clock) if stamped else None,
            "commands": graph.rival(self._node, commands, _RECOVERIES if in_stack else ""),
            "drive": self._unused_cmd_vel(),
            **{f"{topic} sources": self._mixed(topic) for topic in ("odom", "friction")},
            **{f"{name} sources": self._mixed(name, orders=True) for name in orders},
        }
        return {key: text for key, text in found.items() if text}

    def _missing_clock(self) -> str | None:
        waited = time.monotonic() - self._started > _CLOCK_GRACE
        if self._node.uses_sim_time and waited and self._node.now() == 0:
            return "use_sim_time is true but nothing arrives on /clock, so time stands still"
        return None

    def _wrong_listener(self) -> str | None:
        if not self._node.settings.takes_velocity:
            return None
        commands = self._commander.publisher
        ours, topic = commands.msg_type.__name__, commands.topic_name
        for listener in self._node.get_subscriptions_info_by_topic(topic):
            theirs = listener.topic_type.rpartition("/")[2]
            if theirs != ours:
                return (
                    f"{topic} is published as {ours} but a listener expects {theirs}; "
                    f"set cmd_vel_stamped to {str(theirs == 'TwistStamped').lower()}"
                )
        return None

    def _unused_cmd_vel(self) -> str | None:
        node = self._node
        named = node.resolve_topic_name(node.topic("cmd_vel"))
        if node.settings.takes_velocity or named == node.resolve_topic_name(
            "cmd_vel", only_expand=True
        ):
            return None
        return f"nothing is sent on {named}, since drive is acceleration"

    def _mixed(self, topic: str, *, orders: bool = False) -> str | None:
        """Name the publishers of an input that has several. Orders may come from tools as well."""
        topic = self._node.topic(topic)
        names = graph.publishers(self._node, topic)
        if orders:
            names = sorted({name for name in names if not graph.is_tool(name)} - {graph.UNNAMED})
        return graph.mixed(names, self._node.resolve_topic_name(topic)) if names[1:] else None

    def _tell_of_unread_scan(self) -> None:
        node = self._node
        if node.settings.avoids or self._told_of_scan:
            return
        for topic in node.topic("scan").split(","):
            if graph.publishers(node, topic):
                self._told_of_scan = True
                node.get_logger().warning(
                    f"{node.resolve_topic_name(topic)} is published but robot_radius is unset, "
                    "so nothing is avoided"
                )
