"""Ground contact: what scan matching shows of a base's wheels, as limits for its plans."""

from __future__ import annotations

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.robot.base.command_log import CommandLog
from cf_mpc.robot.base.commands import LearnedResponse
from cf_mpc.robot.base.grip import GripEstimator
from cf_mpc.robot.base.prediction_error import PredictionError
from cf_mpc.robot.inputs.correction import OdometryCorrection
from cf_mpc.robot.inputs.odometry import Motion

_MISSED_OVER = 0.5  # m of driving whose prediction error is added to the clearance


class GroundContact:
    """Keeps the grip and the prediction error. A robot without a radius has no use for either."""

    def __init__(self, radius: float, correction: OdometryCorrection) -> None:
        self._correction, self._measures = correction, bool(radius)
        self.grip, self._error = GripEstimator(radius), PredictionError()
        self._known: tuple[RobotLimits, RobotLimits] | None = None

    def restart(self) -> None:
        """Compare no later pose with the earlier ones."""
        self._error.restart()

    def observe(self, time: float, motion: Motion, log: CommandLog, model: LearnedResponse) -> None:
        """Take a motion."""
        if self._measures:
            self._known = None
            self.grip.observe(time, self._correction.slides, log.latest.turn_rate)
            pose = self._correction.pose.carry(Pose(motion.position, motion.heading))
            self._error.observe(time, pose, log, model)

    def with_slide(self, state: BodyState, time: float) -> BodyState:
        """Return a state by the wheels, which is for this time, as the body will have slid."""
        slip, slides = self.grip.slip or self.grip.overrun, self._correction.slides
        if not (slip and slides):
            return state
        position = state.position + slip * (time - slides[-1].time)
        return state._replace(position=position, slip=slip / state.heading)

    def limits(self, stated: RobotLimits) -> RobotLimits:
        """Return the limits within the traction, and with room for the error of predictions."""
        if not self._measures:
            return stated
        if not (self._known and self._known[0] is stated):
            error = self._error.share
            clearance = stated.clearance + abs(self.grip.pivot) + _MISSED_OVER * error
            limits = self.grip.within(stated, watching=self._correction.known == 2)
            self._known = stated, limits._replace(tracking_error=error, clearance=clearance)
        return self._known[1]

    def figures(self, stated: RobotLimits) -> dict[str, float]:
        """Return the values of the diagnostics."""
        if not self._measures:
            return {}
        (grip, doubt), limits = self.grip.grip, self.limits(stated)
        return {
            "matched_directions": self._correction.known,
            "slip": abs(self.grip.slip),
            "grip": grip,
            "grip_doubt": doubt,
            "traction": limits.traction,
            "base.pivot": self.grip.pivot,
            "prediction_error": limits.tracking_error,
        }
