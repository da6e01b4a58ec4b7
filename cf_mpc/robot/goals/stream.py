"""Goal stream: tells a goal that is sent once from one that is published over and over."""

from __future__ import annotations

import math
from collections import deque
from itertools import pairwise

NOISE = 0.15  # m by which two messages may differ and be one goal
SILENCE = 5.0  # s without a message that end a stream, unless it is slower than that

_BURST_SILENCE = 1.5  # s that end a few messages, which may be one goal sent thrice to be safe
_LONGEST_GAP = 15.0  # s between the messages of the slowest stream
_FASTEST = 3.0  # m/s at which a goal can move and stay the same goal
_SETTLED = 5  # messages after which a stream's noise can be told from its motion


class GoalStream:
    """The latest messages for one goal, which may jitter or move, in their own frame.

    Attributes:
        count: How many messages in a row have been for this goal.
    """

    def __init__(self) -> None:
        self._recent: deque[tuple[float, complex]] = deque(maxlen=8)
        self.frame, self._stride = "", 0.0
        self.count = 0

    @property
    def insists(self) -> bool:
        """Whether the latest message is more than a goal that was sent once, and once again."""
        return self.count > 2

    def hear(self, now: float, goal: complex, frame: str) -> None:
        """Take a message."""
        recent = self._recent
        gap, step = (now - recent[-1][0], abs(goal - recent[-1][1])) if recent else (0.0, math.inf)
        # A goal that moves keeps about its stride, and one that jumps may be starting to.
        stride = self._stride if gap <= SILENCE else 0.0
        if frame != self.frame or step > NOISE + 2 * stride or gap > self._patience():
            self.end()
        self._stride = max(
            0.8 * stride, min(step, _FASTEST * gap) if gap <= _BURST_SILENCE else 0.0
        )
        self.frame, self.count = frame, self.count + 1
        recent.append((now, goal))

    def end(self) -> None:
        """Take the next message for a new goal, whatever it is."""
        self._recent.clear()
        self.count = 0

    def steadied(self) -> complex:
        """Return the latest goal, or the mean of the last few if they only jitter."""
        goals = [goal for _, goal in self._recent]
        wandered = sum(abs(after - before) for before, after in pairwise(goals))
        mean = goals[0] + sum(goal - goals[0] for goal in goals) / len(goals)
        jitters = abs(goals[-1] - goals[0]) < wandered / 2 and abs(goals[-1] - mean) <= NOISE
        return mean if jitters and len(goals) >= _SETTLED else goals[-1]

    def _patience(self) -> float:
        if self.count < 2:
            return _LONGEST_GAP
        longest = max(after[0] - before[0] for before, after in pairwise(self._recent))
        least = SILENCE if self.count >= _SETTLED else _BURST_SILENCE
        return min(max(3 * longest, least), _LONGEST_GAP)
