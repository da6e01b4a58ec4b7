"""Ignored keys: those of a parameter file that look like ours or Nav2's, and have no effect."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.nodes.catalogue import ALL_PARAMETERS, CONTROLLERS
from cf_mpc.nodes.connections import CONNECTIONS
from cf_mpc.robot.settings import CounterfactualSettings

_OURS = {*CONNECTIONS, *(name for kind in CONTROLLERS.values() for name in kind.parameters())}
_ONLY_ARGUMENTS = ("controller", "namespace", "rviz", "params_file")
_TURN = "(turn|ang|rot|yaw|theta)"
_COUNTERPARTS = {
    "goal.*toler.*(yaw|ang|head)|(yaw|ang|head).*toler": "heading_tolerance",
    "goal.*toler|^(xy_|position_)?tolerance$": "goal_tolerance",
    "turn(ing)?_r(ad.*)?$": "min_turning_radius",
    "inflat.*radius|padding|margin|^safe.*dist|clearance": "clearance",
    "^(?!.*wheel).*(radius|diameter)|^robot_(size|width|length)$": "robot_radius",
    "footprint$": "footprint",
    f"(acc|decel).*{_TURN}|{_TURN}.*(acc|decel)|^az_max$": "max_turn_acceleration",
    "(^|_)(acc|accel|decel|(ac|de)celeration)(_|$)|^a[xy]_m(ax|in)$": "max_acceleration",
    f"(max|lim).*{_TURN}.*(vel|speed|rate)|(max|lim).*(vel|speed).*{_TURN}": "max_turn_rate",
    f"{_TURN}.*(vel|speed|rate)|^(max_)?wz?(_max)?$": "max_turn_rate",
    "^vx_min$|^min_vel_x$|revers|backward": "max_reverse_speed",
    "^min.*(vel|speed)|dead_?band": "min_speed",
    "(max|lim|desired|top).*(vel|speed)|(vel|speed).*(max|lim)": "max_speed",
    "^(speed|velocity|v[xy]?_?max|max_v[xy]?)$": "max_speed",
    "stamped": "cmd_vel_stamped",
    "^odom(etry)?(_topic.*)?$": "odom_topic",
    "^(cmd|cmd_vel|twist|command|velocity)(_.*topic.*)?$": "cmd_vel_topic",
    "^(scans?|laser|lidar|laser_scan)(_topics?.*)?$|^observation_sources$": "scan_topic",
    "^(path|plan)(_topic.*)?$": "path_topic",
    "^yaml_filename$|^map_(file|yaml|path)": "map",
    "^(keep_?out|mask)": "keepout_topic",
    "base_(link_)?frame": "base_frame",
    "motion_model|^holonomic|^drive_(type|model)$": "drive",
    "^movement_time_allowance$": "progress_timeout",
}
"""Patterns in other packages' names for a fact, and our name for it. The first match counts."""

_OF_NAV2 = re.compile(
    r".*(critic|_checker|_plugins?$|costmap|velocity_threshold|lookahead|cost_|_samples$).*"
    r"|(follow_?path|inflation_layer|obstacle_layer|voxel_layer|static_layer)\..*"
    r"|controller_frequency|failure_tolerance|transform_tolerance|speed_limit_topic|sim_time"
    r"|time_steps|model_dt|batch_size|prune_distance|required_movement_radius|\w*_(range|std)",
)
_OF_A_BODY = (
    "footprint",
    "max_reverse_speed",
    "min_turning_radius",
    "wheelbase",
    "max_steering_rate",
)
_MOST_NAMED = 8


def counterpart(key: str) -> str | None:
    """Return our parameter for a key of any section, such as `FollowPath.vx_max`, if any."""
    leaf = key.rpartition(".")[2]
    if leaf in _OURS:
        return leaf
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|\W", "_", leaf).lower()
    if _OF_NAV2.fullmatch(words):
        return None
    told = (ours for pattern, ours in _COUNTERPARTS.items() if re.search(pattern, words))
    return next((ours for ours in told if ours in _OURS), checks.nearest(words, _OURS, 0.86))


def suspects(keys: Iterable[str]) -> list[str]:
    """Return those keys, of a section that reaches the controller, that were meant for it."""
    return [
        key
        for key in keys
        if key not in ALL_PARAMETERS
        and not key.startswith("qos_overrides.")
        and (counterpart(key) or key in _ONLY_ARGUMENTS or _OF_NAV2.fullmatch(key.lower()))
    ]


def clashes(values: Mapping[str, Any], shared: Collection[str]) -> list[str]:
    """Return the `shared` keys that are other packages' too, and at odds with the other values.

    Release a9bd227 ignored them, and its files must open. A robot's only outline is never one.
    """
    named = ("drive", "robot_radius", *_OF_A_BODY)
    facts = {key: values[key] for key in named if values.get(key) not in (None, "null", "None")}
    found: list[str] = []
    while (drive := str(facts.get("drive", "acceleration")).lower()) != "ackermann":
        try:
            CounterfactualSettings(max_speed=1.0, **facts)
            break
        except InputError as error:
            key = "footprint" if error.key == "robot_radius" else error.key
        needed = key == "footprint" and "robot_radius" not in facts and drive != "acceleration"
        if needed or not (key in facts and key in shared and key in _OF_A_BODY):
            break
        found.append(key)
        del facts[key]
    return found


def warning(keys: Collection[str]) -> str | None:
    """Say that the keys are ignored, and what to write instead."""
    notes = [_note(key) for key in sorted(set(keys), key=lambda key: (not counterpart(key), key))]
    if notes[_MOST_NAMED:]:
        notes[_MOST_NAMED:] = [f"and {len(notes) - _MOST_NAMED} more"]
    return f"ignored in the parameter file: {', '.join(notes)}" if notes else None


def _note(key: str) -> str:
    ours, leaf = counterpart(key), key.rpartition(".")[2]
    if key in _ONLY_ARGUMENTS:
        return f"{key} (only a launch argument)"
    if key in ALL_PARAMETERS:
        return f"{key} (not for this node, or at odds with its drive or robot_radius)"
    if ours == leaf:
        return f"{key} (put {ours} straight under /** and ros__parameters)"
    return f"{key} (our name is {ours})" if ours else f"{key} (nothing here needs it)"
