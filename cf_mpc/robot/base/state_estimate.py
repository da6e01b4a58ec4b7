"""State estimate of a base that takes velocities, from its odometry and learned response."""

from __future__ import annotations

import cmath
import math

from cf_mpc.kinematics.geometry import Pose, direction
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.robot.base.agreement import Agreement
from cf_mpc.robot.base.command_log import CommandLog
from cf_mpc.robot.base.commands import Command, LearnedResponse
from cf_mpc.robot.base.movement import STILL, Movement, Stretch
from cf_mpc.robot.base.response import ResponseEstimator
from cf_mpc.robot.inputs.odometry import Motion

MOST_DELAY = 1.2  # s that are allowed for

_FOLLOWING = 0.25  # of the speed expected; a slower base is not following
_UNDER_WAY = 0.3  # m/s that are expected of a base before it can be called held
_URGING, _URGING_TURN = 0.1, 0.4  # m/s and rad/s, at which any base is seen to move
_OWED = 1.0  # s of such commands that must have gone unanswered
_SILENT = 1.0  # s without a command, after which somebody else may be driving
_FORGOTTEN = 4.0  # s after which a command that has not shown is taken to have had no effect
_SURE = 0.6  # s of doubt, within which a model is more than a suspicion
_STARTING = 0.5  # s in which a base that has begun to move is not judged


class StateEstimator:
    """Takes the commands as they are sent, and each motion with the time at which it was true.

    Attributes:
        log: The commands sent.
        movement: What its odometry shows.
        following: Whether it is seen to move about as fast as it should.
        held: Whether it should be well under way, and is not.
    """

    def __init__(self) -> None:
        self.agreement = Agreement()
        self._estimator = ResponseEstimator()
        self._trusted = self.model
        self.restart()

    @property
    def model(self) -> LearnedResponse:
        """The response, as learned so far."""
        return self._estimator.model

    def restart(self) -> None:
        """Drop the history, as when the clock has jumped. What was learned stays."""
        self.log, self._sent = CommandLog(), -math.inf
        self._late_since, self._started, self._slid = math.inf, -math.inf, -math.inf
        self._estimator.restart()
        self.lose_track()

    def lose_track(self) -> None:
        """Compare no later pose with the earlier ones, as after a jump."""
        self.movement = Movement()
        self._standing, self._urged = True, math.inf
        self._surplus, self._owed = 0.0, 0j
        self.following = self.held = False

    def send(self, now: float, command: Command) -> None:
        """Note a command."""
        self.log.add(now, command, self.model)
        self._estimator.command(now, command)
        self._sent = now
        if self._standing and (
            abs(command.linear) > _URGING or abs(command.turn_rate) > _URGING_TURN
        ):
            self._urged = min(self._urged, now)

    def observe(self, time: float, motion: Motion, *, sliding: bool = False) -> None:
        """Take a motion, and learn from it, unless the base is `sliding`."""
        if sliding:
            if time - self._slid > _STARTING:
                self._estimator.unlearn_turns()
            self._slid = time
        ours = time - self._sent <= _SILENT
        if (stretch := self.movement.add(time, motion, driven=ours)) and ours:
            self._compare(stretch)
        model = self.model
        expected = abs(self.log.run(time - model.delay, time - model.delay, model).velocity)
        self.following = self.movement.speed > max(STILL, _FOLLOWING * expected)
        self.held = not self.following and expected > _UNDER_WAY
        # A base that brakes less well than it is told to must not surprise the guard.
        surplus = min(abs(motion.velocity), 2 * self.movement.pace) - 1.2 * expected - 2 * STILL
        self._surplus = max(surplus, 0.0)

    def pose_at(self, time: float) -> Pose:
        """Return the pose at a time after the latest odometry, as far as commands can tell."""
        state = self.state(time - self.model.delay)
        return Pose(state.position, state.heading)

    def state(self, now: float) -> BodyState:
        """Return the state in which a command that is sent now will find the base."""
        (time, motion), model, aim = self.movement.latest, self.model, self.log.latest
        start = min(time - model.delay, now)
        run = self.log.run(start, now, model)
        surplus = self._surplus * direction(motion.velocity / motion.heading)
        return BodyState(
            motion.position + (run.offset + surplus * (now - start)) * motion.heading,
            motion.heading * cmath.rect(1, run.turn),
            run.velocity + surplus,
            run.turn_rate,
            model.gain * aim.linear,
            model.turn_gain * aim.turn_rate,
        )

    def reaction(self) -> float:
        """Return the seconds from a command until odometry shows most of it."""
        return self._trusted.lag + self._trusted.delay + self.movement.interval

    def unseen(self) -> float:
        """Return the travel that odometry would be hiding, if its backlog is a queue."""
        if not self.movement.backlog:
            return 0.0
        model = self.model._replace(gain=max(self.model.gain, 1.0))
        end = self.movement.latest[0] - model.delay
        return abs(self.log.run(end - self.movement.backlog, end, model).travel)

    def turn_to_come(self) -> float:
        """Return how far the commands so far will yet turn the base, from the latest pose."""
        time, model = self.movement.latest[0], self.model
        run = self.log.run(time - model.delay, max(self._sent, time) + 0.1, model)
        return abs(run.turn + model.turn_lag * run.turn_rate)

    def trouble(self, now: float, jump: float) -> str | None:
        """Say once why the base must not drive on. The pose may be corrected by `jump`."""
        delay, command, reaction = self.model.delay, self.log.latest, self.reaction()
        self._late_since = min(self._late_since, now) if delay > MOST_DELAY else math.inf
        if now - self._late_since > delay:  # until then, it may be a base that was let go
            self._late_since = math.inf
            return f"odometry is late: the base moves as told after a delay of {delay:.1f} s"
        if now - self._started < _STARTING:
            return None
        on_its_way = abs(command.linear) * reaction, abs(command.turn_rate) * reaction
        trouble = self.agreement.trouble(on_its_way, max(self._trusted.most_gain, 1.0), jump)
        if trouble:
            self.agreement.clear()
        return trouble

    def _compare(self, stretch: Stretch) -> None:
        start, end, travel, turn = stretch
        # A delay that is only suspected would shift the commands back and forth.
        if self.model.doubt <= _SURE:
            self._trusted = self.model
        model = self._trusted._replace(gain=1.0, turn_gain=1.0)
        told = self.log.run(start - model.delay, end - model.delay, model)
        self.agreement.add(end - start, (told.travel, told.turn), (travel, turn))
        moving = self.movement.pace > STILL, self.movement.turning
        starting = self._standing and any(moving) and abs(self._owed) > _OWED
        if starting and self._estimator.started_after(end - self._urged):
            self._started = end
        self._standing = not any(moving)
        # A flicker of a command, too short to show, is no evidence of a delay.
        self._owed += complex(abs(told.travel) / _URGING, told.turn / _URGING_TURN)
        if not self._standing or end - self._urged > _FORGOTTEN:
            self._urged, self._owed = math.inf, 0j
        self._estimator.observe(
            start,
            end,
            (travel, turn),
            moving if start - self._slid > _STARTING else (moving[0], False),
        )
