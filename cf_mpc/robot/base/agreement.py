"""Agreement check: the motion commanded against the motion measured.

A base that is held and odometry that has frozen look the same from here, and the second is a
robot that drives blind. So both end in a stop, after a distance that is safe for the second.
"""

from __future__ import annotations

from dataclasses import dataclass

from cf_mpc.robot.inputs.odometry import Motion

BLIND_TRAVEL = 0.9  # m, and
BLIND_TURN = 5.0  # rad, that the base may go unseen, with all that is still on its way

_NOT_AS_TOLD = "no progress: the base does not move as told"
_STRONGEST_TURN = 1.4  # the gain that a base is feared to have
_SURPLUS = 2.0  # times the motion commanded, beyond which it is not the base's own doing
_FORGIVEN = 2.0  # s after which a surplus has faded


@dataclass
class Shortfall:
    """How much motion was commanded and has not been seen.

    Attributes:
        least_gain: A base that does this share of what it is told is honest.
        portion: How much is judged at a time: enough to stand out from noise.
        missing: The commanded motion that is unaccounted for.
        share: How much of the latest portion was done, over `least_gain`.
    """

    least_gain: float
    portion: float
    missing: float = 0.0
    share: float = 1.0
    _told: complex = 0j
    _done: complex = 0j

    def add(self, told: complex, done: complex) -> None:
        """Take what was commanded and what was measured over the same time."""
        self._told, self._done = self._told + told, self._done + done
        size = abs(self._told)
        if size >= self.portion:
            # Bounded, so that one correction of the pose neither raises an alarm nor hides one.
            share = min(max((self._done / self._told).real / self.least_gain, -1.0), 3.0)
            self.missing = max(self.missing + (1 - share) * size, 0.0)
            self.share, self._told, self._done = share, 0j, 0j

    def exceeds(self, blind: float, on_its_way: float) -> bool:
        """Whether it still falls short, and could be `blind` from where it is thought to be."""
        # What is on its way is uncertain too, so at least as much must be missing.
        allowed = max(blind - on_its_way - self.portion, on_its_way, 3 * self.portion)
        return self.share < 1 and self.missing > allowed


class Agreement:
    """Judges a base that takes velocities, in translation and in rotation."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        """Start afresh."""
        self._travel, self._turn = Shortfall(0.45, 0.06), Shortfall(0.1, 0.3)
        self._told, self._done = [0j, 0j], [0j, 0j]
        self._busy = [0.0, 0.0]

    def add(self, elapsed: float, told: tuple[complex, float], done: tuple[complex, float]) -> None:
        """Take the travel and the turn, as commanded and as measured."""
        kept = max(1 - elapsed / _FORGIVEN, 0.0)
        for i, shortfall in enumerate((self._travel, self._turn)):
            shortfall.add(told[i], done[i])
            self._done[i] = kept * self._done[i] + done[i]
            self._busy[i] = kept * self._busy[i] + abs(told[i])

    def trouble(self, on_its_way: tuple[float, float], gain: float, jump: float) -> str | None:
        """Say how the two disagree, or return None if they do not.

        Args:
            on_its_way: The travel and the turn that were commanded and cannot have shown yet.
            gain: The most by which the base may multiply its commands.
            jump: The metres by which the position may be corrected.
        """
        travel, turn = self._travel, self._turn
        if travel.exceeds(BLIND_TRAVEL / gain, on_its_way[0]):
            if travel.share < -0.5:
                return f"{_NOT_AS_TOLD}: it is moving away instead (a wrong sign?)"
            return (
                f"{_NOT_AS_TOLD}: it is held or below its min_speed, "
                "or its odometry is frozen or late"
            )
        if turn.exceeds(BLIND_TURN / _STRONGEST_TURN, on_its_way[1]):
            how = "the other way (a wrong sign?)" if turn.share < -0.5 else "not at all"
            return f"no progress: the base does not turn as told: by its odometry it turns {how}"
        if abs(self._done[0]) > _SURPLUS * self._busy[0] + max(jump, 0.5):
            return "the base does not move as told: it moves far more (pushed, or other units?)"
        if abs(self._done[1]) > _SURPLUS * self._busy[1] + BLIND_TURN / 2:
            return "the base does not turn as told: it turns far more (pushed, or other units?)"
        return None


class FrozenCart:
    """Judges a cart, whose friction could explain any slowness, but not an unchanging position."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        """Start afresh."""
        self._position: complex | None = None
        self._unseen = self._velocity = 0j

    def add(self, elapsed: float, motion: Motion, acceleration: complex) -> None:
        """Take a tick, and keep count of how far the cart would have gone on ice."""
        if motion.position != self._position:
            self._position, self._unseen = motion.position, 0j
            self._velocity = motion.velocity
        self._unseen += elapsed * self._velocity
        self._velocity += elapsed * acceleration

    def trouble(self, allowed: float) -> str | None:
        """Say that it is stuck or blind, once that is more than `allowed` seconds can explain."""
        if abs(self._unseen) <= max(BLIND_TRAVEL / 2, allowed * abs(self._velocity)):
            return None
        return "no progress: the cart does not move as told: it is held, or its odometry is frozen"
