"""Ending a process that runs nodes, without cutting off its last commands."""

from __future__ import annotations

import os
import select
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def caught_signals() -> Iterator[list[int]]:
    """Collect SIGINT, SIGTERM and SIGHUP in the yielded list, in place of being ended by them.

    rclpy's own handlers shut the context down, after which no stop could be published.
    """
    caught: list[int] = []
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # as it is under nohup
        numbers.append(signal.SIGHUP)
    before = {
        number: signal.signal(number, lambda number, _frame: caught.append(number))
        for number in numbers
    }
    signal.pthread_sigmask(signal.SIG_UNBLOCK, numbers)  # the launch defers them until now
    try:
        yield caught
    finally:
        for number, handler in before.items():
            # A second Ctrl-C, or the one that `ros2 launch` passes on, has nothing left to end.
            signal.signal(number, signal.SIG_IGN if caught else handler)


class Launcher:
    """Whatever started this process. `ros2 launch` leaves its children running on SIGTERM.

    A node that outlived it would drive on with no terminal in which to press Ctrl-C. One that
    was put in the background on purpose, with its output in a file, goes on.
    """

    def __init__(self) -> None:
        self._parent, self._is_ros2 = os.getppid(), False
        with suppress(OSError):
            self._is_ros2 = Path(f"/proc/{self._parent}/comm").read_bytes() == b"ros2\n"
        self._outputs = select.poll()
        for descriptor in (1, 2):
            self._outputs.register(descriptor, 0)

    def is_gone(self) -> bool:
        """Whether the parent was `ros2` and has ended, or nobody reads the output any more.

        The second holds also if the launch ended before this process could see its parent.
        """
        closed = [event & (select.POLLERR | select.POLLHUP) for _, event in self._outputs.poll(0)]
        return (self._is_ros2 and os.getppid() != self._parent) or sum(map(bool, closed)) == 2
