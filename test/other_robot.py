"""A wheeled robot with a scanner, in a room, that shares no code with the simulator."""

import math
import time
from collections import deque

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan

STEP = 0.02  # s
LAG = 0.1  # s


class Robot:
    """It runs on `node` while that spins.

    Attributes:
        skew: How far its clock is ahead, in s.
        delay: How late its odometry arrives.
        timeout: The age by its own clock at which it discards a command, as ros2_control does.
        dead_band: It does not move below this speed.
        held: Its emergency stop.
        frozen: Its odometry goes on with the last pose.
        sensor_ahead: How far ahead of the axle the frame of its odometry lies.
        posts: Discs (x, y, radius) that its scanner sees.
        trail: Where it has been.
    """

    def __init__(self, node, *, stamped=False, odom="odom", prefix="", now=time.time):
        self.node, self._now, self._stepped = node, now, now()
        self.x = self.y = self.yaw = self.speed = self.turn_rate = 0.0
        self.skew = self.delay = self.dead_band = self.sensor_ahead = 0.0
        self.timeout, self.held, self.frozen, self.body_frame = 0.5, False, False, "base_link"
        self.commands, self.discarded, self.trail, self.posts = [], 0, [], []
        self._command, self._command_stamp = Twist(), -math.inf
        self._queue, self._pose, self._prefix = deque(), (0.0, 0.0, 0.0), prefix
        kind = TwistStamped if stamped else Twist
        self.subscription = node.create_subscription(kind, f"{prefix}cmd_vel", self._obey, 100)
        self._odometry = odom and node.create_publisher(Odometry, prefix + odom, 10)
        node.create_timer(STEP, self.step)

    def add_scanner(self, posts, *, frame="base_link", yaw=0.0, upside_down=False, topic="scan"):
        """Scan all round from the centre, 10 times a second, best effort."""
        self.posts, self.scanning = posts, True
        scans = self.node.create_publisher(LaserScan, self._prefix + topic, qos_profile_sensor_data)
        angles = np.linspace(-math.pi, math.pi, 360, endpoint=False)

        def scan():
            message = LaserScan(angle_min=-math.pi, angle_increment=math.pi / 180, range_max=8.0)
            message.angle_max, message.range_min = float(angles[-1]), 0.05
            self.stamp(message.header, frame)
            beams = self.yaw + yaw + (-angles if upside_down else angles)
            message.ranges = self._ranges(beams).tolist()
            if self.scanning:
                scans.publish(message)

        self.node.create_timer(0.1, scan)

    def distance_to(self, x, y):
        return math.hypot(self.x - x, self.y - y)

    def least_gap(self):
        """The nearest that its centre has come to the surface of a post."""
        return min(math.dist(at, (x, y)) - r for at in self.trail for x, y, r in self.posts)

    @property
    def asked(self):
        return self.commands[-1].linear.x if self.commands else 0.0

    @property
    def at_rest(self):
        return self.asked == 0 and abs(self.speed) + abs(self.turn_rate) < 1e-3

    def stamp(self, header, frame):
        header.frame_id = frame
        header.stamp.sec, header.stamp.nanosec = divmod(int((self._now() + self.skew) * 1e9), 10**9)

    def step(self):
        before, self._stepped = self._stepped, self._now()
        elapsed, command = self._stepped - before, self._command
        if self.held or self._stepped + self.skew - self._command_stamp > self.timeout:
            command = Twist()
        wanted = command.linear.x if abs(command.linear.x) >= self.dead_band else 0.0
        share = 1 - math.exp(-elapsed / LAG)
        self.speed += (wanted - self.speed) * share
        self.turn_rate += (command.angular.z - self.turn_rate) * share
        self.yaw += self.turn_rate * elapsed
        self.x += math.cos(self.yaw) * self.speed * elapsed
        self.y += math.sin(self.yaw) * self.speed * elapsed
        self.trail.append((self.x, self.y))
        self._queue.append((self._stepped + self.delay, self._measure()))
        while self._odometry and self._queue and self._queue[0][0] <= self._stepped:
            self._odometry.publish(self._queue.popleft()[1])

    def _obey(self, message):
        now = stamp = self._now() + self.skew
        if isinstance(message, TwistStamped):
            stamp = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
            message = message.twist
        self.commands.append(message)
        if now - stamp < self.timeout:
            self._command, self._command_stamp = message, stamp
        else:
            self.discarded += 1

    def _measure(self):
        if not self.frozen:
            self._pose = self.x, self.y, self.yaw
        x, y, yaw = self._pose
        message = Odometry(child_frame_id=self.body_frame)
        self.stamp(message.header, "odom")
        pose, twist = message.pose.pose, message.twist.twist
        pose.position.x = x + self.sensor_ahead * math.cos(yaw)
        pose.position.y = y + self.sensor_ahead * math.sin(yaw)
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        if not self.frozen:
            twist.linear.x, twist.angular.z = self.speed, self.turn_rate
            twist.linear.y = self.sensor_ahead * self.turn_rate
        return message

    def _ranges(self, beams):
        x, y, radius = np.array([*self.posts, (1e3, 1e3, 0.1)]).T[:, :, None]
        along = (x - self.x) * np.cos(beams) + (y - self.y) * np.sin(beams)
        across = (y - self.y) * np.cos(beams) - (x - self.x) * np.sin(beams)
        depth = np.sqrt(np.maximum(radius**2 - across**2, 0))
        ranges = np.where((depth > 0) & (along > depth), along - depth, np.inf).min(axis=0)
        return np.where(ranges < 8, ranges, np.inf)


def wall(start, end):
    """A row of posts that touch."""
    count = round(math.dist(start, end) / 0.08) + 1
    return [(x, y, 0.05) for x, y in np.linspace(start, end, count)]
