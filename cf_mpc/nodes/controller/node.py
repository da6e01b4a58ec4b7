"""`cf_mpc_controller` and `lqr_baseline`: one node, with the planner that its settings make."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Float64
from std_srvs.srv import Trigger

from cf_mpc.nodes import ignored_keys, messages
from cf_mpc.nodes.catalogue import CONTROLLERS, IGNORED_KEYS, ROLE
from cf_mpc.nodes.configured import ConfiguredNode
from cf_mpc.nodes.connections import CONNECTIONS
from cf_mpc.nodes.controller.commander import FINAL_ZEROS, Commander
from cf_mpc.nodes.controller.lockstep import Lockstep
from cf_mpc.nodes.controller.path_topic import PathTopic
from cf_mpc.nodes.controller.reporter import Reporter
from cf_mpc.nodes.controller.scan_topics import ScanTopics
from cf_mpc.nodes.controller.stopping import StopService
from cf_mpc.nodes.launching.parameter_file import unread_in_files
from cf_mpc.nodes.messages import NANOSECONDS, RELIABLE, SENSOR
from cf_mpc.nodes.view.topics import View
from cf_mpc.robot.base.commands import Command
from cf_mpc.robot.base.drive import tick_period
from cf_mpc.robot.inputs.frames import Transforms
from cf_mpc.robot.settings import ControllerSettings
from cf_mpc.robot.supervisor import Supervisor

if TYPE_CHECKING:
    from cf_mpc.nodes.controller.action import NavigateAction

_LONGEST_BRAKING = 3.0  # s at shutdown; `ros2 launch` loses patience after 5
_FAREWELL = 0.5  # s for an action's client to be told
_AT_REST = 0.02  # m/s


class ControllerNode(ConfiguredNode[ControllerSettings]):
    """Carries messages to and from a `Supervisor`. `files` are those that ROS has read for it."""

    def __init__(self, executable: str, files: Sequence[str] = (), **options: Any) -> None:
        super().__init__(executable, CONTROLLERS[executable], **options)
        role = self.declare_fixed(ROLE)
        self.declare_fixed(CONNECTIONS)
        transforms = self._find_transforms()
        self.supervisor = Supervisor(self.settings, transforms)
        self._commander = Commander(self, role["rehearsal"], role["observers"])
        self._reporter = Reporter(self, self.supervisor, self._commander)
        ignored = {"keys": ignored_keys.warning(self._ignored_keys(executable, files))}
        self._paths = PathTopic(self, self.supervisor, transforms, self._supervisor_time)
        self._reporter.sources += [lambda: ignored, lambda: {"record": self._paths.warning()}]
        self.view = View(self, self.supervisor, inputs=[self._paths.topic])
        self._lockstep = None
        if self.settings.lockstep:
            self._lockstep = Lockstep(self, self.supervisor, self._commander, self._tick)
        else:
            self.create_subscription(Odometry, self.topic("odom"), self._on_odometry, SENSOR)
            self.create_subscription(Float64, "friction", self._on_friction, SENSOR)
            self.every(tick_period(self.settings), self._tick_and_draw)
        if self.settings.avoids:
            topics = self.topic("scan").split(",")
            scans = ScanTopics(self, self.supervisor, topics, self._supervisor_time)
            self._reporter.sources.append(scans.warnings)
        self.create_subscription(PoseStamped, "goal_pose", self._on_goal, RELIABLE)
        self.create_service(Trigger, "clear_obstacles", self._on_clear_obstacles)
        StopService(self, self._stop, role["rival"])
        self._action = self._serve_action(transforms)

    def change(self, settings: ControllerSettings) -> None:
        """Pass new limits and tolerances on."""
        self.supervisor.change(settings)

    def wind_down(self, spin_once: Callable[[], None]) -> None:
        """Leave the robot stopped: brake a cart while it is seen to move, then send zeros."""
        self.supervisor.shut_down()
        self._tick()
        if not (self._lockstep or self.settings.takes_velocity):
            _spin_while(self._is_seen_moving, spin_once, _LONGEST_BRAKING)
        if self._action and self._action.busy:
            _spin_while(lambda: True, spin_once, _FAREWELL)
        for _ in range(FINAL_ZEROS):
            self._commander.send(Command())
            time.sleep(tick_period(self.settings))

    def _ignored_keys(self, executable: str, files: Sequence[str]) -> list[str]:
        keys = ignored_keys.suspects(self.given_keys)
        if self.has_parameter(IGNORED_KEYS):
            keys += str(self.get_parameter(IGNORED_KEYS).value).split()
            self.undeclare_parameter(IGNORED_KEYS)  # or a dump would carry the warning on
        return keys + unread_in_files(files, self.get_namespace(), executable, self.given_keys)

    def _find_transforms(self) -> Transforms | None:
        try:
            from cf_mpc.nodes.controller.transforms import Tf2Transforms
        except ImportError as error:
            self.get_logger().info(
                f"tf2 is missing ({error}): only the odometry's and the robot's frames are known"
            )
            return None
        return Tf2Transforms(self)

    def _serve_action(self, transforms: Transforms | None) -> NavigateAction | None:
        try:
            from cf_mpc.nodes.controller.action import NavigateAction
        except ImportError as error:
            self.get_logger().info(f"navigate_to_pose is not served ({error})")
            return None
        return NavigateAction(self, self.supervisor, transforms, self._supervisor_time, self._tick)

    def _supervisor_time(self) -> float:
        return self._lockstep.now if self._lockstep else self.now()

    def _is_seen_moving(self) -> bool:
        odometry = self.supervisor.odometry
        motion = None if odometry.trouble(self.now()) else odometry.motion
        return motion is not None and abs(motion.velocity) > _AT_REST

    def _on_odometry(self, message: Odometry) -> None:
        # Without odometry the supervisor waits, and goes on when the rehearsal may.
        if not self._commander.held_back:
            self._commander.follow(message)
            age = (self.get_clock().now().nanoseconds - messages.stamp_of(message)) / NANOSECONDS
            self.supervisor.receive_odometry(self.now(), messages.reading_of(message), age)

    def _on_friction(self, message: Float64) -> None:
        self.supervisor.friction.receive(self.now(), message.data)

    def _on_goal(self, message: PoseStamped) -> None:
        self.supervisor.receive_goal(*messages.goal_of(message), now=self._supervisor_time())
        self._reporter.update()

    def _on_clear_obstacles(self, _request: Any, response: Any) -> Any:
        self.supervisor.clear_obstacles()
        response.success, response.message = True, "all that the scanners have shown is forgotten"
        return response

    def _stop(self, reason: str) -> None:
        self.supervisor.stop(reason)
        self._tick()

    def _tick_and_draw(self) -> None:
        self._tick()
        self.view.after_tick()

    def _tick(self) -> None:
        self._paths.release()
        if not self._lockstep:
            self._commander.send(self.supervisor.tick(self.now()))
        self._reporter.update()


def _spin_while(condition: Callable[[], bool], spin_once: Callable[[], None], most: float) -> None:
    deadline = time.monotonic() + most
    while condition() and time.monotonic() < deadline:
        spin_once()
