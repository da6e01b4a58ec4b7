"""What is known of a base that takes velocities: how it responds, and so where it is by now."""

from __future__ import annotations

import cmath
import math
from collections import deque

from cf_mpc.navigation.bodies import BodyState
from cf_mpc.navigation.geometry import Pose, direction
from cf_mpc.robot.agreement import Agreement
from cf_mpc.robot.commands import Command, CommandLog, Model
from cf_mpc.robot.odometry import Motion
from cf_mpc.robot.response import ResponseEstimator

MOST_DELAY = 1.2  # s that are allowed for

_STRONGEST = 1.4  # the gain that a base is feared to have, until it is known
_WINDOW = 0.09  # s between the poses that are compared with the commands
_STILL = 0.03  # m/s and rad/s
_FOLLOWING = 0.25  # of the speed expected; a slower base is held
_UNDER_WAY = 0.3  # m/s
_SILENT = 1.0  # s without a command, after which somebody else may be driving


class Base:
    """Takes the commands as they are sent, and each motion with the time at which it was true.

    Attributes:
        speed: As measured, by the twist or the poses, whichever is faster.
        turning: Whether it is seen to turn.
        following: Whether it is seen to move about as fast as it should.
        held: Whether it should be well under way, and is not.
    """

    def __init__(self) -> None:
        self.agreement = Agreement()
        self._estimator = ResponseEstimator()
        self.restart()

    @property
    def model(self) -> Model:
        """The response, as learned so far."""
        return self._estimator.model

    def restart(self) -> None:
        """Drop the history, as when the clock has jumped. What was learned stays."""
        self._log, self._sent = CommandLog(), -1e18
        self._late_since = math.inf
        self._estimator.restart()
        self.lose_track()

    def lose_track(self) -> None:
        """Compare no later pose with the earlier ones, as after a jump."""
        self._windows: deque[tuple[float, Motion]] = deque(maxlen=3)
        self._latest: tuple[float, Motion] | None = None
        self._interval = self._surplus = self._pace = 0.0
        self.speed = 0.0
        self.turning = self.following = self.held = False

    def send(self, now: float, command: Command) -> None:
        """Note a command."""
        self._log.add(now, command, self.model)
        self._estimator.command(now, command)
        self._sent = now

    def observe(self, time: float, motion: Motion) -> None:
        """Take a motion."""
        self._latest = time, motion
        if not self._windows or time - self._windows[-1][0] >= _WINDOW:
            if self._windows:
                self._compare(*self._windows[-1], time, motion)
            self._windows.append((time, motion))
        self.speed = max(abs(motion.velocity), self._pace)
        model = self.model
        expected = abs(self._log.run(time - model.delay, time - model.delay, model).velocity)
        self.following = self.speed > max(_STILL, _FOLLOWING * expected)
        self.held = not self.following and expected > _UNDER_WAY
        # A base that brakes less well than it is told to must not surprise the guard.
        self._surplus = max(abs(motion.velocity) - 1.2 * expected - 2 * _STILL, 0.0)

    def pose_at(self, time: float) -> Pose:
        """Return the pose at a time after the latest odometry, as far as commands can tell."""
        return Pose(*self._ahead(time - self.model.delay)[:2])

    def state(self, now: float) -> BodyState:
        """Return the state in which a command that is sent now will find the base."""
        return self._ahead(now)

    def reaction(self) -> float:
        """Return the seconds from a command until odometry shows most of it."""
        return self.model.lag + self.model.delay + self._interval

    def turn_to_come(self) -> float:
        """Return how far the commands so far will yet turn the base, from the latest pose."""
        assert self._latest is not None
        run = self._log.run(
            self._latest[0] - self.model.delay, max(self._sent, self._latest[0]), self.model
        )
        return (
            abs(run.turn + self.model.turn_lag * run.turn_rate)
            + abs(self._log.latest.turn_rate) * _WINDOW
        )

    def trouble(self, now: float, jump: float) -> str | None:
        """Say once why the base must not drive on. The pose may be corrected by `jump`."""
        model, command, reaction = self.model, self._log.latest, self.reaction()
        self._late_since = min(self._late_since, now) if model.delay > MOST_DELAY else math.inf
        if now - self._late_since > model.delay:  # until then, it may be a base that was let go
            self._late_since = math.inf
            self._estimator = ResponseEstimator()
            return f"odometry is late: it shows each command after a delay of {model.delay:.1f} s"
        on_its_way = abs(command.linear) * reaction, abs(command.turn_rate) * reaction
        gain = max(model.gain, 1.0) if self._estimator.knows_the_gain else _STRONGEST
        trouble = self.agreement.trouble(on_its_way, gain, jump)
        if trouble:
            self.agreement.clear()
        return trouble

    def _ahead(self, end: float) -> BodyState:
        assert self._latest is not None
        (time, motion), model, aim = self._latest, self.model, self._log.latest
        start = min(time - model.delay, end)
        run = self._log.run(start, end, model)
        surplus = self._surplus * direction(motion.velocity / motion.heading)
        return BodyState(
            motion.position + (run.offset + surplus * (end - start)) * motion.heading,
            motion.heading * cmath.rect(1, run.turn),
            run.velocity + surplus,
            run.turn_rate,
            model.gain * aim.linear,
            model.turn_gain * aim.turn_rate,
        )

    def _compare(self, start: float, before: Motion, end: float, after: Motion) -> None:
        turn = cmath.phase(after.heading / before.heading)
        travel = (after.position - before.position) / (before.heading * cmath.rect(1, turn / 2))
        earliest, first = self._windows[0]
        self._interval = min(end - start, _SILENT)
        self._pace = abs(after.position - first.position) / (end - earliest)
        self.turning = abs(cmath.phase(after.heading / first.heading)) > _STILL * (end - earliest)
        if end - self._sent > _SILENT or end - start > 2 * _SILENT:
            return
        model = self.model._replace(gain=1.0, turn_gain=1.0)
        told = self._log.run(start - model.delay, end - model.delay, model)
        self.agreement.add(end - start, (told.travel, told.turn), (travel, turn))
        moving = self._pace > _STILL and after.position != before.position
        self._estimator.observe(start, end, (travel, turn), (moving, self.turning))
