"""What a controller says about itself: `/diagnostics` and the log."""

from __future__ import annotations

import math
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from cf_mpc.nodes import messages
from cf_mpc.nodes.configured import ConfiguredNode
from cf_mpc.robot.supervisor import State, Supervisor

_PERIOD = 0.5  # s between diagnostics, besides those on a change
_STATE_THROTTLE = 2.0  # s between two log lines about one state
_WARNING_THROTTLE = 10.0
_CLOCK_GRACE = 1.0  # s for /clock to be discovered


class Reporter:
    """Publishes the supervisor's state, and notices mistakes in how the node is wired."""

    def __init__(self, node: ConfiguredNode[Any], supervisor: Supervisor, commands: Any) -> None:
        self._node, self._supervisor, self._commands = node, supervisor, commands
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", messages.RELIABLE)
        self._started = time.monotonic()
        self._published: object = None
        self._logged_state = ""
        self._logged_at: dict[str, float] = {}
        self._wiring: dict[str, str] = {}
        node.every(_PERIOD, self._check_and_publish, wall=True)

    def update(self) -> None:
        """Publish at once if the state changed."""
        supervisor = self._supervisor
        if (supervisor.state, supervisor.reason, supervisor.refusal) != self._published:
            self._publish()

    def _check_and_publish(self) -> None:
        found = {"clock": self._missing_clock(), "type": self._wrong_listener()}
        self._wiring = {key: text for key, text in found.items() if text}
        self._publish()

    def _missing_clock(self) -> str | None:
        waited = time.monotonic() - self._started > _CLOCK_GRACE
        if self._node.uses_sim_time and waited and self._node.now() == 0:
            return "use_sim_time is true but nothing arrives on /clock, so time stands still"
        return None

    def _wrong_listener(self) -> str | None:
        if not self._supervisor.settings.takes_velocity:
            return None
        ours, topic = self._commands.msg_type.__name__, self._commands.topic_name
        for listener in self._node.get_subscriptions_info_by_topic(topic):
            theirs = listener.topic_type.rpartition("/")[2]
            if theirs != ours:
                return (
                    f"{topic} is published as {ours} but a listener expects {theirs}; "
                    f"set cmd_vel_stamped to {str(theirs == 'TwistStamped').lower()}"
                )
        return None

    def _publish(self) -> None:
        supervisor = self._supervisor
        self._published = (supervisor.state, supervisor.reason, supervisor.refusal)
        summary = f"{supervisor.state.value}: {supervisor.reason}"
        warnings = dict(self._wiring)
        if supervisor.refusal:
            warnings["goal"] = supervisor.refusal
        self._log(summary, warnings)
        level = DiagnosticStatus.WARN if warnings else DiagnosticStatus.OK
        name = self._node.get_fully_qualified_name()
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if supervisor.state is State.STOPPED else level,
            name=name,
            hardware_id=name,
            message="; ".join([summary, *warnings.values()]),
            values=[KeyValue(key=key, value=value) for key, value in _values(supervisor).items()],
        )
        header = messages.header("", self._node.get_clock().now().nanoseconds)
        self._publisher.publish(DiagnosticArray(header=header, status=[status]))

    def _log(self, summary: str, warnings: dict[str, str]) -> None:
        state, logger = self._supervisor.state, self._node.get_logger()
        if summary != self._logged_state and self._due(state.value, _STATE_THROTTLE):
            self._logged_state = summary
            if state is State.STOPPED:
                logger.warning(summary)
            else:
                logger.info(summary)
        if fault := self._supervisor.odometry.fault:
            warnings = {**warnings, "odometry": f"dropping odometry: {fault}"}
        for key, text in warnings.items():
            if self._due(key, _WARNING_THROTTLE):
                logger.warning(text)

    def _due(self, key: str, throttle: float) -> bool:
        now = time.monotonic()
        if now - self._logged_at.get(key, -math.inf) < throttle:
            return False
        self._logged_at[key] = now
        return True


def _values(supervisor: Supervisor) -> dict[str, str]:
    values = {
        "state": supervisor.state.value,
        "reason": supervisor.reason,
        "friction": f"{supervisor.friction.value:.4g}",
        "friction_source": supervisor.friction.source,
        "dropped_odometry": str(supervisor.odometry.dropped),
        "dropped_friction": str(supervisor.friction.dropped),
    }
    if motion := supervisor.odometry.motion:
        values |= {"vx": f"{motion.velocity.real:.4f}", "vy": f"{motion.velocity.imag:.4f}"}
    if trip := supervisor.trip:
        values |= {"steps": str(trip.steps), "energy": f"{trip.energy:.4f}"}
    if motion and trip:
        values["distance"] = f"{abs(motion.position - trip.goal):.3f}"
    if step := supervisor.step:
        values["solve_time"] = f"{supervisor.solve_time:.6f}"
        values["bent"] = "; ".join(step.bent()[:3])
        values |= {key: f"{value:.4g}" for key, value in step.figures().items()}
        if supervisor.settings.adapts:
            values |= {f"specification.{k}": f"{v:.4g}" for k, v in step.specifications().items()}
    return values
