"""The supervisor driving the simulator without ROS, and what came of it."""

import cmath
import math
import random

import numpy as np

from cf_mpc.robot.base.commands import Command
from cf_mpc.robot.settings import CounterfactualSettings
from cf_mpc.robot.supervisor import State, Supervisor
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulator import Simulator

TICK = 0.05
ROUGH = {
    "motor_lag": 0.15,
    "delay": 0.1,
    "loss": 0.1,
    "position_noise": 0.005,
    "velocity_noise": 0.01,
    "heading_noise": 0.005,
}


ZERO = Command()


class Rehearsal:
    """`tamper` may change each reading, or return None to lose it; `tamper_scan` likewise.

    `each_tick` is called before every tick, to play a publisher or a person. While the base is
    `held` it ignores its commands.
    """

    def __init__(self, settings, readings_per_tick=1, *, shapes=None, transforms=None, **simulator):
        if settings.robot_radius:
            simulator = {"robot_radius": settings.robot_radius, "start": (0, 0)} | simulator
        self.world = World(shapes or ()) if settings.robot_radius else None
        self.simulator = Simulator(SimulatorSettings(drive=settings.drive, **simulator), self.world)
        if len(self.simulator.scanners) > 1:
            transforms = transforms or self.simulator.transforms
        self.supervisor = Supervisor(settings, transforms)
        self.tamper = self.tamper_scan = lambda message: message
        self.each_tick, self.held = lambda: None, False
        self.ticks, self.readings_per_tick = 0, readings_per_tick
        self.path = [self.position]

    @property
    def now(self):
        return self.ticks * TICK

    @property
    def position(self):
        return self.simulator.body.position

    @property
    def speed(self):
        return abs(self.simulator.body.twist)

    @property
    def travelled(self):
        return float(np.abs(np.diff(self.path)).sum())

    @property
    def state(self):
        return self.supervisor.state

    @property
    def contacts(self):
        return self.simulator.contacts

    def tick(self):
        self.ticks += 1
        for earlier in reversed(range(self.readings_per_tick)):
            now = self.now - earlier * TICK / self.readings_per_tick
            for measurement in self.simulator.advance(now):
                if self.simulator.settings.publish_friction:
                    self.supervisor.friction.receive(now, measurement.friction)
                if reading := self.tamper(measurement.reading):
                    self.supervisor.receive_odometry(now, reading, now - reading.stamp)
            for scan in filter(None, map(self.tamper_scan, self.simulator.scans(now))):
                self.supervisor.receive_scan(now, scan)
        self.path.append(self.position)
        self.each_tick()
        command = self.supervisor.tick(self.now)
        if command is not None:
            self.simulator.receive(self.now, ZERO if self.held else command)
        return command

    def publish(self, goal, every=0.2):
        """From now on, send `goal()` over and over."""

        def each_tick():
            if self.ticks % round(every / TICK) == 0:
                self.supervisor.receive_goal(goal(), "odom", now=self.now)

        self.each_tick = each_tick

    def run(self, seconds):
        return [self.tick() for _ in range(round(seconds / TICK))]

    def run_until(self, state, seconds=60):
        commands = []
        while self.supervisor.state is not state:
            assert len(commands) * TICK < seconds, self.supervisor.reason
            commands.append(self.tick())
        return commands


class Spoilt:
    """A planner whose plans' inputs are changed by `spoil`."""

    def __init__(self, planner, spoil):
        self._planner, self._spoil = planner, spoil

    def loop(self):
        return self

    def reset(self):
        pass

    def plan(self, *arguments, **options):
        plan = self._planner.plan(*arguments, **options)
        plan.inputs = self._spoil(plan.inputs)
        return plan


def base(drive="differential", scene=None, goal=(5, 0), **settings):
    """A base at the origin that faces along x."""
    scene = {"start": (0, 0)} | (scene or {})
    return Rehearsal(CounterfactualSettings(drive=drive, goal=goal, **settings), **scene)


def assert_within_limits(commands, settings, *, ramped=True):
    previous = 0j
    for command in filter(None, commands):
        assert abs(command.linear) <= settings.max_speed + 1e-12
        assert abs(command.turn_rate) <= settings.max_turn_rate
        if ramped or command.linear:  # only a safety stop may be sudden
            assert abs(command.linear - previous) <= settings.max_acceleration * TICK + 1e-12
        if settings.drive == "differential":
            assert command.linear.imag == 0
        previous = command.linear


def fastest_trip(settings, distance, angle):
    """Turn on the spot at full rate, then a bang-bang run."""
    speed, acceleration = settings.max_speed, settings.max_acceleration
    turning = abs(angle) / settings.max_turn_rate if settings.drive == "differential" else 0
    if distance < speed**2 / acceleration:
        return turning + 2 * math.sqrt(distance / acceleration)
    return turning + distance / speed + speed / acceleration


def random_trip(seed, kind=CounterfactualSettings, base=ROUGH, allowance=(1.3, 5), **limits):
    """Return the time taken over the time allowed, the overshoot, and the final distance."""
    chance = random.Random(seed)
    settings = kind(drive=("holonomic", "differential")[seed % 2], goal=(0, 0), **limits)
    distance = 0.2 * 500 ** chance.random()
    start = cmath.rect(distance, chance.uniform(-math.pi, math.pi))
    yaw = chance.uniform(-math.pi, math.pi)
    fastest = fastest_trip(settings, distance, cmath.phase(-start / cmath.rect(1, yaw)))
    allowed = allowance[0] * fastest + allowance[1]
    trip = Rehearsal(settings, start=(start.real, start.imag), start_yaw=yaw, seed=seed, **base)
    commands, overshoot, arrival = [], 0.0, math.inf
    while trip.now < min(arrival + 5, 2 * allowed):
        commands.append(trip.tick())
        overshoot = max(overshoot, -(trip.position / start).real * distance)
        assert trip.supervisor.state is not State.STOPPED, trip.supervisor.reason
        if trip.supervisor.state is State.ARRIVED:
            arrival = min(arrival, trip.now)
            assert abs(trip.position) <= settings.goal_tolerance
    assert_within_limits(commands, settings)
    assert commands[-1] is None
    return arrival / allowed, overshoot, abs(trip.position)
