"""Inbox: the sensors' messages, which wait in the middleware until they are needed.

rclpy's executor takes longer to wake for a message than the supervisor takes to read it. So it is
not woken. The messages are taken before each tick, and passed on with the times at which they came.
Where those are not known, as under a simulated clock, each message is passed on as it comes.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.qos import QoSProfile

from cf_mpc.nodes.configured import ConfiguredNode

_UNTIMED = 8  # messages in a row without a time of arrival, after which none is expected

Receiver = Callable[[Any, float], None]
"""Takes a message, and when it arrived by the node's `now`."""


class _Source(NamedTuple):
    subscription: Any
    receive: Receiver
    key: Callable[[Any], object] | None

    def taken(self) -> Iterator[tuple[Any, int]]:
        """Yield each waiting message, and when it was received, in the system's nanoseconds."""
        handle, kind = self.subscription.handle, self.subscription.msg_type
        with handle:
            for _ in range(self.subscription.qos_profile.depth):
                if (taken := handle.take_message(kind, False)) is None:
                    return
                yield taken[0], taken[1]["received_timestamp"]

    def newest(self, taken: list[tuple[Any, int]]) -> list[tuple[Any, int]]:
        return list({self.key(each[0]): each for each in taken}.values()) if self.key else taken


class _Waking(MutuallyExclusiveCallbackGroup):  # type: ignore[misc]
    """The subscriptions that the executor waits for only while `on`."""

    on = False

    def can_execute(self, entity: Any) -> bool:
        return self.on and super().can_execute(entity)


class Inbox:
    """Passes messages on in their order. Without regular `ticks`, none is left waiting."""

    def __init__(self, node: ConfiguredNode[Any], *, ticks: bool) -> None:
        self._node, self._waking = node, _Waking()
        self._waking.on = node.uses_sim_time or not ticks
        self._sources: list[_Source] = []
        self._untimed, self._emptied = 0, node.now()

    def subscribe(
        self,
        kind: Any,
        topic: str,
        receive: Receiver,
        qos: QoSProfile,
        key: Callable[[Any], object] | None = None,
    ) -> None:
        """Add a topic. Of its waiting messages with one `key`, only the newest is passed on."""

        def on_waking(first: Any) -> None:
            for message, _ in source.newest([(first, 0), *(source.taken() if key else ())]):
                receive(message, self._node.now())

        subscription = self._node.create_subscription(
            kind, topic, on_waking, qos, callback_group=self._waking
        )
        source = _Source(subscription, receive, key)
        self._sources.append(source)

    def empty(self) -> float:
        """Pass on all that has come, and return the node's `now`."""
        if self._waking.on:
            return self._node.now()
        arrivals = [each for source in self._sources for each in self._arrivals(source)]
        now, emptied = self._node.now(), self._emptied
        self._emptied = now
        for arrival, receive, message in sorted(arrivals, key=lambda each: each[0]):
            receive(message, min(max(arrival, emptied), now))  # the system's clock may be set
        self._waking.on = self._untimed >= _UNTIMED
        return now

    def _arrivals(self, source: _Source) -> list[tuple[float, Receiver, Any]]:
        now, system_time, arrivals = self._node.now(), time.time_ns(), []
        for message, received in source.newest(list(source.taken())):
            timed = 0 < received < system_time  # some middleware gives the time of taking, or none
            self._untimed = 0 if timed else self._untimed + 1
            arrivals.append((now - timed * (system_time - received) / 1e9, source.receive, message))
        return arrivals
