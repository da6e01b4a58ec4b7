"""What a controller says about itself: `/diagnostics` and the log."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from cf_mpc.nodes import messages
from cf_mpc.nodes.configured import ConfiguredNode
from cf_mpc.nodes.controller.commander import Commander
from cf_mpc.nodes.controller.wiring import Wiring
from cf_mpc.robot.settings import ControllerSettings
from cf_mpc.robot.supervisor import State, Supervisor

_PERIOD = 0.5  # s between diagnostics, besides those on a change
_STATE_THROTTLE = 2.0  # s between two log lines about one state
_WARNING_THROTTLE = 10.0
_SAID_ONCE = ("keys", "record", "bond")  # in the log; they last, and the diagnostics keep them
_DISCOVERED = ("scan", "awaited", "lifecycle")  # warnings that may only be early
_NAMING = 0.3  # s for which a rehearsal holds back in silence, while a listener gets its name
_DISCOVERY = 3.0  # s after the start in which others' first messages may still be on their way


class Reporter:
    """Publishes the supervisor's state and warnings, and those of the wiring.

    Attributes:
        sources: Each returns warnings by subject, or None for one that does not apply now.
    """

    def __init__(
        self, node: ConfiguredNode[ControllerSettings], supervisor: Supervisor, commander: Commander
    ) -> None:
        self._node, self._supervisor, self._commander = node, supervisor, commander
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", messages.RELIABLE)
        self.sources: list[Callable[[], Mapping[str, str | None]]] = [
            Wiring(node, commander).warnings
        ]
        self._wiring_warnings: dict[str, str] = {}
        self._published: object = None
        self._started = self._last_free = time.monotonic()
        self._logged_state = ""
        self._logged_at: dict[str, float] = {}
        node.every(_PERIOD, self._check_and_publish, wall=True)

    def update(self) -> None:
        """Publish at once if the state changed."""
        if (*self._state(), self._supervisor.refusal) != self._published:
            self._publish()

    def _check_and_publish(self) -> None:
        found = (each for source in self.sources for each in source().items())
        self._wiring_warnings = {subject: text for subject, text in found if text}
        self._publish()

    def _state(self) -> tuple[State, str]:
        held_back, now = self._commander.held_back, time.monotonic()
        if not held_back:
            self._last_free = now
        elif now - self._last_free > _NAMING:
            return State.STOPPED, held_back
        return self._supervisor.state, self._supervisor.reason

    def _publish(self) -> None:
        supervisor, (state, reason) = self._supervisor, self._state()
        self._published = (state, reason, supervisor.refusal)
        summary = f"{state.value}: {reason}"
        warnings = self._wiring_warnings | supervisor.warnings()
        self._log(state, summary, warnings)
        figures = supervisor.figures() | {"state": state.value, "reason": reason}
        node = self._node.get_fully_qualified_name()
        statuses = [
            DiagnosticStatus(
                level=self._level(state, bool(warnings)),
                name=name,
                hardware_id=node,
                message="; ".join([summary, *warnings.values()]),
                values=[KeyValue(key=key, value=value) for key, value in figures.items()],
            )
            # Programs look for the first name, and aggregators for the second.
            for name in (node, f"{node.lstrip('/')}: navigation")
        ]
        header = messages.header("", self._node.get_clock().now().nanoseconds)
        self._publisher.publish(DiagnosticArray(header=header, status=statuses))

    def _level(self, state: State, warned: bool) -> bytes:
        """ERROR is a fault that stops the robot; WARN, all else that someone should look at."""
        supervisor = self._supervisor
        if state is State.STOPPED:
            faulty = supervisor.faulty and not self._commander.held_back
            return DiagnosticStatus.ERROR if faulty else DiagnosticStatus.WARN
        # With a goal or without odometry, it waits for something that should be there.
        lacking = supervisor.trip or supervisor.odometry.trouble(self._node.now())
        if warned or (state is State.WAITING and lacking):
            return DiagnosticStatus.WARN
        return DiagnosticStatus.OK

    def _log(self, state: State, summary: str, warnings: dict[str, str]) -> None:
        logger = self._node.get_logger()
        if summary != self._logged_state and self._due(state.value, _STATE_THROTTLE):
            self._logged_state = summary
            if state is State.STOPPED:
                logger.warning(summary)
            else:
                logger.info(summary)
        if fault := self._supervisor.odometry.fault:
            warnings = {**warnings, "dropped": f"dropping odometry: {fault}"}
        early = time.monotonic() - self._started < _DISCOVERY
        for key, text in warnings.items():
            throttle = math.inf if key in _SAID_ONCE else _WARNING_THROTTLE
            if not (early and key.startswith(_DISCOVERED)) and self._due(key, throttle):
                logger.warning(text)

    def _due(self, key: str, throttle: float) -> bool:
        now = time.monotonic()
        if now - self._logged_at.get(key, -math.inf) < throttle:
            return False
        self._logged_at[key] = now
        return True
