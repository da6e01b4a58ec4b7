"""The stamps of commands. A base discards one that is old by its own clock."""

from __future__ import annotations

import statistics
from collections import deque

_SECOND = 1_000_000_000
_LONGEST_DELAY = 5 * _SECOND  # odometry that looks older is on another clock
_NOTICEABLE = _SECOND // 5  # nearly the shortest command timeout in use
_LATEST = (2**31 - 1) * _SECOND


class CommandClock:
    """Estimates the base's clock from the stamps of its odometry. All times are nanoseconds.

    An odometry stamp, less our time at its arrival, is the skew less the delay. A stamp from the
    future can only be skew. An old one can be either, and then our own time is the choice that
    the base accepts in both cases.
    """

    def __init__(self) -> None:
        self._offsets: deque[int] = deque(maxlen=9)

    @property
    def offset(self) -> int:
        """How far the odometry's stamps are ahead of their arrival; a median, for odd ones."""
        return statistics.median_high(self._offsets) if self._offsets else 0

    def receive(self, stamp: int, own: int) -> None:
        """Take the stamp of odometry that arrived at the time `own`."""
        self._offsets.append(stamp - own if stamp > 0 else 0)

    def stamp(self, own: int, choice: str) -> int:
        """Return the stamp for a command, by the parameter `cmd_vel_clock`."""
        offset = self.offset
        if choice == "own" or (choice == "auto" and -_LONGEST_DELAY <= offset <= 0):
            offset = 0
        return min(max(own + offset, 0), _LATEST)

    def doubt(self, choice: str) -> str | None:
        """Say why the stamps may be wrong, if they may."""
        seconds = abs(self.offset) / _SECOND
        if choice == "auto" and -_LONGEST_DELAY <= self.offset < -_NOTICEABLE:
            return (
                f"odometry stamps are {seconds:.2f} s old: set cmd_vel_clock to own if that is "
                "delay, or to odometry if the base's clock is behind, which delays its watchdog"
            )
        if choice == "own" and self.offset > _NOTICEABLE:
            return (
                f"the base's clock is {seconds:.2f} s ahead, so it may discard the commands; "
                "set cmd_vel_clock to auto"
            )
        return None
