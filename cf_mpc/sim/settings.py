"""The parameters of the simulator."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cf_mpc.errors import InputError
from cf_mpc.robot.parameters import (
    Choice,
    Flag,
    Mount,
    Point,
    Real,
    Settings,
    Text,
    Whole,
    parameter,
)
from cf_mpc.sim.ground.named_worlds import NAMED_WORLDS
from cf_mpc.sim.ground.terrain_files import load_terrain
from cf_mpc.sim.ground.world_files import load_world
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.scenarios import SCENARIOS, START, Scenario

ROBOT_RADIUS = 0.3

_OF_A_CAR = ("min_turning_radius", "wheelbase", "max_steering_rate")
_OF_A_BASE = ("footprint", "max_reverse_speed", "heading_tolerance", "goal_yaw")


@dataclass(frozen=True)
class SimulatorSettings(Settings):
    """The parameters of `terrain_sim`."""

    scenario: str = parameter(Choice(SCENARIOS), "default", "", "How the terrain acts on the cart")
    terrain: str = parameter(Text(), "printed", "", "A terrain's name, or a CSV or YAML file")
    start: tuple[float, float] = parameter(
        Point(), START, "m", "Where the robot starts, at rest; a world has its own, a map's is 0, 0"
    )
    start_yaw: float = parameter(Real(-7, 7), 0.0, "rad", "Which way it faces")
    fast: bool = parameter(Flag(), False, "", "In lockstep, do not keep to the wall clock")
    publish_friction: bool = parameter(
        Flag(), True, "", "Publish `friction`, which real robots lack", velocity_default=False
    )
    command_timeout: float = parameter(
        Real(0.01, 60),
        1.0,
        "s",
        "Drop the input after this long without a command; for the cart, two periods at least",
        velocity_default=0.5,
    )
    motor_lag: float = parameter(
        Real(0, 10), 0.15, "s", "The time constant with which a base follows `cmd_vel`"
    )
    delay: float = parameter(Real(0, 10), 0.0, "s", "Of odometry and scans, and again of commands")
    loss: float = parameter(Real(0, 1), 0.0, "", "The share of odometry, scans and commands lost")
    position_noise: float = parameter(Real(0, 10), 0.0, "m", "Standard deviation on each axis")
    velocity_noise: float = parameter(Real(0, 10), 0.0, "m/s", "Standard deviation on each axis")
    heading_noise: float = parameter(Real(0, 1), 0.0, "rad", "Standard deviation")
    seed: int = parameter(Whole(0, 2**31 - 1), 0, "", "Of the noise, the losses and a crowd")
    motor_delay: float = parameter(Real(0, 10), 0.0, "s", "Of commands alone, besides `delay`")
    speed_gain: float = parameter(Real(0, 10), 1.0, "", "A base's speed over the speed asked")
    turn_gain: float = parameter(Real(0, 10), 1.0, "", "Its turn rate over the rate asked")
    dead_band: float = parameter(Real(0, 100), 0.0, "m/s", "A base ignores a speed below this")
    grip: float | None = parameter(
        Real(0.001, 10), None, "", "The tyres' coefficient of friction; unset, only patches slip"
    )
    world: str = parameter(Text(), "", "", "A world's name, or a map's YAML file; empty, none")
    robot_radius: float | None = parameter(
        Real(0.01, 10),
        None,
        "m",
        f"Of the disc that collides, {ROBOT_RADIUS} if unset; set, even open ground is scanned",
    )
    body_size: tuple[float, float] | None = parameter(
        Point(("length", "width")), None, "m", "Count the collisions of this rectangle instead"
    )
    body_frame: str = parameter(Text(), "base_link", "", "The name of the robot's frame")
    scan_pose: tuple[float, float, float] | None = parameter(
        Mount(), None, "m, rad", "The scanner on the body; unset, at its centre"
    )
    scan_beams: int = parameter(Whole(2, 100_000), 720, "", "The beams in a scan")
    scan_field: float = parameter(
        Real(0.01, 6.3),
        math.tau,
        "rad",
        "The field of view, about straight ahead; the cart, which cannot turn, sees all round",
        velocity_default=1.5 * math.pi,
    )
    scan_rate: float = parameter(Real(0.1, 40), 10.0, "Hz", "How often the scanner looks")
    scan_range: float = parameter(Real(0.1, 100), 10.0, "m", "How far it sees")
    scan_noise: float = parameter(Real(0, 1), 0.01, "m", "Standard deviation of each range")
    scan_delay: float = parameter(Real(0, 10), 0.0, "s", "Of scans alone, besides `delay`")
    scan_sweep: float = parameter(
        Real(0, 0.5), 0.0, "s", "From the first beam to the last, in which a turn smears the scan"
    )
    scan_range_min: float = parameter(Real(0, 10), 0.02, "m", "How near it still measures")
    scan_blanks: str = parameter(
        Choice(("none", "zeros", "nans")),
        "none",
        "",
        "What open space, and anything too near, reads in place of plus and minus infinity",
    )
    scan_dropouts: float = parameter(Real(0, 1), 0.0, "", "The share of beams blank at random")
    scan_false_returns: int = parameter(
        Whole(0, 1000), 0, "", "The beams of each scan that return from nothing, within 2 m"
    )
    mast: tuple[float, float, float] | None = parameter(
        Point(("x", "y", "radius")), None, "m", "A post on the body, which casts a shadow in scans"
    )
    second_scan_pose: tuple[float, float, float] | None = parameter(
        Mount(), None, "m, rad", "A second scanner like the first, on the same topic"
    )
    second_scan_rate: float | None = parameter(
        Real(0.1, 40), None, "Hz", "How often that one looks; unset, as often as the first"
    )

    def __post_init__(self) -> None:
        if self.world and self.start is None:
            layout = NAMED_WORLDS.get(str(self.world))
            object.__setattr__(self, "start", layout.start if layout else (0.0, 0.0))
        super().__post_init__()
        if self.body_size and min(self.body_size) <= 0:
            raise InputError("body_size", "its length and width must be above 0")
        if self.grip and not self.takes_velocity:
            raise InputError("grip", "is for a base with tyres; the cart feels the terrain")
        self._check_scanners()
        if not self.body_frame.strip("/"):
            raise InputError("body_frame", "must not be empty")
        if self.world and self.lockstep:
            raise InputError("lockstep", "cannot be used in a world, whose scans keep real time")

    def _check_scanners(self) -> None:
        if self.scan_range_min >= self.scan_range:
            raise InputError("scan_range_min", f"must be below scan_range, {self.scan_range:g}")
        if self.second_scan_rate and not self.second_scan_pose:
            raise InputError("second_scan_rate", "needs second_scan_pose")
        if not self.mast:
            return
        if self.mast[2] <= 0:
            raise InputError("mast", "its radius must be above 0")
        for x, y, _ in filter(None, (self.scan_pose or (0, 0, 0), self.second_scan_pose)):
            if math.dist((x, y), self.mast[:2]) <= self.mast[2]:
                raise InputError("mast", f"holds the scanner at ({x:g}, {y:g})")

    def load_scenario(self) -> Scenario:
        """Return the scenario on the terrain, which is read if it is a file."""
        return Scenario(self.scenario, load_terrain(self.terrain))

    def load_world(self) -> World | None:
        """Return the world, which is read if it is a file.

        With none named, a robot that has a size gets an empty one, since it needs scans.
        """
        if not self.world:
            return World() if self.robot_radius or self.footprint else None
        layout, start = NAMED_WORLDS.get(self.world), complex(*self.start)
        world = layout.world(self.world, self.seed) if layout else load_world(self.world)
        if world.near(start, 0.0).holds(start):
            where = f"({start.real:g}, {start.imag:g})"
            raise InputError("start", f"{where} is inside an obstacle of {world.name}")
        return world


def world_defaults(world: str, given: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Return what a rehearsal in a world sets on both nodes, but for what clashes with `given`."""
    if not world:
        return {}
    layout, given = NAMED_WORLDS.get(world), given or {}
    limits = {"max_speed": 0.5, "max_acceleration": 0.5}  # a base's, which the cart needs here too
    defaults: dict[str, Any] = {"drive": "differential", **limits}
    if layout:
        defaults |= {"goal": layout.goal, **layout.robot}
    drive = given.get("drive", defaults["drive"])
    clashes = {
        _OF_A_CAR: drive != "ackermann",
        _OF_A_BASE: drive == "acceleration",
        ("footprint",): "robot_radius" in given,
        ("goal_yaw",): "goal" in given,
    }
    dropped = {name for names, clash in clashes.items() if clash for name in names}
    defaults = {name: value for name, value in defaults.items() if name not in dropped}
    if not (given.get("footprint") or defaults.get("footprint")):
        defaults["robot_radius"] = ROBOT_RADIUS
    return defaults
