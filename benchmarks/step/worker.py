"""A supervisor in a process of its own, which may be that of another version of cf_mpc.

It uses only names that every release has. Requests and answers are pickles, on stdin and stdout.
"""

from __future__ import annotations

import importlib
import pickle
import sys
import time
from typing import Any

from cf_mpc.robot.settings import CounterfactualSettings
from cf_mpc.robot.supervisor import Supervisor

Reading = importlib.import_module("cf_mpc.robot.odometry").Reading
Scan = importlib.import_module("cf_mpc.navigation.scan").Scan


class Worker:
    """Each public method is a request."""

    def start(self, told: dict[str, Any]) -> None:
        """Make a new supervisor."""
        self._supervisor = Supervisor(CounterfactualSettings(**told))

    def call(self, method: str, *arguments: Any) -> None:
        """Pass on a goal or a map."""
        getattr(self._supervisor, method)(*arguments)

    def tick(self, now: float, sensed: list[tuple[float, Any, Any]]) -> tuple[Any, str, float]:
        """Take readings and scans, and tick. Return the command, the state and the time spent."""
        supervisor = self._supervisor
        sensed = [(t, [Reading(*r) for r in rs], [Scan(*s) for s in ss]) for t, rs, ss in sensed]
        began = time.thread_time()
        for then, readings, scans in sensed:
            for reading in readings:
                supervisor.receive_odometry(then, reading)
            for scan in scans:
                supervisor.receive_scan(then, scan)
        command = supervisor.tick(now)
        spent = time.thread_time() - began
        ended = supervisor.state.value == "stopped" and supervisor.trip is None
        state = f"gave up: {supervisor.reason}" if ended else supervisor.state.value
        return command and tuple(command), state, spent


def main() -> None:
    """Answer until the pipe is closed."""
    worker = Worker()
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        name, *arguments = pickle.load(sys.stdin.buffer)
        pickle.dump(getattr(worker, name)(*arguments), sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
