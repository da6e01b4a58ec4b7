"""Import paths of earlier releases, which go on working after their modules have moved."""

from __future__ import annotations

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_HOMES = {
    "navigation": "",
    "navigation.arrival": "cart.arrival",
    "navigation.cart": "cart.law",
    "navigation.geometry": "kinematics.geometry",
    "navigation.limits": "kinematics.limits",
    "navigation.scan": "perception.scan",
    "navigation.step": "kinematics.step",
    "robot.commands": "robot.base.commands",
    "robot.drives": "robot.base.drive",
    "robot.frames": "robot.inputs.frames",
    "robot.friction": "robot.inputs.friction",
    "robot.odometry": "robot.inputs.odometry",
    "robot.trip": "robot.goals.trip",
    "sim.course": "sim.simulated_trip",
    "nodes.controller": "nodes.controller.node",
    "nodes.terrain_sim": "nodes.simulator.node",
    "nodes.transforms": "nodes.controller.transforms",
}
_RENAMED = {
    "ArrivalPilot": "ArrivalLaw",
    "CartPilot": "CartLaw",
    "Course": "SimulatedTrip",
    "Limits": "RobotLimits",
    "PaperPilot": "PaperLaw",
}


def moved_name(module: str, name: str) -> Any:
    """Return what an old module had under a name, or raise `AttributeError`."""
    if (home := _HOMES[module.removeprefix("cf_mpc.")]) and not name.startswith("__"):
        return getattr(importlib.import_module(f"cf_mpc.{home}"), _RENAMED.get(name, name))
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


class _OldModules:
    """Finds and loads them. Python asks it last, so a module that exists is never hidden."""

    def find_spec(self, name: str, _path: object, _target: object = None) -> ModuleSpec | None:
        home = _HOMES.get(name.removeprefix("cf_mpc.")) if name.startswith("cf_mpc.") else None
        return None if home is None else ModuleSpec(name, self, is_package=not home)  # type: ignore[arg-type]

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = lambda name: moved_name(module.__name__, name)


def keep_old_paths() -> None:
    """Let the old paths be imported."""
    sys.meta_path.append(_OldModules())
