"""A long robot and a small car in the simulator."""

import cmath
import math

import numpy as np

from cf_mpc.robot import CounterfactualSettings
from cf_mpc.sim.ground.shapes import Box, walls
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulated_trip import SimulatedTrip

LONG = {
    "drive": "differential",
    "footprint": [[-0.3, -0.275], [0.6, -0.275], [0.6, 0.275], [-0.3, 0.275]],
    "max_speed": 0.6,
    "max_reverse_speed": 0.3,
}
CAR = {
    "drive": "ackermann",
    "footprint": [[-0.2, -0.3], [0.8, -0.3], [0.8, 0.3], [-0.2, 0.3]],
    "min_turning_radius": 1.2,
    "wheelbase": 0.65,
    "max_steering_rate": 1.5,
    "max_speed": 1.0,
    "max_reverse_speed": 0.5,
    "max_acceleration": 0.8,
}
DOOR = [*walls(2 + 0.95j, 2 + 3j, -2 + 3j, -2 - 3j, 2 - 3j, 2 + 0.1j)]  # 0.75 m wide
DEAD_END = walls(-1.5 + 0.45j, 0.85 + 0.45j, 0.85 - 0.45j, -1.5 - 0.45j)  # 0.8 m wide
KERB = [Box(0.4 - 1.2j, 2 + 0.7j), Box(4.2 - 1.2j, 2 + 0.7j), *walls(-2 - 1.65j, 7 - 1.65j)]


class BodyTrip(SimulatedTrip):
    """From the origin, facing along x, with a scanner that sees all round.

    Attributes:
        commands: All that were sent.
    """

    def __init__(self, body, goal, yaw=None, shapes=(), kind=CounterfactualSettings, **scene):
        settings = kind(**body, heading_tolerance=None if yaw is None else 0.1)
        shared = {key: body[key] for key in body if key in SimulatorSettings.parameters()}
        scene = {"start": (0, 0), "scan_field": math.tau, "scan_beams": 360} | shared | scene
        world = World(shapes) if settings.avoids and "world" not in scene else None
        super().__init__(settings, SimulatorSettings(**scene), world)
        self.commands, self._heading = [], None if yaw is None else cmath.rect(1, yaw)
        self.send(goal)

    def send(self, goal):
        self._goal = np.atleast_1d(goal).astype(complex)
        self.supervisor.receive_path(self._goal, "odom", self._heading)

    def tick(self):
        self.commands.append(super().tick())
        return self.commands[-1]

    @property
    def speeds(self):
        return np.array([body.twist.real for body in self.record.bodies])

    @property
    def reversals(self):
        return np.count_nonzero(np.diff(np.sign(self.speeds[np.abs(self.speeds) > 0.03])))

    def assert_arrives(self, seconds):
        record = self.run(seconds)
        assert (record.outcome, record.collisions) == ("arrived", 0), record.reason
        body = self.simulator.body
        assert abs(body.position - self._goal[-1]) <= 0.1
        assert self._heading is None or abs(cmath.phase(body.heading / self._heading)) <= 0.1
        self.assert_within_limits()

    def assert_within_limits(self):
        settings = self.supervisor.settings
        for linear, turn_rate in filter(None, self.commands):
            assert abs(linear) <= settings.max_speed + 1e-9
            assert abs(turn_rate) <= settings.max_turn_rate + 1e-9
            if settings.drive != "holonomic":
                assert linear.real >= -settings.max_reverse_speed - 1e-9
            if settings.steering:
                assert abs(turn_rate) <= abs(linear) / settings.min_turning_radius + 1e-9


def arc(start, yaw, travel, turn, count=40):
    """Return the points of a move, and the yaw at its end."""
    yaws = yaw + turn * (np.arange(count) + 0.5) / count
    return start + np.append(0, np.cumsum(travel / count * np.exp(1j * yaws))), yaw + turn


def three_point_turn(radius=1.4):
    """Return a path with two cusps that ends facing the other way, and those cusps."""
    legs, end, yaw = [], 0j, 0.0
    for travel, turn in (1, 0), (1.2 * radius, 1.2), (-0.9 * radius, 0.9), (1.04 * radius, 1.04):
        points, yaw = arc(end, yaw, travel, turn)
        legs.append(points)
        end = points[-1]
    return np.concatenate(legs), [legs[1][-1], legs[2][-1]]
