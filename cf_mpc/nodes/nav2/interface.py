"""Nav2 interface: the controller as the whole of Nav2, or as its `controller_server`."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rcl_interfaces.srv import GetParameters
from std_srvs.srv import Trigger

from cf_mpc.nodes import graph, messages
from cf_mpc.nodes.nav2.lifecycle import Lifecycle, serve_state
from cf_mpc.robot.goals.speed_limit import SpeedLimit

if TYPE_CHECKING:
    from cf_mpc.nodes.controller.node import ControllerNode
    from cf_mpc.nodes.nav2.actions import Action

_MANAGER = "lifecycle_manager_navigation"
_CLEARINGS = {
    "entirely": "ClearEntireCostmap",
    "around": "ClearCostmapAroundRobot",
    "around_pose": "ClearCostmapAroundPose",
    "except": "ClearCostmapExceptRegion",
}
_LEAST_TIMEOUT = 200  # ms for a goal's acceptance, which waits for the tick in hand


class Nav2Interface:
    """With `in_stack` it serves only what `controller_server` does, under a lifecycle."""

    def __init__(self, node: ControllerNode, *, in_stack: bool) -> None:
        self._node = node
        self._lifecycle = Lifecycle(node, node.stop) if in_stack else None
        self._actions: dict[str, Action] = {}
        self._tree_timeout = _TreeTimeout(node) if in_stack else None
        try:
            import_module("nav2_msgs.action")
        except ImportError as error:
            node.get_logger().info(f"follow_path is not served, nor any other action ({error})")
        else:
            self._serve()

    @property
    def busy(self) -> bool:
        """Whether a client still waits for a result."""
        return any(action.busy for action in self._actions.values())

    def update(self) -> None:
        """Move the actions' goals on."""
        for action in self._actions.values():
            action.update()

    def close(self) -> None:
        """Tell Nav2 that this node ends."""
        if self._lifecycle:
            self._lifecycle.close()

    def warnings(self) -> dict[str, str | None]:
        """Name whoever else serves an action, and what keeps Nav2 from using the controller."""
        rivals = (graph.rival(self._node, f"{name}/_action/status") for name in self._actions)
        found = {"action": next(filter(None, rivals), None)}
        if self._lifecycle and self._tree_timeout:
            found |= self._lifecycle.warnings() | {"tree": self._tree_timeout.warning()}
            if not self._actions:
                found["action"] = "follow_path is not served, since nav2_msgs is not installed"
        return found

    def _serve(self) -> None:
        from nav2_msgs import msg, srv

        from cf_mpc.nodes.nav2 import action_types as types
        from cf_mpc.nodes.nav2.actions import Action
        from cf_mpc.nodes.nav2.local_costmap import LocalCostmap

        node, is_active = self._node, self._lifecycle and self._lifecycle.is_active
        kinds: list[types.ToPose] = [types.AlongPath()]
        node.create_subscription(msg.SpeedLimit, "speed_limit", self._on_limit, messages.RELIABLE)
        for how, kind in _CLEARINGS.items():
            if hasattr(srv, kind):
                name = f"local_costmap/clear_{how}_local_costmap"
                node.create_service(getattr(srv, kind), name, self._on_clear)
        if not is_active:
            kinds += [types.ToPose(), types.ThroughPoses(), types.EachWaypoint()]
            # What BasicNavigator and RViz's panel wait for.
            serve_state(node, "bt_navigator", lambda: "active")
            node.create_service(Trigger, f"{_MANAGER}/is_active", _succeed)
            node.create_service(
                srv.ManageLifecycleNodes, f"{_MANAGER}/manage_nodes", self._on_manage
            )
            name = "global_costmap/clear_entirely_global_costmap"
            node.create_service(srv.ClearEntireCostmap, name, self._on_clear)
        elif node.settings.avoids:
            LocalCostmap(node, is_active)
        self._actions = {kind.name: Action(node, kind, is_active or None) for kind in kinds}

    def _on_limit(self, message: Any) -> None:
        self._node.limit_speed(SpeedLimit(message.speed_limit, message.percentage))

    def _on_clear(self, request: Any, response: Any) -> Any:
        self._node.supervisor.clear_obstacles()
        return _succeed(request, response)

    def _on_manage(self, request: Any, response: Any) -> Any:
        """Stop for the panel's Pause and Reset, but stay ready: the next script expects that."""
        if request.command in (request.PAUSE, request.RESET, request.SHUTDOWN):
            self._node.stop("navigation was paused or reset")
        return _succeed(request, response)


class _TreeTimeout:
    """Asks Nav2's behaviour tree how long it waits for an answer. As shipped, that is 20 ms."""

    def __init__(self, node: Any) -> None:
        self._client = node.create_client(GetParameters, "bt_navigator/get_parameters")
        self._answer: Any = None
        self._milliseconds = 0

    def warning(self) -> str | None:
        if self._answer and self._answer.done():
            values, self._answer = self._answer.result().values, None
            self._milliseconds = values[0].integer_value if values else 0  # none until configured
        if not self._client.service_is_ready():
            self._answer, self._milliseconds = None, 0
        elif not (self._answer or self._milliseconds):
            request = GetParameters.Request(names=["default_server_timeout"])
            self._answer = self._client.call_async(request)
        if not 0 < self._milliseconds < _LEAST_TIMEOUT:
            return None
        return (
            f"bt_navigator gives up on a path that is not accepted in {self._milliseconds} ms; "
            "set its default_server_timeout to 1000"
        )


def _succeed(_request: Any, response: Any) -> Any:
    if hasattr(response, "success"):
        response.success = True
    return response
