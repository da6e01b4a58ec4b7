"""`cf_mpc_controller` and `lqr_baseline`: one node, with the planner that its settings make."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Float64
from std_srvs.srv import Trigger

from cf_mpc.nodes import messages
from cf_mpc.nodes.catalogue import CONTROLLERS
from cf_mpc.nodes.configured import ConfiguredNode
from cf_mpc.nodes.messages import LATCHED, NANOSECONDS, RELIABLE, SENSOR
from cf_mpc.nodes.reporter import Reporter
from cf_mpc.nodes.view.topics import View
from cf_mpc.robot.drives import Command, tick_period
from cf_mpc.robot.odometry import frame_name
from cf_mpc.robot.settings import ControllerSettings
from cf_mpc.robot.supervisor import Supervisor

_LONGEST_BRAKING = 3.0  # s at shutdown; `ros2 launch` loses patience after 5
_AT_REST = 0.02  # m/s
_FINAL_ZEROS = 3
_CLOCKS_DIFFER = NANOSECONDS // 2


class ControllerNode(ConfiguredNode[ControllerSettings]):
    """Carries messages to and from a `Supervisor`."""

    def __init__(self, executable: str, **options: Any) -> None:
        super().__init__(executable, CONTROLLERS[executable], **options)
        self.supervisor = Supervisor(self.settings)
        self._kind, topic, qos = messages.command_topic(self.settings)
        self._commands = self.create_publisher(self._kind, topic, qos)
        self._reporter = Reporter(self, self.supervisor, self._commands)
        self.view = View(self, self.supervisor)
        self._odometry: Odometry | None = None
        self._clock_offset = 0
        self._friction: float | None = None
        self._answered: int | None = None
        if self.settings.lockstep:
            self.create_subscription(Odometry, "odom", self._on_lockstep_odometry, LATCHED)
            self.create_subscription(Float64, "friction", self._on_lockstep_friction, LATCHED)
        else:
            self.create_subscription(Odometry, "odom", self._on_odometry, SENSOR)
            self.create_subscription(Float64, "friction", self._on_friction, SENSOR)
            self.every(tick_period(self.settings), self._tick)
        self.create_subscription(PoseStamped, "goal_pose", self._on_goal, RELIABLE)
        self.create_service(Trigger, "stop", self._on_stop)

    def wind_down(self, spin_once: Callable[[], None]) -> None:
        """Leave the robot stopped: brake a cart while it is seen to move, then send zeros."""
        self.supervisor.shut_down()
        self._reporter.update()
        if not self.settings.lockstep:
            self._tick()
            deadline, odometry = time.monotonic() + _LONGEST_BRAKING, self.supervisor.odometry
            while (
                not self.settings.takes_velocity
                and time.monotonic() < deadline
                and not odometry.trouble(self.now())
                and odometry.motion
                and abs(odometry.motion.velocity) > _AT_REST
            ):
                spin_once()
        # Repeated, since a best-effort listener may lose one and the process is about to go.
        for _ in range(_FINAL_ZEROS):
            self._send(Command())
            time.sleep(tick_period(self.settings))

    def _on_odometry(self, message: Odometry) -> None:
        self._odometry = message
        # A base refuses stamps that are old by its own clock, so a clock that is off is followed.
        stamp = messages.stamp_of(message)
        offset = stamp - self.get_clock().now().nanoseconds
        self._clock_offset = offset if stamp > 0 and abs(offset) > _CLOCKS_DIFFER else 0
        self.supervisor.receive_odometry(self.now(), messages.reading_of(message))

    def _on_friction(self, message: Float64) -> None:
        self.supervisor.friction.receive(self.now(), message.data)

    def _on_goal(self, message: PoseStamped) -> None:
        self.supervisor.receive_goal(
            messages.planar(message.pose.position), message.header.frame_id
        )
        self._reporter.update()

    def _on_stop(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.supervisor.stop("the stop service was called")
        if not self.settings.lockstep:
            self._tick()
        response.success, response.message = True, "stopped until the next goal"
        return response

    def _tick(self) -> None:
        command = self.supervisor.tick(self.now())
        if command is not None:
            self._send(command)
        self._reporter.update()

    def _on_lockstep_odometry(self, message: Odometry) -> None:
        self._odometry = message
        self._answer()

    def _on_lockstep_friction(self, message: Float64) -> None:
        self._friction = message.data
        self._answer()

    def _answer(self) -> None:
        """In lockstep, answer each state once, with its stamp.

        Friction has no stamp. The simulator sends exactly one for each state, so an unused one
        belongs to the unanswered state, whichever of the two came first.
        """
        odometry, friction = self._odometry, self._friction
        if odometry is None or friction is None or messages.stamp_of(odometry) == self._answered:
            return
        self._answered, self._friction = messages.stamp_of(odometry), None
        reading = messages.reading_of(odometry)
        self.supervisor.friction.receive(reading.stamp, friction)
        self.supervisor.receive_odometry(reading.stamp, reading)
        self._send(self.supervisor.tick(reading.stamp) or Command(), self._answered)
        self._reporter.update()

    def _send(self, command: Command, stamp: int | None = None) -> None:
        frame, odometry = "", self._odometry
        if odometry is not None:
            body = self.settings.takes_velocity
            frame = frame_name(odometry.child_frame_id if body else odometry.header.frame_id)
        if stamp is None:
            stamp = self.get_clock().now().nanoseconds + self._clock_offset
        header = messages.header(frame, min(max(stamp, 0), (2**31 - 1) * NANOSECONDS))
        self._commands.publish(messages.command_message(self._kind, command, header))
