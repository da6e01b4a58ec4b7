"""The friction that the planner assumes: measured, estimated from motion, or constant."""

from __future__ import annotations

import math

from cf_mpc.robot.inputs.odometry import Motion
from cf_mpc.robot.settings import MAX_FRICTION, ControllerSettings

SMOOTHING = 0.25  # s, of the filter on velocity and input
MEMORY = 0.25  # s, of the least-squares fit
SLOWEST = 0.015  # m/s; slower, velocity noise hides the friction
LONGEST_GAP = 1.0  # s between readings
MAX_ESTIMATE = 20.0  # 1/s


class FrictionEstimator:
    """Fits gamma in dv/dt = u - gamma v, by least squares with exponential forgetting.

    Both sides go through one low-pass filter first, which takes out the noise that differencing
    the velocities puts in.
    """

    def __init__(self, first_guess: float) -> None:
        self.value = min(first_guess, MAX_ESTIMATE)
        self._last: Motion | None = None
        self._restart()

    def _restart(self) -> None:
        """Forget the history. The value stands until there is new evidence."""
        self._lost = 0j  # u - dv/dt, filtered
        self._velocity = 0j  # filtered
        self._weight = 0.0  # what the filter would make of a constant 1
        self._along = 0.0  # the fit's sums: of lost . velocity, and of |velocity|^2
        self._square = 0.0

    def update(self, motion: Motion, acceleration: complex) -> None:
        """Take a reading, and the acceleration commanded since the one before."""
        last, self._last = self._last, motion
        elapsed = motion.stamp - last.stamp if last else 0.0
        if last is None or not 1e-6 < elapsed <= LONGEST_GAP:
            self._restart()
            return
        gain = -math.expm1(-elapsed / SMOOTHING)
        # Over one interval, (v - v_last) / elapsed = u - gamma (v + v_last) / 2.
        lost = acceleration - (motion.velocity - last.velocity) / elapsed
        self._lost += gain * (lost - self._lost)
        self._velocity += gain * ((motion.velocity + last.velocity) / 2 - self._velocity)
        self._weight += gain * (1 - self._weight)
        if self._weight < 0.5 or abs(self._velocity) < SLOWEST * self._weight:
            return
        keep = math.exp(-elapsed / MEMORY)
        self._along = keep * self._along + (self._lost * self._velocity.conjugate()).real
        self._square = keep * self._square + abs(self._velocity) ** 2
        self.value = min(max(self._along / self._square, 0.0), MAX_ESTIMATE)


class FrictionSource:
    """Chooses among the topic, the estimate and the constant, as `friction_source` says."""

    def __init__(self, settings: ControllerSettings) -> None:
        self.settings = settings
        self.estimator = FrictionEstimator(settings.friction)
        self._measured, self._arrival = 0.0, -math.inf
        self.dropped = 0
        self.choose(0.0)

    def receive(self, now: float, friction: float) -> None:
        """Take a message from the topic, unless it is negative, absurd or NaN."""
        if 0 <= friction <= MAX_FRICTION:
            self._measured, self._arrival = friction, now
        else:
            self.dropped += 1

    def choose(self, now: float) -> None:
        """Set `value` and `source` for this moment."""
        wanted = self.settings.friction_source
        if wanted == "constant":
            self.value, self.source = self.settings.friction, wanted
        elif wanted == "topic" or (wanted == "auto" and self._fresh(now)):
            self.value, self.source = self._measured, "topic"
        else:
            self.value, self.source = self.estimator.value, "estimate"

    def trouble(self, now: float) -> str | None:
        """Say why there is no friction to plan with, or return None if there is."""
        if self.settings.friction_source == "topic" and not self._fresh(now):
            return "friction_source is topic, but the friction topic is silent or invalid"
        return None

    def _fresh(self, now: float) -> bool:
        return 0 <= now - self._arrival <= self.settings.friction_timeout
