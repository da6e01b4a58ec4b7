"""Drive a base round a post, without ROS. The base and its scanner are the few lines below."""

import cmath
import math

import numpy as np

from cf_mpc.robot import Command, CounterfactualSettings, Reading, Scan, State, Supervisor

TICK = 0.05  # s
POST, POST_RADIUS = 2 + 0.1j, 0.3  # places are x + yj, in metres
ANGLES = np.linspace(-math.pi, math.pi, 360, endpoint=False)


def look(now: float, position: complex, yaw: float) -> Scan:
    """Return what a scanner at the robot's centre sees of the post."""
    post = (POST - position) * np.exp(-1j * (yaw + ANGLES))
    depth = np.sqrt(np.maximum(POST_RADIUS**2 - post.imag**2, 0))
    ranges = np.where((depth > 0) & (post.real > 0), post.real - depth, math.inf)
    return Scan(now, "base_link", ANGLES[0], ANGLES[1] - ANGLES[0], 0.05, 10.0, ranges)


robot = Supervisor(CounterfactualSettings(drive="differential", robot_radius=0.25))
robot.receive_goal(4 + 0j, "odom")
position, yaw, command, now, least_gap = 0j, 0.0, Command(), 0.0, math.inf
while robot.trip and robot.state is not State.ARRIVED:
    quaternion = (0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))
    robot.receive_odometry(now, Reading(now, "odom", position, quaternion, *command))
    robot.receive_scan(now, look(now, position, yaw))
    command = robot.tick(now) or Command()
    position += TICK * command.linear * cmath.rect(1, yaw)
    yaw, now = yaw + TICK * command.turn_rate, now + TICK
    least_gap = min(least_gap, abs(position - POST) - POST_RADIUS - 0.25)
print(f"{robot.state.value} after {now:.1f} s, never nearer the post than {least_gap:.2f} m")
