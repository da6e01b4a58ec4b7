"""Recovery: takes a robot that the collision guard holds to where its plan can go on.

The plan knows nothing of blind sectors, and its margins are not exactly the guard's. So when it
keeps asking for what the guard refuses, this asks the guard what it would allow. The robot looks
past a blind sector, or steps aside, or leaves in a straight line where it must not turn.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Generator, Iterator

from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.perception.seen_ground import SeenGround
from cf_mpc.robot.base.commands import Command, LearnedResponse
from cf_mpc.robot.safety import people_guard
from cf_mpc.robot.safety.collision_guard import UNSEEN, CollisionGuard, Danger

_HELD = 6  # ticks for which the guard must have held a robot that is not turning anyway
_TURNING = 0.15  # of the limit
_ATTEMPTS = 3  # from one place
_LONGEST = 100  # ticks for one turn or step
_FACING = math.radians(2)
_SETTING_OFF = 1.2  # rad from its route, within which the plan begins to drive
_ANGLES = [math.radians(degrees) for degrees in (4, 8, 15, 25, 35, 45, 60, 75)]
_SETTLING = 0.3  # s, besides the lag, in which a turn is completed

_Moves = Generator[Command, None, None]


class Recovery:
    """Is asked at every tick, and answers with a command for as long as it is in charge."""

    _state: BodyState
    _model: LearnedResponse
    _limits: RobotLimits

    def __init__(self, guard: CollisionGuard, ground: SeenGround, *, sideways: bool) -> None:
        self._guard, self._ground, self._sideways = guard, ground, sideways
        self.reset()

    def reset(self) -> None:
        """Give up what is under way, and start counting afresh."""
        self._moves: Iterator[Command] | None = None
        self._held = self._attempts = 0
        self._place, self._looked = complex(math.inf), False

    def is_due(self, *, at_rest: bool) -> bool:
        """Whether `steer` may have anything to say at this tick."""
        blind = at_rest and any(scan.has_blind_beams for scan in self._ground.latest)
        return bool(self._moves or self._held or self._guard.stopped or blind)

    def steer(
        self, bearing: complex, state: BodyState, model: LearnedResponse, limits: RobotLimits
    ) -> Command | None:
        """Return the velocity to aim at, or None to follow the plan. It leads towards `bearing`."""
        self._state, self._model, self._limits = state, model, limits
        if abs(state.position - self._place) > limits.radius / 4:
            self._place, self._attempts, self._looked = state.position, 0, False
        setting_off = not state.aim and abs(cmath.phase(bearing / state.heading)) < _SETTING_OFF
        if setting_off and not (self._moves or self._looked):
            self._moves = self._set_off(bearing)
        if self._moves and (command := next(self._moves, None)) is not None:
            return command
        self._moves = None
        turning = abs(state.turn_aim) > _TURNING * limits.turn_rate
        self._held = self._held + 1 if self._guard.stopped and not turning else 0
        if self._held < _HELD:
            return None
        self._held, self._attempts = 0, self._attempts + 1
        if self._attempts <= _ATTEMPTS:
            self._moves = self._way_out(bearing)
        return None

    def _way_out(self, bearing: complex) -> _Moves:
        danger, state = self._guard.danger, self._state
        if danger is None or danger.cause == people_guard.CAUSE:
            return
        if (intruder := self._guard.intrusion.place) is not None:
            yield from self._leave((state.position - intruder) / state.heading)
            return
        if any(own or width == math.inf for width, own in self._ground.blind_ahead(1)):
            return  # it would be blind whichever way it faced
        if danger.cause == UNSEEN and self._attempts == 1:
            yield from self._look(danger, bearing)
            if self._state.heading != state.heading:
                return
        if abs(cmath.phase(bearing / state.heading)) < math.pi / 2 and not self._danger(
            1, state.heading
        ):
            yield from self._step(1, self._limits.radius / 3)
            return
        away = -1 if ((danger.place - state.position) / state.heading).imag > 0 else 1
        for angle in _ANGLES:
            for heading in (bearing * cmath.rect(1, side * angle) for side in (away, -away)):
                if not self._danger(1, heading):
                    yield from self._turn(heading)
                    yield from self._step(1, self._limits.radius / 3)
                    return

    def _set_off(self, bearing: complex) -> _Moves:
        """Look past what hides the way, unless it is dropouts that the next scans fill in."""
        self._looked = True
        while (danger := self._danger(1, self._state.heading)) and danger.cause == UNSEEN:
            if self._ground.has_several_scans:
                yield from self._look(danger, bearing)
                return
            yield Command()

    def _look(self, danger: Danger, bearing: complex) -> _Moves:
        """Turn by more than the blind sector in the way, which shows all that it hid."""
        if not self._ground.blind_ahead(1):
            width = min(scan.blind_sector(danger.place)[0] for scan in self._ground.latest)
            if 0 < width < math.inf and self._guard.intrusion.place is None:
                side = cmath.phase(bearing / self._state.heading)
                angle = math.copysign(min(1.5 * width + _FACING, _ANGLES[-1]), side)
                yield from self._turn(self._state.heading * cmath.rect(1, angle))

    def _leave(self, away: complex) -> _Moves:
        """Go without turning, as nearly `away` in the body's frame as the base and guard allow."""
        ways = [1 + 0j, -1 + 0j] if self._limits.reverse_speed else [1 + 0j]
        if self._sideways:
            ways = [cmath.rect(1, math.pi / 8 * index) for index in range(16)]
        for way in sorted(ways, key=lambda each: abs(cmath.phase(each / away))):
            if not self._danger(way, self._state.heading):
                yield from self._step(way, 0.0)
                return

    @property
    def _pace(self) -> float:
        """A speed from which the robot stops within a quarter of its radius."""
        limits = self._limits
        braking = math.sqrt(limits.braking() * limits.radius / 4)
        return max(min(braking, limits.radius, limits.speed), limits.min_speed)

    def _danger(self, way: complex, heading: complex) -> Danger | None:
        state = BodyState(self._state.position, heading)
        command = Command(complex(way * self._pace))
        return self._guard.danger_of(command, state, self._model, self._limits)

    def _turn(self, heading: complex) -> _Moves:
        still = 0
        for _ in range(_LONGEST):
            state, model, most = self._state, self._model, self._limits.turn_rate
            error = cmath.phase(heading / state.heading)
            still = 0 if state.turn_aim else still + 1  # the guard may refuse the turn too
            if abs(error) < _FACING or still > _HELD:
                return
            error -= model.turn_lag * state.turn_rate
            stoppable = math.sqrt(self._limits.turn_acceleration * abs(error) + 1e-12)
            rate = min(abs(error) / _SETTLING / model.turn_gain, stoppable, most)
            yield Command(0j, math.copysign(rate, error))

    def _step(self, way: complex, distance: float) -> _Moves:
        """Go so far, and on until nothing is inside the radius, unless the guard says no."""
        start = self._state.position
        for _ in range(_LONGEST):
            yield Command(complex(way * self._pace))
            gone = abs(self._state.position - start)
            if self._guard.stopped or (gone > distance and self._guard.intrusion.place is None):
                return
