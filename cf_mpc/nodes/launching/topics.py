"""The topics and maps of a launch: from its arguments and its file to remappings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cf_mpc.nodes.connections import CONNECTIONS, REMAPPED
from cf_mpc.nodes.launching.arguments import log
from cf_mpc.perception.maps.occupancy_file import read_grid
from cf_mpc.sim.ground.named_worlds import NAMED_WORLDS

_OF_A_SIMULATION = ("scenario", "terrain", "start", "world")
_SHARED_IN_A_RACE = ("goal_pose", "path", "initialpose", "terrain", "world")


def connected(
    arguments: Mapping[str, str], saved: Mapping[str, Any], simulated: bool
) -> dict[str, Any]:
    """Return the arguments with checked connections, which the file gives where they do not."""
    real = dict(arguments)
    # What a launch file that includes a copy of ours may pass on: old defaults, Gazebo's world.
    real |= {name: "" for name in _OF_A_SIMULATION if real[name] == "default"}
    if real["world"] not in NAMED_WORLDS and not real["world"].lower().endswith((".yaml", ".yml")):
        real["world"] = ""
    simulated = simulated or any(real[name] for name in _OF_A_SIMULATION)
    if simulated and saved.get("odom_topic") and not arguments["odom_topic"]:
        # Or simulated scans and commands would go to the topics of the real robot.
        log.warning("cf_mpc: this is a rehearsal, so the file's topics and map are not used")
        saved = {}
    connections = {
        name: each.check(name, arguments[name] or saved.get(name, each.default))
        for name, each in CONNECTIONS.items()
    }
    if connections["map"]:
        read_grid(str(connections["map"]))  # so that a bad file stops the whole launch
    if connections["nav2"] and not simulated:
        connections["odom_topic"] = connections["odom_topic"] or "odom"
    return {**(real if connections["odom_topic"] else arguments), **connections}


def remapped(
    arguments: Mapping[str, Any], racing: bool, *, simulated: bool
) -> tuple[dict[str, str], dict[str, Any]]:
    """Return the remappings, and as parameters the connections that no remapping can say."""
    above = arguments["namespace"]
    connections = {name: arguments[name] for name in CONNECTIONS if arguments[name]}
    if simulated and "," in connections.get("scan_topic", ""):
        connections["scan_topic"] = connections["scan_topic"].partition(",")[0]
        log.warning("cf_mpc: all simulated scanners publish on %s", connections["scan_topic"])
    rules = {}
    if racing:  # one click in RViz serves both, and one map
        rules = {topic: under(above, topic) for topic in _SHARED_IN_A_RACE}
        for name, topic in connections.items():
            if name.endswith("_topic") and not topic.startswith("/"):
                connections[name] = under(above, topic)
    for topic in REMAPPED:
        if "," not in connections.get(f"{topic}_topic", ","):
            rules[topic] = connections.pop(f"{topic}_topic")
    return rules, connections


def under(namespace: str, name: str) -> str:
    """Return the absolute name."""
    return f"/{namespace}/{name}".replace("//", "/")
