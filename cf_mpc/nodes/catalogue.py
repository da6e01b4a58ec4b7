"""The package's nodes by name, and which parameters belong to which."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.nodes.connections import CONNECTIONS
from cf_mpc.robot.parameters import Flag, Parameter, Settings, Text
from cf_mpc.robot.settings import ControllerSettings, CounterfactualSettings, LqrSettings
from cf_mpc.sim.settings import SimulatorSettings

SIMULATOR = "terrain_sim"
CONTROLLER_NAMES = {"cf": "cf_mpc_controller", "lqr": "lqr_baseline"}
CONTROLLERS: dict[str, type[ControllerSettings]] = {
    "cf_mpc_controller": CounterfactualSettings,
    "lqr_baseline": LqrSettings,
}
SETTINGS: dict[str, type[Settings]] = {SIMULATOR: SimulatorSettings, **CONTROLLERS}
DEFINITIONS = {name: each for k in SETTINGS.values() for name, each in k.parameters().items()}
"""Every setting by name; of a name that both have, the controller's."""

ROLE = {
    "rehearsal": Parameter(Flag(), False, "", "Set by the launch: command no real base"),
    "observers": Parameter(Text(), "", "", "Set by the launch: nodes that only watch the commands"),
    "rival": Parameter(Text(), "", "", "Set by the launch: the namespace of a race's other lane"),
}
"""A controller's part in one launch. No file sets it, lest a saved one turn a guard off."""

IGNORED_KEYS = "ignored_keys"
"""The launch hands over only what it understood of a file, and under this name what it did not."""

ALL_PARAMETERS = ("use_sim_time", *DEFINITIONS, *CONNECTIONS, *ROLE, IGNORED_KEYS)

_NEWER = re.compile(
    "footprint|wheelbase|min_turning_radius|max_(steering_rate|reverse_speed)|scan_clock|blank_.*"
)
"""Names that release a9bd227 lacked. Its files may hold keys near them, and must still open."""

_NO_MISSPELLING = re.compile(r"(xy|yaw)_goal_tolerance|base_frame_id|max_deceleration|.*\..*")
"""Near ours, but Nav2's own, or nested. These are warned of."""


def own_parameters(kind: type[Settings], given: Mapping[str, Any]) -> dict[str, Any]:
    """Pick a node's parameters from a set that may also serve other nodes.

    ROS ignores a misspelt name, and a misspelt limit would be no limit. So a name that is very
    near one of the node's own is refused.
    """
    own = kind.parameters()
    guarded = [name for name in own if not _NEWER.fullmatch(name)]
    for name in given:
        if name in ALL_PARAMETERS or _NO_MISSPELLING.fullmatch(name):
            continue
        if near := checks.nearest(name, guarded, cutoff=0.86):
            raise InputError(name, f"unknown parameter; did you mean {near}?")
    return {name: value for name, value in given.items() if name in own}
