"""The drive `acceleration`: a cart that takes `cmd_accel`."""

from __future__ import annotations

from dataclasses import replace

from cf_mpc.cart.law import remoteness
from cf_mpc.control.models import cart_model
from cf_mpc.kinematics.geometry import Pose, shortened
from cf_mpc.kinematics.motion_models import BaseResponse, BodyState, Lag
from cf_mpc.kinematics.step import Step
from cf_mpc.planning.navigator import RouteStep
from cf_mpc.robot.base.agreement import FrozenCart
from cf_mpc.robot.base.commands import Command, LearnedResponse
from cf_mpc.robot.base.drive import Approach, Drive, Limiter
from cf_mpc.robot.inputs.friction import FrictionSource
from cf_mpc.robot.inputs.odometry import Motion
from cf_mpc.robot.settings import ControllerSettings

BRAKING_TIME = 0.3  # s, the time constant of braking by acceleration
REACTION = 0.8  # s that are allowed for when it brakes, since the ground may change under it

_BRAKES = LearnedResponse(
    BRAKING_TIME, BRAKING_TIME, 0.0, gain=1.0, turn_gain=1.0, doubt=0.1, most_gain=1.0
)


class CartDrive(Drive):
    """Sends each planned input once. A cart would drift, so it is held on its goal."""

    holds_the_goal = True

    def __init__(self, settings: ControllerSettings, friction: FrictionSource) -> None:
        super().__init__(settings)
        self._friction, self._frozen = friction, FrozenCart()
        self._time, self._motion = 0.0, Motion(0.0, "", 0j, 1 + 0j, 0j)
        self._unsent = self._engaged = self._braking = False

    def observe(self, time: float, motion: Motion, *, jumped: bool) -> None:
        """Take a motion."""
        self._time, self._motion = time, motion

    def restart(self) -> None:
        """Judge the motion afresh."""
        self._frozen.clear()

    def pose_at(self, time: float) -> Pose:
        """Return where the cart coasts to."""
        motion = self._motion
        return Pose(motion.position + (time - self._time) * motion.velocity, motion.heading)

    def state(self, now: float) -> BodyState:
        """Return the state as measured."""
        velocity = self._motion.velocity / self._motion.heading
        state = BodyState(self._motion.position, self._motion.heading, velocity, aim=velocity)
        return state.seen_in(self.correction.pose)

    def response(self) -> BaseResponse:
        """Return that of an even push through each period."""
        period = self.settings.period
        return BaseResponse(Lag.of_a_push(period), Lag.of_a_push(period), doubt=REACTION)

    def model(self) -> LearnedResponse:
        """Return that of braking by acceleration."""
        return _BRAKES

    def follow(self, step: Step) -> Step:
        """Take the first input. The pipeline plans velocities, and friction costs extra push."""
        if isinstance(step, RouteStep):
            settings, velocity = self.settings, self._motion.velocity
            A, B = cart_model(self._friction.value, settings.period)
            planned = self.correction.pose.inverse().turn(step.acceleration)
            change = planned * settings.period + (1 - A.item(2, 2)) * velocity
            push = shortened(change / B.item(2, 0), settings.max_acceleration)
            step = replace(step, acceleration=push)
        self.acceleration, self._unsent, self._braking = step.acceleration, True, False
        self._engaged = True
        return step

    def has_arrived(self, trip: Approach, motion: Motion) -> bool:
        """Whether |x| is within the tolerance, at the end of the path."""
        tolerance = self.settings.goal_tolerance
        there = remoteness(motion.position - trip.goal, motion.velocity) <= tolerance
        return there and trip.path_left <= 2 * tolerance

    def disagreement(self, now: float) -> str | None:
        """Say that the position has frozen."""
        trouble = self._frozen.trouble(self.settings.odom_timeout)
        if trouble:
            self._frozen.clear()
        return trouble

    def propose(self, now: float, elapsed: float, instead: Command | None = None) -> Command:
        """Return the planned input."""
        self._frozen.add(elapsed, self._motion, self.acceleration)
        return Command(self.acceleration)

    def guarded(self, now: float, command: Command, limit: Limiter) -> Command:
        """Brake until the next plan, if the guard objects to the velocity that an input gives."""
        if not self._braking:
            state = self.state(now)
            soon = Command(state.velocity + BRAKING_TIME * command.linear / self._motion.heading)
            self._braking = limit(now, soon, state, self.model(), self.limits()) != soon
        return self.halt(now, self._motion) if self._braking else command

    def send(self, now: float, command: Command, elapsed: float) -> Command | None:
        """Return the command if it is new, or brakes."""
        unsent, self._unsent = self._unsent, False
        return command if unsent or self._braking else None

    def halt(self, now: float, motion: Motion | None) -> Command:
        """Brake, since zero acceleration is not a stop; without odometry, zero is all there is."""
        time = max(BRAKING_TIME, self.settings.period if self.settings.lockstep else 0.0)
        braking = -motion.velocity / time if motion else 0j
        self.acceleration, self._engaged = shortened(braking, self.settings.max_acceleration), True
        return Command(self.acceleration)

    def rest(self, now: float, elapsed: float, motion: Motion | None) -> Command | None:
        """Brake, unless the cart has never been ours to command."""
        return self.halt(now, motion) if self._engaged else None
