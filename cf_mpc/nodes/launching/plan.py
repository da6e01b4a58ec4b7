"""From launch arguments to the nodes to start, for `navigate.launch.py` and `cf-mpc navigate`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.nodes.catalogue import CONTROLLER_NAMES, DEFINITIONS, SETTINGS, SIMULATOR
from cf_mpc.nodes.environment import config_file, why_no_rviz
from cf_mpc.nodes.launching import lane
from cf_mpc.nodes.launching.arguments import ALL_ARGUMENTS, log, refuse_if_near
from cf_mpc.nodes.launching.parameter_file import ParameterFile
from cf_mpc.nodes.view.screen import view_file
from cf_mpc.sim.ground.named_worlds import NAMED_WORLDS
from cf_mpc.sim.simulator import FRAME

_TOPICS = ("odom", "cmd_vel", "scan")
_SHARED_IN_A_RACE = ("goal_pose", "path", "initialpose", "terrain", "world")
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
        given: Launch arguments, and any node's parameters; those left out take their defaults.
        fast: Run in lockstep, as quickly as possible.
    """
    arguments = _completed(given)
    choice = checks.choice("controller", arguments["controller"], (*CONTROLLER_NAMES, "both"))
    racing = choice == "both"
    _check_names(arguments, racing)
    chosen: dict[str, Any] = {
        k: arguments[k] for k in (*DEFINITIONS, "use_sim_time") if arguments[k]
    }
    if fast:
        chosen |= {"fast": True, "lockstep": True}
    path = arguments["params_file"]
    file = ParameterFile(Path(path).expanduser()) if path else None
    nodes: list[NodeSpec] = []
    for short in CONTROLLER_NAMES if racing else [choice]:
        nodes += _lane(short, racing, arguments, file, chosen)
    _check_effect(nodes, file, chosen)
    return nodes + _rviz(arguments, racing, nodes[-1].parameters)


def _completed(given: Mapping[str, str]) -> dict[str, str]:
    for name in given:
        if name not in ALL_ARGUMENTS:
            refuse_if_near(name)
            raise InputError(name[:100], "unknown argument")
    arguments = {name: given.get(name) or default for name, (default, _) in ALL_ARGUMENTS.items()}
    arguments["namespace"] = arguments["namespace"].strip("/")
    if arguments["odom_topic"]:
        for name in ("scenario", "terrain", "start"):
            if arguments[name] == "default":
                arguments[name] = ""
        world = arguments["world"]
        if world not in NAMED_WORLDS and Path(world).suffix.lower() not in (".yaml", ".yml"):
            arguments["world"] = ""  # Gazebo's, from a launch file that includes a copy of ours
    return arguments


def _check_names(arguments: Mapping[str, str], racing: bool) -> None:
    for name in ("namespace", *(f"{topic}_topic" for topic in _TOPICS)):
        value = arguments[name]
        if value and not _ROS_NAME.fullmatch(value):
            raise InputError(name, f"{checks.shown(value)} is not a valid ROS name")
        if value and racing and name != "namespace":
            raise InputError("controller", f"both would share one robot through {name}; choose one")


def _lane(
    short: str,
    racing: bool,
    arguments: Mapping[str, str],
    file: ParameterFile | None,
    chosen: Mapping[str, Any],
) -> list[NodeSpec]:
    """Return one controller, after its simulator if it has one."""
    controller, above = CONTROLLER_NAMES[short], arguments["namespace"]
    namespace = _under(above, short).lstrip("/") if racing else above
    given = {
        name: {**(file.values(namespace, name) if file else {}), **chosen}
        for name in ([controller] if arguments["odom_topic"] else [SIMULATOR, controller])
    }
    rules = [(topic, arguments[f"{topic}_topic"]) for topic in _TOPICS]
    if racing:  # one click in RViz serves both, and one map
        rules += [(topic, _under(above, topic)) for topic in _SHARED_IN_A_RACE]
    remappings = tuple(rule for rule in rules if rule[1])
    if SIMULATOR not in given:
        own = lane.checked(controller, given[controller])
        return [NodeSpec(controller, namespace, own, remappings)]
    simulator, own = lane.with_simulator(controller, namespace, given)
    own["rehearsal"] = True
    if arguments["observers"]:
        own["observers"] = arguments["observers"]
    if racing:
        simulator["body_frame"] = f"{short}/{simulator.get('body_frame', 'base_link').strip('/')}"
        if short == "cf":
            own["rival"] = _under(above, "lqr")
    return [
        NodeSpec(SIMULATOR, namespace, simulator, remappings),
        NodeSpec(controller, namespace, own, remappings),
    ]


def _under(namespace: str, name: str) -> str:
    return f"/{namespace}/{name}".replace("//", "/")


def _check_effect(
    nodes: list[NodeSpec], file: ParameterFile | None, chosen: Mapping[str, Any]
) -> None:
    """Refuse an argument or a file that would reach no node."""
    for name in chosen:
        owners = [node for node, kind in SETTINGS.items() if name in kind.parameters()]
        if owners and not any(node.executable in owners for node in nodes):
            if owners == [SIMULATOR]:
                raise InputError(name, "is for the simulator, which odom_topic turns off")
            raise InputError(name, f"is for {owners[0]}; choose that with controller")
    if file and not any(file.applies_to(node.namespace, node.executable) for node in nodes):
        names = ", ".join(node.executable for node in nodes)
        raise InputError(str(file.path), f"has no section for {names} or /**")


def _rviz(
    arguments: Mapping[str, str], racing: bool, controller: Mapping[str, Any]
) -> list[NodeSpec]:
    wanted, namespace = arguments["rviz"], arguments["namespace"]
    if wanted != "auto" and not checks.flag("rviz", wanted):
        return []
    if obstacle := why_no_rviz():
        log.warning("cf_mpc: no window will open: %s", obstacle)
        if wanted == "auto":
            return []
    view = str(config_file(view_file(controller, racing=racing)))
    # RViz warns until some transform names its fixed frame. This child is no robot's.
    frames = ("--frame-id", FRAME, "--child-frame-id", "cf_mpc_view")
    clock = {"use_sim_time": controller.get("use_sim_time", False)}
    return [
        NodeSpec("rviz2", namespace, clock, package="rviz2", arguments=("-d", view)),
        NodeSpec("static_transform_publisher", namespace, package="tf2_ros", arguments=frames),
    ]
