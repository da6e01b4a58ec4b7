"""`cf_mpc_controller` and `lqr_baseline`: one node, with the planner that its settings make."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Float64
from std_srvs.srv import Trigger

from cf_mpc.errors import InputError
from cf_mpc.nodes import ignored_keys, messages
from cf_mpc.nodes.catalogue import CONTROLLERS, IGNORED_KEYS, ROLE
from cf_mpc.nodes.configured import ConfiguredNode
from cf_mpc.nodes.connections import CONNECTIONS, check_nav2
from cf_mpc.nodes.controller.commander import FINAL_ZEROS, Commander
from cf_mpc.nodes.controller.inbox import Inbox
from cf_mpc.nodes.controller.lockstep import Lockstep
from cf_mpc.nodes.controller.map_topics import MapTopics
from cf_mpc.nodes.controller.path_topic import PathTopic
from cf_mpc.nodes.controller.reporter import Reporter
from cf_mpc.nodes.controller.scan_topics import ScanTopics
from cf_mpc.nodes.controller.stopping import StopService
from cf_mpc.nodes.messages import NANOSECONDS, RELIABLE, SENSOR
from cf_mpc.nodes.nav2.interface import Nav2Interface
from cf_mpc.nodes.view.topics import View
from cf_mpc.robot.base.commands import Command
from cf_mpc.robot.base.drive import tick_period
from cf_mpc.robot.goals.speed_limit import SpeedLimit
from cf_mpc.robot.inputs.frames import USUAL_BODY, Transforms
from cf_mpc.robot.settings import ControllerSettings
from cf_mpc.robot.supervisor import Supervisor

_LONGEST_BRAKING = 3.0  # s at shutdown; `ros2 launch` loses patience after 5
_FAREWELL = 0.5  # s for an action's client to be told
_AT_REST = 0.02  # m/s


class ControllerNode(ConfiguredNode[ControllerSettings]):
    """Carries messages to and from a `Supervisor`."""

    def __init__(self, executable: str, **options: Any) -> None:
        super().__init__(executable, CONTROLLERS[executable], **options)
        role, connections = self.declare_fixed(ROLE), self.declare_fixed(CONNECTIONS)
        in_stack = connections["nav2"]
        check_nav2({**connections, **self.settings.values(("drive", "goal"))})
        self._inbox = Inbox(self, ticks=not self.settings.lockstep)
        self.transforms = self._find_transforms()
        self.supervisor = supervisor = Supervisor(self.settings, self.transforms)
        self._commander = Commander(self, role["rehearsal"], role["observers"], in_stack)
        self._reporter = Reporter(self, supervisor, self._commander)
        self._warnings = {"keys": ignored_keys.warning(self._ignored_keys(executable))}
        self._speed_limit = SpeedLimit()
        self._lockstep: Lockstep | None = None
        self._paths: PathTopic | None = None
        self._read_sensors()
        maps = MapTopics(self, supervisor, connections, role["rehearsal"])
        if not in_stack:  # where goals are the behaviour tree's
            self.create_subscription(PoseStamped, "goal_pose", self._on_goal, RELIABLE)
            self._paths = PathTopic(self, supervisor, self.transforms, self.supervisor_time)
            self._reporter.sources.append(self._paths.warnings)
        others = [self._paths.topic if self._paths else "plan", *maps.topics.values()]
        self.view = View(self, supervisor, others)
        self.create_service(Trigger, "clear_obstacles", self._on_clear_obstacles)
        StopService(self, self.stop, role["rival"])
        self._nav2 = Nav2Interface(self, in_stack=in_stack)
        self._reporter.sources += [lambda: self._warnings, maps.warnings, self._nav2.warnings]

    @property
    def body_frame(self) -> str:
        """The frame that turns on the spot."""
        return self._commander.frame or USUAL_BODY

    def supervisor_time(self) -> float:
        """Return the time that the supervisor goes by, once it has been given all that has come."""
        return self._lockstep.now if self._lockstep else self._inbox.empty()

    def tick(self) -> None:
        """Send the next command, and say what has changed."""
        if self._paths:
            self._paths.release()
        if not self._lockstep:
            self._commander.send(self.supervisor.tick(self.supervisor_time()))
        self._nav2.update()
        self._reporter.update()

    def stop(self, reason: str) -> None:
        """Stop at once, until the next goal."""
        self.supervisor.stop(reason)
        self.tick()

    def change(self, settings: ControllerSettings) -> None:
        """Pass new limits and tolerances on, under the speed limit."""
        self.supervisor.change(self._speed_limit.on(settings))

    def limit_speed(self, limit: SpeedLimit) -> None:
        """Keep a speed limit from now on, or else the last one, with a warning."""
        try:
            if (settings := limit.on(self.settings)) != self.supervisor.settings:
                self.supervisor.change(settings)
            self._speed_limit, self._warnings["speed_limit"] = limit, None
        except InputError as error:
            self._warnings["speed_limit"] = f"speed limit ignored: {error}"

    def wind_down(self, spin_once: Callable[[], None]) -> None:
        """Leave the robot stopped: brake a cart while it is seen to move, then send zeros."""
        self.supervisor.shut_down()
        self.tick()
        if not (self._lockstep or self.settings.takes_velocity):
            _spin_while(self._is_seen_moving, spin_once, _LONGEST_BRAKING)
        self._nav2.close()
        if self._nav2.busy:
            _spin_while(lambda: True, spin_once, _FAREWELL)
        for _ in range(FINAL_ZEROS):
            self._commander.send(Command())
            time.sleep(tick_period(self.settings))

    def _read_sensors(self) -> None:
        if self.settings.lockstep:
            self._lockstep = Lockstep(self, self.supervisor, self._commander, self.tick)
        else:
            self._inbox.subscribe(Odometry, self.topic("odom"), self._on_odometry, SENSOR)
            self._inbox.subscribe(Float64, "friction", self._on_friction, SENSOR)
            self.every(tick_period(self.settings), self._tick_and_draw)
        if self.settings.avoids:
            topics = self.topic("scan").split(",")
            scans = ScanTopics(self, self.supervisor, self._inbox, topics, self.supervisor_time)
            self._reporter.sources.append(scans.warnings)

    def _ignored_keys(self, executable: str) -> list[str]:
        keys = self.clashes + ignored_keys.suspects(self.given_keys)
        if self.has_parameter(IGNORED_KEYS):
            keys += str(self.get_parameter(IGNORED_KEYS).value).split()
            self.undeclare_parameter(IGNORED_KEYS)  # or a dump would carry the warning on
        for file in self.files:
            keys += file.unread(self.get_namespace(), executable, self.given_keys, by_ros=True)
        return keys

    def _find_transforms(self) -> Transforms | None:
        try:
            from cf_mpc.nodes.controller.transforms import Tf2Transforms
        except ImportError as error:
            self.get_logger().info(
                f"tf2 is missing ({error}): only the odometry's and the robot's frames are known"
            )
            return None
        return Tf2Transforms(self, self._inbox)

    def _is_seen_moving(self) -> bool:
        odometry = self.supervisor.odometry
        motion = None if odometry.trouble(self.now()) else odometry.motion
        return motion is not None and abs(motion.velocity) > _AT_REST

    def _on_odometry(self, message: Odometry, now: float) -> None:
        # Without odometry the supervisor waits, and goes on when the rehearsal may.
        if not self._commander.held_back:
            waited = round((self.now() - now) * NANOSECONDS)
            arrival = self.get_clock().now().nanoseconds - waited
            self._commander.follow(message, arrival)
            age = (arrival - messages.stamp_of(message)) / NANOSECONDS
            self.supervisor.receive_odometry(now, messages.reading_of(message), age)

    def _on_friction(self, message: Float64, now: float) -> None:
        self.supervisor.friction.receive(now, message.data)

    def _on_goal(self, message: PoseStamped) -> None:
        self.supervisor.receive_goal(*messages.goal_of(message), now=self.supervisor_time())
        self._reporter.update()

    def _on_clear_obstacles(self, _request: Any, response: Any) -> Any:
        self._inbox.empty()
        self.supervisor.clear_obstacles()
        response.success, response.message = True, "all that the scanners have shown is forgotten"
        return response

    def _tick_and_draw(self) -> None:
        self.tick()
        self.view.after_tick()


def _spin_while(condition: Callable[[], bool], spin_once: Callable[[], None], most: float) -> None:
    deadline = time.monotonic() + most
    while condition() and time.monotonic() < deadline:
        spin_once()
