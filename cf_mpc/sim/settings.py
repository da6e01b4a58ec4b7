"""The parameters of the simulator."""

from __future__ import annotations

from dataclasses import dataclass

from cf_mpc.robot.parameters import Choice, Flag, Point, Real, Settings, Text, Whole, parameter
from cf_mpc.sim.ground.terrain_files import load_terrain
from cf_mpc.sim.scenarios import SCENARIOS, START, Scenario


@dataclass(frozen=True)
class SimulatorSettings(Settings):
    """The parameters of `terrain_sim`."""

    scenario: str = parameter(Choice(SCENARIOS), "default", "", "How the terrain acts on the cart")
    terrain: str = parameter(Text(), "printed", "", "A terrain's name, or a CSV or YAML file")
    start: tuple[float, float] = parameter(Point(), START, "m", "Where the robot starts, at rest")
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
    delay: float = parameter(Real(0, 10), 0.0, "s", "Of odometry, and again of commands")
    loss: float = parameter(Real(0, 1), 0.0, "", "The share of odometry and of commands lost")
    position_noise: float = parameter(Real(0, 10), 0.0, "m", "Standard deviation on each axis")
    velocity_noise: float = parameter(Real(0, 10), 0.0, "m/s", "Standard deviation on each axis")
    heading_noise: float = parameter(Real(0, 1), 0.0, "rad", "Standard deviation")
    seed: int = parameter(Whole(0, 2**31 - 1), 0, "", "Of the noise and the losses")

    def load_scenario(self) -> Scenario:
        """Return the scenario on the terrain, which is read if it is a file."""
        return Scenario(self.scenario, load_terrain(self.terrain))
