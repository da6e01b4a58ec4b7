"""The parameters of the two controllers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

from cf_mpc.cart.arrival import ArrivalLaw
from cf_mpc.cart.law import STATE_NAMES, CartLaw, PaperLaw
from cf_mpc.control.planners import LQR, SOLVERS, CounterfactualMPC, Planner
from cf_mpc.errors import InputError
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.robot.parameters import (
    UNLIMITED,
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

MAX_FRICTION = 1000.0
LONGEST_STEP = 0.1  # s for which a base can be steered blind
LOOK_AHEAD = 1.0  # s that a base's plan covers at least, if _MOST_STEPS allow

_MOST_STEPS = 60


@dataclass(frozen=True)
class ControllerSettings(Settings):
    """What both controllers share."""

    adapts: ClassVar[bool] = False
    """Whether the planner chooses its own specifications."""

    goal: tuple[float, float] | None = parameter(
        Point(), None, "m", "The first goal, in the odometry frame; unset, wait for `goal_pose`"
    )
    goal_yaw: float | None = parameter(
        Real(-6.3, 6.3), None, "rad", "Its heading, which counts if `heading_tolerance` is set"
    )
    goal_tolerance: float = parameter(
        Real(0.001, 100), 0.1, "m", "How near counts as arrived", changeable=True
    )
    heading_tolerance: float | None = parameter(
        Real(0.001, 3.15),
        None,
        "rad",
        "How nearly to face the goal's way; unset, that is ignored",
        changeable=True,
    )
    horizon: int = parameter(Whole(1, 300), 3, "", "The steps in each plan", 15)
    max_speed: float = parameter(
        Real(0.01, UNLIMITED), UNLIMITED, "m/s", "The limit on speed", 0.5, changeable=True
    )
    max_reverse_speed: float = parameter(
        Real(0, 100), 0.0, "m/s", "The limit on backing up; at 0 it never does"
    )
    min_speed: float = parameter(
        Real(0, 100), 0.0, "m/s", "The least speed at which the base moves at all", changeable=True
    )
    max_acceleration: float = parameter(
        Real(0.01, UNLIMITED), UNLIMITED, "m/s²", "The limit on acceleration", 0.5, changeable=True
    )
    max_turn_rate: float = parameter(
        Real(0.01, 100), 1.0, "rad/s", "The limit on turning", changeable=True
    )
    max_turn_acceleration: float = parameter(
        Real(0.01, UNLIMITED),
        UNLIMITED,
        "rad/s²",
        "The limit on the change of the turn rate",
        changeable=True,
    )
    robot_radius: float | None = parameter(
        Real(0.01, 10), None, "m", "Of a disc that holds the robot; set it to avoid obstacles"
    )
    clearance: float = parameter(
        Real(0, 10),
        0.1,
        "m",
        "The margin beyond the radius that is wished for, and may bend",
        changeable=True,
    )
    scan_timeout: float = parameter(
        Real(0.01, 60), 0.5, "s", "Stop after this long without a usable scan", changeable=True
    )
    scan_clock: str = parameter(
        Choice(("auto", "odometry", "own")),
        "auto",
        "",
        "Whose clock stamps the scans: by the odometry's, an old stamp is delay",
        changeable=True,
    )
    blank_is_free: bool = parameter(
        Flag(), False, "", "The scanner reports open space as zero or NaN", changeable=True
    )
    scan_pose: tuple[float, float, float] | None = parameter(
        Mount(), None, "m, rad", "The scanner on the body; unset, ask tf2"
    )
    base_frame: str = parameter(
        Text(), "", "", "The frame that turns on the spot, where odometry reports another"
    )
    cmd_vel_clock: str = parameter(
        Choice(("auto", "own", "odometry")),
        "auto",
        "",
        "Whose time a `TwistStamped` carries",
        changeable=True,
    )
    friction_source: str = parameter(
        Choice(("auto", "topic", "estimate", "constant")),
        "auto",
        "",
        "`auto` is the topic while it is fresh, and the estimate otherwise",
    )
    friction: float = parameter(
        Real(0, MAX_FRICTION), 0.0, "1/s", "The `constant` friction, and the first estimate"
    )
    friction_timeout: float = parameter(
        Real(0.01, 3600), 1.0, "s", "How long a `friction` message stays fresh", changeable=True
    )
    odom_timeout: float = parameter(
        Real(0.01, 60), 0.5, "s", "Stop after this long without valid odometry", changeable=True
    )
    max_position_jump: float = parameter(
        Real(0.01, UNLIMITED),
        0.5,
        "m",
        "Stop if the position moves this much more than it could",
        changeable=True,
    )
    progress_timeout: float = parameter(
        Real(0.1, UNLIMITED),
        10.0,
        "s",
        "Stop after this long without coming 1 cm nearer",
        changeable=True,
    )
    twist_frame: str = parameter(
        Choice(("body", "world")), "body", "", "The frame of the odometry's twist"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("max_speed", "max_acceleration"):
            if self.takes_velocity and getattr(self, name) == UNLIMITED:
                raise InputError(name, f"must be finite for the drive {self.drive}")
        for name in ("min_speed", "max_reverse_speed", "heading_tolerance"):
            if getattr(self, name) and not self.takes_velocity:
                raise InputError(name, "needs the drive differential, holonomic or ackermann")
        if self.min_speed > self.max_speed:
            raise InputError("min_speed", f"must not be above max_speed, {self.max_speed:g}")
        if 0 < self.max_reverse_speed < self.min_speed:
            raise InputError("max_reverse_speed", "must be 0, or at least min_speed")
        self.outline(self.robot_radius)
        if self.robot_radius and not self.limited:
            raise InputError(
                "robot_radius",
                "needs limits: set drive to differential or holonomic, or give the cart "
                "max_speed and max_acceleration",
            )

    @property
    def limited(self) -> bool:
        """Whether there is a limit to keep. The paper's cart has none."""
        return min(self.max_speed, self.max_acceleration) < UNLIMITED

    @property
    def avoids(self) -> bool:
        """Whether the robot has a size, and so reads scans and avoids obstacles."""
        return bool(self.robot_radius or self.footprint)

    @cached_property
    def limits(self) -> RobotLimits:
        """The facts that the pipeline works from."""
        footprint = self.outline(self.robot_radius)
        return RobotLimits(
            speed=self.max_speed,
            # More than this would pass `max_speed` within one step.
            acceleration=min(self.max_acceleration, self.max_speed / self.plan_step),
            turn_rate=self.max_turn_rate,
            turn_acceleration=self.max_turn_acceleration,
            min_speed=self.min_speed,
            tolerance=self.goal_tolerance,
            radius=footprint.radius,
            footprint=footprint,
            reverse_speed=min(self.max_reverse_speed, self.max_speed),
            steering=self.steering,
            clearance=self.clearance,
        )

    @cached_property
    def plan_step(self) -> float:
        """The seconds between plans. For a base, a long `period` is cut into equal steps."""
        parts = math.ceil(self.period / LONGEST_STEP - 1e-9) if self.takes_velocity else 1
        return self.period / parts

    @property
    def plan_steps(self) -> int:
        """The steps that cover `horizon` periods; for a base, no fewer than it needs to steer."""
        if not self.takes_velocity:
            return self.horizon
        span = max(self.period * self.horizon, LOOK_AHEAD)
        return min(round(span / self.plan_step), _MOST_STEPS)

    @property
    def faces_route(self) -> bool:
        """Whether the robot turns the way that it goes: it must, or its scanner looks ahead."""
        return self.takes_velocity and (self.drive != "holonomic" or self.avoids)

    def planner(self, horizon: int, *, to_the_end: bool, **options: Any) -> Planner:
        """Make this controller's planner. Only one that plans `to_the_end` has a terminal cost."""
        raise NotImplementedError

    def tracking_planner(self, horizon: int | None = None, **options: Any) -> Planner:
        """Make the pipeline's planner. Its reference already brakes for what lies beyond."""
        return self.planner(horizon or self.plan_steps, to_the_end=False, **options)

    def cart_law(self) -> CartLaw:
        """Make the law for a cart without limits."""
        planner = self.planner(self.horizon, to_the_end=True, state_names=STATE_NAMES)
        return PaperLaw(planner, self.period, self.input_unit)

    def cart_pilot(self) -> CartLaw:
        """Return the law that drives. Subclasses of release a9bd227 override it by this name."""
        return self.cart_law()

    def time_to_gain(self, distance: float, speed: float, friction: float) -> float:
        """Return the seconds, beyond `progress_timeout`, that the cart's law may need for it."""
        return 0.0

    def input_unit(self, remoteness: float) -> float:
        """Return the planner's `u_scale` at a state of this norm."""
        return 1.0


@dataclass(frozen=True)
class CounterfactualSettings(ControllerSettings):
    """The parameters of `cf_mpc_controller`."""

    adapts: ClassVar[bool] = True

    solver: str = parameter(
        Choice(SOLVERS), "newton", "", "`arrow_hurwicz` is Algorithm 1: slow, and without limits"
    )
    terminal: bool = parameter(
        Flag(), False, "", "Add the terminal requirement, for a cart without limits"
    )
    thrifty: bool = parameter(
        Flag(), False, "", "Price the inputs by the distance left; implies `terminal`; no limits"
    )
    effort: float | None = parameter(
        Real(0.001, 1000),
        None,
        "m/s²",
        "The push that a trip is worth, which sets the arrival time; unset, the paper's controller",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.effort is not None and (conflict := self._conflict_with_effort()):
            raise InputError("effort", f"cannot be combined with {conflict}")
        if self.thrifty and self.limited:
            raise InputError("thrifty", "must be false when there are limits, which set the pace")
        if self.solver == "arrow_hurwicz" and self.limited:
            raise InputError(
                "solver",
                "must be newton when there are limits: arrow_hurwicz can then take seconds, "
                "during which nothing would stop the robot",
            )

    def _conflict_with_effort(self) -> str | None:
        conflicts = {
            f"the drive {self.drive}, whose limits set the pace": self.takes_velocity,
            "max_speed or max_acceleration: its law keeps no limits": self.limited,
            "robot_radius: its law sees no obstacles": self.robot_radius is not None,
            "thrifty, which is another law for the same cart": self.thrifty,
            "terminal: its plans already end at the goal": self.terminal,
            f"the solver {self.solver}: its law has a closed form": self.solver != "newton",
        }
        return next((reason for reason, applies in conflicts.items() if applies), None)

    def cart_law(self) -> CartLaw:
        """Make the law that `effort` asks for, or else the paper's."""
        if self.effort is None:
            return super().cart_law()
        return ArrivalLaw(self.effort, self.period, self.goal_tolerance)

    def planner(self, horizon: int, *, to_the_end: bool, **options: Any) -> Planner:
        """Make the counterfactual planner."""
        terminal = to_the_end and (self.terminal or self.thrifty)
        return CounterfactualMPC(horizon, solver=self.solver, terminal=terminal, **options)

    def time_to_gain(self, distance: float, speed: float, friction: float) -> float:
        """Return what a push of `effort` needs to undo a speed and gain a distance."""
        if self.effort is None:
            return 0.0
        creeping = 2 * distance * friction + 4 * speed
        return creeping / self.effort + 2 * math.sqrt(2 * distance / self.effort)

    def input_unit(self, remoteness: float) -> float:
        """With `thrifty`, weigh the inputs' specifications in h by (2 |x|)^2.

        An even h spends most of the energy early and then creeps. This one makes the input
        grow as the root of the distance, as a trip of least energy in a given time does.
        """
        return (2 * max(remoteness, self.goal_tolerance)) ** -0.5 if self.thrifty else 1.0


@dataclass(frozen=True)
class LqrSettings(ControllerSettings):
    """The parameters of `lqr_baseline`."""

    q: float = parameter(Real(1e-6, 1e6), 1.0, "", "The weight of the state: Q = q I, R = I")
    infinite_horizon: bool = parameter(
        Flag(), False, "", "Solve the Riccati equation, for a cart without limits"
    )

    def planner(self, horizon: int, *, to_the_end: bool, **options: Any) -> Planner:
        """Make the LQR planner."""
        infinite_horizon = to_the_end and self.infinite_horizon
        return LQR(horizon, q=self.q, infinite_horizon=infinite_horizon, **options)
