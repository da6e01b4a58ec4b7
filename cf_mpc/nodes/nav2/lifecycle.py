"""Lifecycle: `controller_server`'s states and its bond, as Nav2's lifecycle manager uses them."""

from __future__ import annotations

import uuid
from collections.abc import Callable
from typing import Any

from lifecycle_msgs.msg import State, Transition
from lifecycle_msgs.srv import ChangeState, GetState

from cf_mpc.nodes import messages
from cf_mpc.nodes.configured import ConfiguredNode

NAME = "controller_server"

_HEARTBEAT_PERIOD, _HEARTBEAT_TIMEOUT = 0.1, 4.0  # s, as Nav2's servers have them
_TRANSITIONS = {
    Transition.TRANSITION_CONFIGURE: ("configure", "unconfigured", "inactive"),
    Transition.TRANSITION_CLEANUP: ("cleanup", "inactive", "unconfigured"),
    Transition.TRANSITION_ACTIVATE: ("activate", "inactive", "active"),
    Transition.TRANSITION_DEACTIVATE: ("deactivate", "active", "inactive"),
    Transition.TRANSITION_UNCONFIGURED_SHUTDOWN: ("shutdown", "unconfigured", "finalized"),
    Transition.TRANSITION_INACTIVE_SHUTDOWN: ("shutdown", "inactive", "finalized"),
    Transition.TRANSITION_ACTIVE_SHUTDOWN: ("shutdown", "active", "finalized"),
}
"""Each one's label, and the states that it joins."""


def serve_state(node: Any, name: str, state: Callable[[], str]) -> None:
    """Answer for the lifecycle node `name` with a state's label."""

    def answer(_request: Any, response: Any) -> Any:
        label = state()
        number = getattr(State, f"PRIMARY_STATE_{label.upper()}")
        response.current_state = State(id=number, label=label)
        return response

    node.create_service(GetState, f"{name}/get_state", answer)


class Lifecycle:
    """Calls `stop` on leaving the active state.

    It is no rclpy `LifecycleNode`, which raises on a transition that does not apply. The manager
    sends such a one to every node when another has died.
    """

    def __init__(self, node: ConfiguredNode[Any], stop: Callable[[str], None]) -> None:
        self._stop, self.state = stop, "unconfigured"
        self._bond = _Bond(node)
        serve_state(node, NAME, lambda: self.state)
        node.create_service(ChangeState, f"{NAME}/change_state", self._on_change)

    def is_active(self) -> bool:
        """Whether the robot may be driven."""
        return self.state == "active"

    def warnings(self) -> dict[str, str | None]:
        """Say what keeps Nav2 from using the controller."""
        idle = f"{NAME} is {self.state}, and takes no path until the lifecycle manager activates it"
        return {"lifecycle": None if self.is_active() else idle, "bond": self._bond.missing}

    def close(self) -> None:
        """Tell the manager at once that this node ends."""
        self._bond.hold(False)

    def _on_change(self, request: Any, response: Any) -> Any:
        asked, was_active = request.transition, self.is_active()
        for number, (label, before, after) in _TRANSITIONS.items():
            if before == self.state and (asked.label == label or asked.id == number):
                self.state, response.success = after, True
                break
        if was_active and not self.is_active():
            self._stop(f"{NAME} is {self.state}")
        self._bond.hold(self.is_active())
        return response


class _Bond:
    """The heartbeats of a bond, whose other end the manager holds."""

    def __init__(self, node: ConfiguredNode[Any]) -> None:
        self._node, self._instance = node, ""
        self.missing: str | None = None
        try:
            from bond.msg import Status  # type: ignore[import-not-found]
        except ImportError:
            self.missing = "bond is not installed, so the lifecycle manager needs bond_timeout: 0.0"
            return
        self._publisher = node.create_publisher(Status, "bond", messages.RELIABLE)
        node.every(_HEARTBEAT_PERIOD, lambda: self._beat(active=True), wall=True)

    def hold(self, wanted: bool) -> None:
        if not wanted:
            self._beat(active=False)
        self._instance = (self._instance or str(uuid.uuid4())) if wanted else ""

    def _beat(self, *, active: bool) -> None:
        if self._instance and not self.missing:
            status = self._publisher.msg_type(id=NAME, instance_id=self._instance, active=active)
            status.header.stamp = self._node.get_clock().now().to_msg()
            status.heartbeat_period = _HEARTBEAT_PERIOD
            status.heartbeat_timeout = _HEARTBEAT_TIMEOUT
            self._publisher.publish(status)
