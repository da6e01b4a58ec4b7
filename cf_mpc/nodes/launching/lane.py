"""The parameters of one controller and of its simulator, if it has one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cf_mpc import checks
from cf_mpc.nodes.catalogue import SETTINGS, SIMULATOR, own_parameters
from cf_mpc.nodes.environment import config_file
from cf_mpc.nodes.launching.parameter_file import ParameterFile
from cf_mpc.robot.parameters import Settings
from cf_mpc.sim.settings import SimulatorSettings, world_defaults

Values = dict[str, Any]


def with_simulator(controller: str, namespace: str, given: Mapping[str, Values]) -> list[Values]:
    """Return the checked parameters of the simulator and the controller, made to agree."""
    simulator, own = given[SIMULATOR], given[controller]
    world = simulator.get("world", "")
    told = {**_set(simulator), **_set(own)}
    both = world_defaults(world, told) | told
    agreed = {key: both[key] for key in Settings.parameters() if key in both}
    # Each node takes from the other what it was not told of the body.
    defaults: Values = {key: both[key] for key in ("robot_radius", "scan_pose") if key in both}
    defaults = (world_defaults(world, told) or {"goal": (0, 0)}) | defaults
    if not Settings(**agreed).takes_velocity:
        defaults |= ParameterFile(config_file("navigate.yaml")).values(namespace, controller)
        scenario = SimulatorSettings(**own_parameters(SimulatorSettings, simulator)).scenario
        agreed.setdefault("lockstep", scenario == "paper")
    simulator = checked(SIMULATOR, {**defaults, **_set(simulator), **agreed})
    # So that a bad file stops the whole launch.
    settings = SimulatorSettings(**own_parameters(SimulatorSettings, simulator))
    settings.load_scenario()
    settings.load_world()
    return [simulator, checked(controller, {**defaults, **own, **agreed})]


def checked(node: str, values: Mapping[str, Any]) -> Values:
    """Return those of the values that are the node's and are set, in their proper types."""
    own = _set(own_parameters(SETTINGS[node], values))
    # Empty text is the default, and a command line could not carry it.
    settings = SETTINGS[node](**own)
    result = settings.values(name for name in own if own[name] != "")
    if settings.footprint:  # on a command line, ROS would take its text for a list of lists
        result["footprint"] = [number for corner in settings.footprint for number in corner]
    else:
        result.pop("footprint", None)
    if "use_sim_time" in values:
        result["use_sim_time"] = checks.flag("use_sim_time", values["use_sim_time"])
    return result


def _set(values: Mapping[str, Any]) -> Values:
    return {name: value for name, value in values.items() if value is not None}
