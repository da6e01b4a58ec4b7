"""From launch arguments to the nodes to start, for `navigate.launch.py` and `cf-mpc navigate`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.nodes.catalogue import CONTROLLER_NAMES, SETTINGS, SIMULATOR, own_parameters
from cf_mpc.nodes.environment import can_show_rviz, config_file
from cf_mpc.nodes.launching.parameter_file import ParameterFile
from cf_mpc.robot.parameters import Settings
from cf_mpc.sim.ground.terrain_files import load_terrain
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulator import FRAME

ARGUMENTS = {
    "controller": ("cf", "cf, lqr, or both to race them in the namespaces cf and lqr"),
    "scenario": ("", "default, or paper, which runs in lockstep"),
    "terrain": ("", "A terrain's name, or a CSV or YAML file"),
    "start": ("", "Where the simulated robot starts, as [x, y]"),
    "goal": ("", "The first goal, as [x, y]; in simulation the origin, and else none"),
    "rviz": ("auto", "true, false, or auto: where RViz is installed and has a display"),
    "params_file": ("", "A ROS parameter file; the other arguments outrank it"),
    "namespace": ("", "The namespace of all nodes"),
    "use_sim_time": ("", "Follow /clock"),
    "odom_topic": ("", "A real robot's odometry; no simulator starts"),
    "cmd_vel_topic": ("", "Where the robot takes its velocity; cmd_vel if empty"),
    "drive": ("", "acceleration, holonomic or differential"),
}
"""Each launch argument's default and description. An empty one leaves the parameter as it is."""

_PARAMETER_ARGUMENTS = ("scenario", "terrain", "start", "goal", "use_sim_time", "drive")
_ROS_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


@dataclass(frozen=True)
class NodeSpec:
    """One node to start."""

    executable: str
    namespace: str = ""
    parameters: dict[str, Any] = field(default_factory=dict)
    remappings: tuple[tuple[str, str], ...] = ()
    package: str = "cf_mpc"
    arguments: tuple[str, ...] = ()


def nodes_to_start(given: Mapping[str, str], *, fast: bool = False) -> list[NodeSpec]:
    """Check the arguments and every parameter, and return the nodes.

    Args:
        given: Launch arguments; those left out take their defaults.
        fast: Run in lockstep, as quickly as possible.
    """
    checks.known_keys(given, ARGUMENTS)
    arguments = {name: given.get(name) or default for name, (default, _) in ARGUMENTS.items()}
    choice = checks.choice("controller", arguments["controller"], (*CONTROLLER_NAMES, "both"))
    racing, namespace = choice == "both", arguments["namespace"].strip("/")
    _check(arguments, racing)
    path = arguments["params_file"]
    file = ParameterFile(Path(path).expanduser()) if path else None
    nodes: list[NodeSpec] = []
    for short in CONTROLLER_NAMES if racing else [choice]:
        lane = f"{namespace}/{short}".strip("/") if racing else namespace
        remappings = [(topic, arguments[f"{topic}_topic"]) for topic in ("odom", "cmd_vel")]
        if racing:  # one click in RViz serves both, and one map
            shared = ("goal_pose", "initialpose", "terrain")
            remappings += [(t, f"/{namespace}/{t}".replace("//", "/")) for t in shared]
        rules = tuple(rule for rule in remappings if rule[1])
        values = _parameters(arguments, file, lane, CONTROLLER_NAMES[short], fast)
        nodes += [NodeSpec(name, lane, each, rules) for name, each in values.items()]
    if file and not any(file.applies_to(node.namespace, node.executable) for node in nodes):
        names = ", ".join(node.executable for node in nodes)
        raise InputError(str(file.path), f"has no section for {names} or /**")
    if can_show_rviz() if arguments["rviz"] == "auto" else checks.flag("rviz", arguments["rviz"]):
        nodes += _rviz(namespace, racing, nodes[0].parameters.get("use_sim_time", False))
    return nodes


def _check(arguments: Mapping[str, str], racing: bool) -> None:
    for name in ("namespace", "odom_topic", "cmd_vel_topic"):
        value = arguments[name].strip("/") if name == "namespace" else arguments[name]
        if value and not _ROS_NAME.fullmatch(value):
            raise InputError(name, f"{checks.shown(value)} is not a valid ROS name")
    for name in ("odom_topic", "cmd_vel_topic"):
        if arguments[name] and racing:
            raise InputError("controller", f"both would share one robot through {name}; choose one")
    for name in ("scenario", "terrain", "start"):
        if arguments["odom_topic"] and arguments[name] not in ("", "default"):
            raise InputError(name, "is for the simulator, which odom_topic turns off")


def _parameters(
    arguments: Mapping[str, str],
    file: ParameterFile | None,
    namespace: str,
    controller: str,
    fast: bool,
) -> dict[str, dict[str, Any]]:
    """Return the checked parameters of one controller and of its simulator, if it has one."""
    simulated = not arguments["odom_topic"]
    chosen: dict[str, Any] = {key: arguments[key] for key in _PARAMETER_ARGUMENTS if arguments[key]}
    if fast:
        chosen |= {"fast": True, "lockstep": True}
    values = {
        name: {**(file.values(namespace, name) if file else {}), **chosen}
        for name in ([SIMULATOR, controller] if simulated else [controller])
    }
    if simulated:
        both = {**values[SIMULATOR], **values[controller]}
        agreed = {key: both[key] for key in Settings.parameters() if key in both}
        defaults: dict[str, Any] = {"goal": (0, 0)}
        if not Settings(**agreed).takes_velocity:
            defaults |= ParameterFile(config_file("navigate.yaml")).values(namespace, controller)
            scenario = SimulatorSettings(
                **own_parameters(SimulatorSettings, values[SIMULATOR])
            ).scenario
            agreed.setdefault("lockstep", scenario == "paper")
        values = {name: {**defaults, **each, **agreed} for name, each in values.items()}
    result = {name: _checked(name, each) for name, each in values.items()}
    if simulated and "terrain" in result[SIMULATOR]:
        load_terrain(result[SIMULATOR]["terrain"])  # so that a bad file stops the whole launch
    return result


def _checked(node: str, values: Mapping[str, Any]) -> dict[str, Any]:
    own = own_parameters(SETTINGS[node], values)
    result = SETTINGS[node](**own).values(own)
    if "use_sim_time" in values:
        result["use_sim_time"] = checks.flag("use_sim_time", values["use_sim_time"])
    return result


def _rviz(namespace: str, racing: bool, use_sim_time: bool) -> list[NodeSpec]:
    view = str(config_file("race.rviz" if racing else "navigate.rviz"))
    # RViz warns until some transform names its fixed frame. This child is no robot's.
    frames = ("--frame-id", FRAME, "--child-frame-id", "cf_mpc_view")
    clock = {"use_sim_time": use_sim_time}
    return [
        NodeSpec("rviz2", namespace, clock, package="rviz2", arguments=("-d", view)),
        NodeSpec("static_transform_publisher", namespace, package="tf2_ros", arguments=frames),
    ]
