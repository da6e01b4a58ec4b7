"""The drives `differential` and `holonomic`: a base that takes `cmd_vel`."""

from __future__ import annotations

import cmath
import math

from cf_mpc.kinematics.geometry import Pose, direction, shortened, towards
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BaseResponse, BodyState, Lag
from cf_mpc.kinematics.step import Step
from cf_mpc.kinematics.traction import traction_beside
from cf_mpc.planning.navigator import RouteStep
from cf_mpc.robot.base.commands import Command, LearnedResponse
from cf_mpc.robot.base.drive import Approach, Drive, Limiter, tick_period
from cf_mpc.robot.base.ground_contact import GroundContact
from cf_mpc.robot.base.state_estimate import StateEstimator
from cf_mpc.robot.inputs.odometry import Motion
from cf_mpc.robot.settings import ControllerSettings

ZEROS_FOR = 1.0  # s that zero is repeated before the drive falls silent
CREEP = 0.25  # m/s that a base is told while it is not seen to move; most dead bands are less
CREEP_TURN = 0.5  # rad/s likewise, or half the limit
DWELL = 1.5  # s inside the tolerance that count as arrival, for a base that cannot creep nearer

_WELL_WITHIN = 0.75  # of a tolerance
_NOTHING = 1e-3  # m/s and rad/s


class VelocityDrive(Drive):
    """Ramps `cmd_vel` to the plan's first input, and never far ahead of the measured speed."""

    holds_the_goal = False

    def __init__(self, settings: ControllerSettings) -> None:
        super().__init__(settings)
        self._base = StateEstimator()
        self.ground = GroundContact(settings.limits.radius, self.correction)
        self._sent = self._aim = Command()
        self._heading, self._parked = 1 + 0j, False
        self._zeros_left = self._slowness = self._aside = 0.0
        self._inside_since = math.inf

    @property
    def is_at_rest(self) -> bool:
        """Whether its latest command was to stand, or only to turn."""
        return not self._sent.linear

    def observe(self, time: float, motion: Motion, *, jumped: bool) -> None:
        """Take a motion, and learn from it."""
        if jumped:
            self._base.lose_track()
        if jumped or self._zeros_left <= 0:  # while we are silent, somebody else may be driving
            self.ground.restart()
        self._base.observe(time, motion, sliding=bool(self.ground.grip.slip))
        self.ground.observe(time, motion, self._base.log, self._model())
        self._heading = motion.heading

    def restart(self) -> None:
        """Drop the history of commands and poses."""
        self._base.restart()
        self.ground.restart()
        self.correction.forget()

    def pose_at(self, time: float) -> Pose:
        """Return the pose that the commands lead to."""
        return self._base.pose_at(time)

    def state(self, now: float) -> BodyState:
        """Return the state after the commands that are still on their way, and any slide."""
        state = self._base.state(now).seen_in(self.correction.pose)
        return self.ground.with_slide(state, now + self._base.model.delay)

    def limits(self) -> RobotLimits:
        """Return the limits as stated, within the traction, and with the error of predictions."""
        return self.ground.limits(self.settings.limits)

    def response(self) -> BaseResponse:
        """Return the response as learned."""
        model, step = self._model(), self.settings.plan_step
        lags = Lag.of(model.lag, step), Lag.of(model.turn_lag, step)
        gains = model.gain, model.turn_gain
        unseen = self._base.unseen() + abs(self.ground.grip.slip) ** 2 / 2 / self.limits().traction
        return BaseResponse(*lags, *gains, model.doubt, unseen, model.delay, model.pivot)

    def model(self) -> LearnedResponse:
        """Return the response as learned, with the doubt about odometry that is ever later."""
        model, backlog = self._model(), self._base.movement.backlog
        return model._replace(doubt=model.doubt + backlog) if backlog else model

    def follow(self, step: Step) -> Step:
        """Aim at the first input."""
        assert isinstance(step, RouteStep), "a base always has limits, and so the pipeline"
        model, settings = self._base.model, self.settings
        self._parked, self._aside = step.parked, step.route.aside
        # If ticks come slowly, one command has to do for several steps.
        steps = round((tick_period(settings) + self._slowness) / settings.plan_step)
        index = min(max(steps, 1), len(step.local_plan.aims)) - 1
        linear = complex(step.local_plan.aims[index]) / model.gain
        turn = float(step.local_plan.turn_aims[index]) / model.turn_gain
        if step.parked or abs(linear) < max(settings.min_speed / 2, _NOTHING):
            linear = 0j
        self._aim = Command(linear, turn if abs(turn) > _NOTHING else 0.0)
        return step

    def has_arrived(self, trip: Approach, motion: Motion) -> bool:
        """Whether it is within the tolerances, and so slow that it will stay there in silence."""
        settings, base = self.settings, self._base
        offset, tolerance = abs(motion.position - trip.goal), settings.goal_tolerance
        time = base.movement.latest[0]
        near = trip.remaining <= 3 * tolerance and abs(motion.velocity) <= max(tolerance, 0.1)
        if not near or offset > tolerance:
            self._inside_since = math.inf
            return False
        self._inside_since = min(self._inside_since, time)
        if trip.heading and (facing := settings.heading_tolerance or trip.heading_tolerance):
            error = abs(cmath.phase(motion.heading / trip.heading))
            if error + base.turn_to_come() > _WELL_WITHIN * facing:
                return False
        if not base.following and time - self._inside_since >= DWELL:
            return True
        well_within = offset <= self._aside + _WELL_WITHIN * (tolerance - self._aside)
        return well_within and self._parked and not self._sent.linear

    def disagreement(self, now: float) -> str | None:
        """Say that the base does not move as told, or that it shows too late."""
        return self._base.trouble(now, self.settings.max_position_jump)

    def propose(self, now: float, elapsed: float, instead: Command | None = None) -> Command:
        """Return the next point of the ramp."""
        settings, base, aim = self.settings, self._base, instead or self._aim
        self._slowness = max(elapsed - tick_period(settings), 0.0)
        creep, most_turn = max(CREEP, settings.min_speed), settings.max_turn_rate
        most = base.movement.speed / base.model.gain + creep
        if base.following:
            most += settings.max_acceleration * base.reaction()
        elif base.held and abs(self._sent.linear) > 1.2 * most:
            return self.halt(now, None)  # it would leap when it is let go
        elif not base.movement.turning:
            most_turn = min(most_turn, max(CREEP_TURN, most_turn / 2))
        linear = shortened(aim.linear, min(most, settings.max_speed))
        return self._ramped(Command(linear, _within(aim.turn_rate, most_turn)), elapsed)

    def guarded(self, now: float, command: Command, limit: Limiter) -> Command:
        """Return as much of a command as the guard lets through."""
        return limit(now, command, self.state(now), self.model(), self.limits())

    def send(self, now: float, command: Command, elapsed: float) -> Command:
        """Note a command as sent, and return it."""
        change = command.linear - self._sent.linear
        self.acceleration = change * self._heading / elapsed if elapsed else 0j
        self._sent, self._zeros_left = command, ZEROS_FOR
        self._base.send(now, command)
        return command

    def halt(self, now: float, motion: Motion | None) -> Command:
        """Return zero, at once."""
        self._aim, self._parked = Command(), False
        return self.send(now, Command(), 0.0)

    def rest(self, now: float, elapsed: float, motion: Motion | None) -> Command | None:
        """Ramp to zero, repeat it, and then fall silent, so that teleoperation works."""
        self._parked, self._inside_since = False, math.inf
        if any(self._sent):
            ramp = self._ramped(Command(), elapsed) if motion else Command()
            return self.send(now, ramp, elapsed)
        left = self._zeros_left
        if left <= 0:
            self._base.agreement.clear()
            return None
        zero, self._zeros_left = self.halt(now, motion), left - elapsed
        return zero

    def figures(self) -> dict[str, float]:
        """Return the response as learned."""
        model, names = self._base.model, ("lag", "delay", "gain", "turn_gain")
        learned = {f"base.{name}": getattr(model, name) for name in names}
        learned |= self.ground.figures(self.settings.limits)
        return learned | {"odometry_backlog": self._base.movement.backlog}

    def _model(self) -> LearnedResponse:
        """Return the base's model, with more doubt if ticks come slowly, as a coarse clock's do."""
        model = self._base.model
        doubt, pivot = model.doubt + self._slowness, self.ground.grip.pivot
        return LearnedResponse(*model[:5], doubt, model.most_gain, pivot)

    def _ramped(self, aim: Command, elapsed: float) -> Command:
        settings, (linear, turn_rate) = self.settings, self._sent
        if not elapsed:
            return self._sent
        limits, model = self.limits(), self._base.model
        lateral = abs(linear) * model.gain * model.turn_gain + 1e-9  # for each rad/s commanded
        turn_aim = _within(aim.turn_rate, limits.cornering / lateral)
        turn_rate = towards(turn_rate, turn_aim, settings.max_turn_acceleration * elapsed).real
        left = min(settings.max_acceleration, traction_beside(limits, lateral * turn_rate))
        linear = towards(linear, aim.linear, left * elapsed)
        if abs(linear) >= settings.min_speed:
            return Command(linear, turn_rate)
        # Such a speed is of no use to the base, so the ramp leaps over it.
        onward = bool(aim.linear) and (aim.linear * linear.conjugate()).real >= 0
        least = min(settings.min_speed * (1 + 1e-12), settings.max_speed)  # despite rounding
        return Command(onward * least * direction(aim.linear), turn_rate)


def _within(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
