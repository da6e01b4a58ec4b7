"""The launch's arguments, and which of a launch's configurations are meant for it."""

from __future__ import annotations

import logging
import re
from collections.abc import Collection, Mapping

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.nodes.catalogue import DEFINITIONS
from cf_mpc.nodes.connections import CONNECTIONS

ARGUMENTS = {
    "controller": ("cf", "cf, lqr, or both to race them in the namespaces cf and lqr"),
    "scenario": ("", "default, or paper, which runs in lockstep"),
    "terrain": ("", "A terrain's name, or a CSV or YAML file"),
    "world": ("", "Obstacles to rehearse among: a world's name, or a map's YAML file"),
    "start": ("", "Where the simulated robot starts, as [x, y]"),
    "goal": ("", "The first goal, as [x, y]; in simulation the origin or the world's, else none"),
    "rviz": ("auto", "true, false, or auto: where RViz is installed and has a display"),
    "params_file": ("", "A ROS parameter file; the other arguments outrank it"),
    "namespace": ("", "The namespace of all nodes"),
    "use_sim_time": ("", "Follow /clock"),
    **{
        name: ("", CONNECTIONS[name].description)
        for name in ("odom_topic", "scan_topic", "cmd_vel_topic")
    },
    "drive": ("", "acceleration, holonomic, differential or ackermann"),
    "observers": ("", "Nodes that may listen to a rehearsal's commands, separated by commas"),
}
"""Each launch argument's default and description. An empty one leaves the parameter as it is.

Users' copies of the first launch file declare all of these, and inherit them from an including
file. So a name that such a file may have for something else, like `map`, must not join them.
"""

ALL_ARGUMENTS = ARGUMENTS | {
    name: ("", each.description)
    for name, each in (CONNECTIONS | DEFINITIONS).items()
    if name not in ARGUMENTS
}
"""With every node's parameters."""

_INHERITED = {
    *("controller", "scenario", "terrain", "start", "goal", "rviz", "params_file", "namespace"),
    *("use_sim_time", "odom_topic", "cmd_vel_topic", "drive"),
}
"""Taken from an including launch file too. Its `world` or `period` may mean something else."""

_OF_LAUNCH = re.compile(r"launch-prefix.*|sig(term|kill)_timeout|emulate_tty|ros_.*|global_params")
_TELLTALES = {
    "odom": "odom_topic",
    "cmd": "cmd_vel_topic",
    "scan|laser|lidar": "scan_topic",
    "^(path|plan)$": "path_topic",
    "^(ns|prefix)$": "namespace",
    "param|config": "params_file",
    "rviz": "rviz",
    "sim_?time": "use_sim_time",
    "keep.?out|mask": "keepout_topic",
    "^map_|_map$": "map",
    "radius": "robot_radius",
    "(max|limit).*(turn|ang|rot|yaw|theta)": "max_turn_rate",
    "accel": "max_acceleration",
    "speed|(^|_)vel|^max": "max_speed",
}
"""Words that show what was meant, though the spelling is far off."""

log = logging.getLogger("cf_mpc")


def own_arguments(configurations: Mapping[str, str], passed: Collection[str]) -> dict[str, str]:
    """Pick this launch's arguments, and refuse one that is nearly among them.

    Args:
        configurations: All that the launch context holds, an including file's too.
        passed: The names that the command line or the including file gave to this one.
    """
    for name in passed:
        if name not in ALL_ARGUMENTS and not _OF_LAUNCH.fullmatch(name):
            refuse_if_near(name)
            log.warning("cf_mpc: %s is no argument of this launch, and is ignored", name)
    given = {k: v for k, v in configurations.items() if k in ALL_ARGUMENTS and v}
    if withheld := [name for name in given if name not in passed and name not in _INHERITED]:
        log.warning(
            "cf_mpc: %s of the including launch file: ignored, unless it passes them on",
            ", ".join(withheld),
        )
    return {name: value for name, value in given.items() if name not in withheld}


def refuse_if_near(name: str) -> None:
    """Refuse an unknown argument that looks like a known one, which would stay at its default."""
    told = (meant for word, meant in _TELLTALES.items() if re.search(word, name.lower()))
    near = (
        checks.nearest(name, ALL_ARGUMENTS, cutoff=0.85)
        or next(told, None)
        or checks.nearest(name, ALL_ARGUMENTS, cutoff=0.75)
    )
    if near:
        raise InputError(name[:100], f"unknown argument; did you mean {near}?")
