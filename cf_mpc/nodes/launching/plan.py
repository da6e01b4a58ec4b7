"""From launch arguments to the nodes to start, for `navigate.launch.py` and `cf-mpc navigate`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.nodes import ignored_keys
from cf_mpc.nodes.catalogue import (
    CONTROLLER_NAMES,
    DEFINITIONS,
    IGNORED_KEYS,
    ROLE,
    SETTINGS,
    SIMULATOR,
)
from cf_mpc.nodes.connections import ROS_NAME, check_nav2
from cf_mpc.nodes.environment import config_file, why_no_rviz
from cf_mpc.nodes.launching import lane
from cf_mpc.nodes.launching.arguments import ALL_ARGUMENTS, log, refuse_if_near
from cf_mpc.nodes.launching.parameter_file import ParameterFile
from cf_mpc.nodes.launching.topics import connected, remapped, under
from cf_mpc.nodes.view.screen import view_file
from cf_mpc.sim.settings import world_defaults
from cf_mpc.sim.simulator import FRAME

_OF_THE_ROBOT = ("odom_topic", "cmd_vel_topic", "scan_topic")


@dataclass(frozen=True)
class NodeSpec:
    """One node to start."""

    executable: str
    namespace: str = ""
    parameters: dict[str, Any] = field(default_factory=dict)
    remappings: tuple[tuple[str, str], ...] = ()
    package: str = "cf_mpc"
    arguments: tuple[str, ...] = ()


def nodes_to_start(
    given: Mapping[str, str], *, fast: bool = False, simulated: bool = False
) -> list[NodeSpec]:
    """Check the arguments and every parameter, and return the nodes.

    Args:
        given: Launch arguments, and any node's parameters; those left out take their defaults.
        fast: Run in lockstep, as quickly as possible.
        simulated: Start the simulator, though the parameter file names a robot's odometry.
    """
    arguments = _completed(given)
    choice = checks.choice("controller", arguments["controller"], (*CONTROLLER_NAMES, "both"))
    racing = choice == "both"
    path = arguments["params_file"]
    file = ParameterFile(Path(path).expanduser()) if path else None
    if (above := arguments["namespace"]) and not ROS_NAME.fullmatch(above):
        raise InputError("namespace", f"{checks.shown(above)} is not a valid ROS name")
    saved = file.values(above, CONTROLLER_NAMES.get(choice, "cf_mpc_controller")) if file else {}
    arguments = connected(arguments, saved, simulated or fast or racing)
    for name in _OF_THE_ROBOT:
        if racing and arguments[name]:
            raise InputError("controller", f"both would share one robot through {name}; choose one")
    chosen: dict[str, Any] = {
        k: arguments[k] for k in (*DEFINITIONS, "use_sim_time") if arguments[k]
    }
    if fast:
        chosen |= {"fast": True, "lockstep": True}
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
    return arguments


def _lane(
    short: str,
    racing: bool,
    arguments: Mapping[str, str],
    file: ParameterFile | None,
    chosen: Mapping[str, Any],
) -> list[NodeSpec]:
    """Return one controller, after its simulator if it has one."""
    controller, above = CONTROLLER_NAMES[short], arguments["namespace"]
    namespace = under(above, short).lstrip("/") if racing else above
    given = {
        name: {**(file.values(namespace, name) if file else {}), **chosen}
        for name in ([controller] if arguments["odom_topic"] else [SIMULATOR, controller])
    }
    if arguments["nav2"]:
        given[controller].setdefault("drive", "differential")
        check_nav2({**arguments, **given[controller], "nav2": True})
    clashes = _drop_clashes(given, set(file.shared_keys() if file else ()).difference(chosen))
    rules, connections = remapped(arguments, racing, simulated=SIMULATOR in given)
    remappings = tuple(rules.items())
    if SIMULATOR not in given:
        own = lane.checked(controller, given[controller]) | connections
        own |= _ignored(file, namespace, controller, own, clashes)
        return [NodeSpec(controller, namespace, own, remappings)]
    simulator, own = lane.with_simulator(controller, namespace, given)
    own |= connections
    if arguments["nav2"]:
        own.pop("goal", None)  # the world's
    own |= _ignored(file, namespace, controller, own, clashes)
    own["rehearsal"] = True
    if arguments["observers"]:
        own["observers"] = arguments["observers"]
    if racing:
        simulator["body_frame"] = f"{short}/{simulator.get('body_frame', 'base_link').strip('/')}"
        if short == "cf":
            own["rival"] = under(above, "lqr")
    return [
        NodeSpec(SIMULATOR, namespace, simulator, remappings),
        NodeSpec(controller, namespace, own, remappings),
    ]


def _drop_clashes(given: Mapping[str, dict[str, Any]], shared: set[str]) -> list[str]:
    """Take `ignored_keys.clashes` out of each node's values, and return them."""
    told = {key: value for values in given.values() for key, value in values.items()}
    world = given.get(SIMULATOR, {}).get("world", "")
    clashes = ignored_keys.clashes(world_defaults(world, told) | told, shared)
    for values in given.values():
        for key in clashes:
            values.pop(key, None)
    return clashes


def _ignored(
    file: ParameterFile | None,
    namespace: str,
    controller: str,
    given: Mapping[str, Any],
    clashes: list[str],
) -> dict[str, str]:
    """Warn of the file's keys that have no effect, and return them for the diagnostics."""
    if file is None:
        return {}
    saved = file.values(namespace, controller)
    if roles := [name for name in ROLE if saved.get(name)]:
        log.warning("cf_mpc: %s: only the launch sets %s", file.path, ", ".join(roles))
    keys = clashes + file.unread(namespace, controller, [*given, *saved])
    if warning := ignored_keys.warning(keys):
        log.warning("cf_mpc: %s", warning)
    return {IGNORED_KEYS: " ".join(keys)} if keys else {}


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
    read = {name for node in nodes for name in SETTINGS[node.executable].parameters()}
    saved = file.values(nodes[-1].namespace, nodes[-1].executable) if file else {}
    if idle := [name for name in saved if name in DEFINITIONS and name not in read]:
        log.warning("cf_mpc: no node of this launch has the file's %s", ", ".join(idle))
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
