"""Other people's nodes, as the ROS graph shows them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

_UNKNOWN = "_NODE_NAME_UNKNOWN_"
_TOOLS = re.compile(r"_ros2cli_.*|rosbag2_recorder|rqt_gui_.*|rviz2?|plotjuggler")
UNNAMED = "a node with no name"


def name_of(endpoint: Any) -> str:
    """Return the full name of a publisher's or a subscription's node."""
    if endpoint.node_name in ("", _UNKNOWN):  # not yet discovered, or plain DDS
        return UNNAMED
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"


def is_tool(name: str) -> bool:
    """Whether a node is one of ROS's own tools, which drive no motors."""
    return bool(_TOOLS.fullmatch(name.rpartition("/")[2]))


def publishers(node: Any, topic: str) -> list[str]:
    """Return the node of each publisher on a topic, which is remapped first."""
    found = node.get_publishers_info_by_topic(node.resolve_topic_name(topic))
    return sorted(map(name_of, found))


def listeners(node: Any, topic: str) -> list[str]:
    """Return the node of each subscription to a topic, which is remapped first."""
    found = node.get_subscriptions_info_by_topic(node.resolve_topic_name(topic))
    return sorted(map(name_of, found))


def rival(node: Any, topic: str, but: str = "") -> str | None:
    """Name whoever else publishes where a node does, `but` those whose name fits that pattern."""
    names, own = publishers(node, topic), node.get_fully_qualified_name()
    if own not in names:
        return None
    names.remove(own)  # once, since a rival may have its name
    names = [name for name in names if not re.fullmatch(but, name.rpartition("/")[2])]
    return f"{listed(names)} also publishes on {node.resolve_topic_name(topic)}" if names else None


def mixed(names: Sequence[str], topic: str) -> str:
    """Say that several nodes publish on one topic."""
    return f"{names[0]} publishes on {topic}, and so does {listed(names[1:])}"


def listed(names: Iterable[str]) -> str:
    """Return at most three names, for a message."""
    names = list(names)
    return " and ".join(names[:3]) + (f" and {len(names) - 3} more" if names[3:] else "")
