"""Ending a process that runs nodes, without cutting off its last commands."""

from __future__ import annotations

import signal
from collections.abc import Iterator
from contextlib import contextmanager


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
    try:
        yield caught
    finally:
        for number, handler in before.items():
            # A second Ctrl-C, or the one that `ros2 launch` passes on, has nothing left to end.
            signal.signal(number, signal.SIG_IGN if caught else handler)
