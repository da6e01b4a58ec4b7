"""The `stop` service, and the one that stops both lanes of a race."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from std_srvs.srv import Trigger


class StopService:
    """Calls `stop`. A node with a `rival` also serves the namespace above the two lanes."""

    def __init__(self, node: Any, stop: Callable[[str], None], rival: str) -> None:
        self._stop = stop
        node.create_service(Trigger, "stop", self._on_stop)
        if rival:
            # One server that passes the call on, since ROS leaves two of one name undefined.
            self._rival = node.create_client(Trigger, f"{rival}/stop")
            node.create_service(Trigger, f"{rival.rpartition('/')[0]}/stop", self._on_stop_both)

    def _on_stop(self, _request: Any, response: Any) -> Any:
        self._stop("the stop service was called")
        response.success, response.message = True, "stopped until the next goal"
        return response

    def _on_stop_both(self, request: Any, response: Any) -> Any:
        response = self._on_stop(request, response)
        if self._rival.service_is_ready():
            self._rival.call_async(request)
        else:
            response.success = False
            response.message = f"one lane stopped, but {self._rival.srv_name} is not there"
        return response
