"""Collision guard: limits each command so that the robot can stop before the nearest return.

It trusts no plan and no map. A command passes if the base could follow it for a moment, and then
brake to rest on its arc, without touching a return and without entering ground that no scanner has
looked at. A return that has left the scanners' view, or come too near for them, still counts.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from cf_mpc.kinematics.footprint import Footprint
from cf_mpc.kinematics.geometry import Points, direction, shortened
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.kinematics.points import near
from cf_mpc.robot.base.commands import Command, LearnedResponse
from cf_mpc.robot.inputs.scans import ScanMonitor
from cf_mpc.robot.safety import people_guard
from cf_mpc.robot.safety.intrusion import Intrusion
from cf_mpc.robot.safety.sweep import HOLD, Sweep, swings

OBSTACLE = "an obstacle is in the way"
UNSEEN = "the scanner has not looked where the robot is to go"
INTRUDER = "something is inside robot_radius, so the robot must not turn; give its footprint"

_SKIN, _MOST_SKIN = 0.02, 0.02  # of the radius, and m: kept for what the scan's noise hides
_PROBING = 0.04  # m/s of a part of the robot that may yet be something else
_PROBING_TICKS = 30  # after each so many it probes that much faster, in case of a dead band
_ALIKE = 0.002  # m of gap, within which two ways to stop are as good


class Danger(NamedTuple):
    """What is wrong with a command, and where. `depth` is how far it would cut into the skin."""

    cause: str
    place: complex
    depth: float = 0.0


class CollisionGuard:
    """Cuts commands.

    Args:
        scanner: Has the scans.
        kept_out: Gives the edges of the keepout zones, which count as returns.
        as_disc: Gives the disc that stands for an outline, while the robot is routed as that disc.
            It then comes no nearer to anything than it can turn.

    Attributes:
        danger: Why the latest command that was to move the robot was cut, if it was.
        stopped: Whether next to nothing was left of the latest command.
        cuts: How many commands were cut.
        intrusion: What is known of things inside a disc's radius.
    """

    def __init__(
        self,
        scanner: ScanMonitor,
        kept_out: Callable[[], Points],
        as_disc: Callable[[], Footprint | None],
    ) -> None:
        self._as_disc = as_disc
        self._scanner, self._kept_out, self.intrusion = scanner, kept_out, Intrusion()
        self.danger: Danger | None = None
        self.stopped, self.cuts, self._probes = False, 0, 0

    @property
    def cause(self) -> str | None:
        """The danger in words."""
        return self.danger.cause if self.danger else None

    def limit(
        self,
        now: float,
        command: Command,
        state: BodyState,
        model: LearnedResponse,
        limits: RobotLimits,
    ) -> Command:
        """Return the command, or the most of it that is safe."""
        command, danger = self._while_probing(command, limits), None
        people = self._scanner.scene.people(now + model.delay)
        if (allowed := people_guard.limit_among(people, command, state, model, limits)) != command:
            command, danger = allowed, Danger(people_guard.CAUSE, state.position)
        limits = self._shaped(limits)
        intruder = self.intrusion.update(self._scanner.ground.latest, limits)
        if intruder is not None and command.turn_rate:
            command, danger = Command(command.linear), Danger(INTRUDER, intruder)
        safe = None
        before = abs(state.aim) / model.gain
        candidates = _less_and_less(command, before, limits)
        if command.turn_rate and swings(model, limits):  # turning away swings it nearer
            straight = Command(shortened(command.linear, max(before, _PROBING, limits.min_speed)))
            candidates = chain(candidates, [straight] * bool(command.linear))
        for candidate in candidates:
            found = self.danger_of(candidate, state, model, limits)
            if found is None:
                safe = candidate
                break
            danger = danger or found
        if safe is None:
            safe = self._best_stop(command, state, model, limits)
        if danger or command.linear:
            self.danger = danger
        self.stopped = danger is not None and abs(safe.linear) < min(_PROBING, limits.speed / 10)
        self.cuts += danger is not None
        return safe

    def danger_of(
        self, command: Command, state: BodyState, model: LearnedResponse, limits: RobotLimits
    ) -> Danger | None:
        """Say what is wrong with a command, or return None if it is safe."""
        limits = self._shaped(limits)
        sweep, ground = Sweep(command, state, model, limits), self._scanner.ground
        if danger := self._contact(sweep, limits):
            return danger
        # Only a robot that backs up may go where it cannot look now, over ground that it has seen.
        way, backwards = direction(command.linear), limits.reverse_speed > 0 > command.linear.real
        if command.linear and not backwards and ground.blind_ahead(way):
            return Danger(UNSEEN, state.position + 2 * limits.radius * way * state.heading)
        finely = any(scan.has_blind_beams for scan in ground.latest)
        place = ground.unseen(*sweep.leading_outline(finely=finely), backwards=backwards)
        return None if place is None else Danger(UNSEEN, place)

    def _shaped(self, limits: RobotLimits) -> RobotLimits:
        disc = self._as_disc()
        return limits._replace(footprint=disc) if disc else limits

    def _contact(self, sweep: Sweep, limits: RobotLimits) -> Danger | None:
        """Find the worst contact. From a return that is too near, a sweep may only lead away."""
        footprint = limits.footprint
        skin = _SKIN * footprint.inscribed
        if footprint.corners:  # its corner may meet one that stands out between two beams
            steps = [abs(scan.beams.fan.step) for scan in self._scanner.ground.latest]
            skin = min(skin + max(steps, default=0.0) / 2 * footprint.radius, _MOST_SKIN)
        reach = sweep.reach * (1 + limits.tracking_error) + footprint.radius + skin
        points = self.intrusion.without_its_wall(self._obstacles(sweep.start, reach), sweep)
        worst = sweep.deepest(points, skin) if len(points) else None
        return Danger(OBSTACLE, *worst) if worst else None

    def _obstacles(self, centre: complex, reach: float) -> Points:
        """Return the latest returns within reach, and what is known where no scanner can see."""
        scanner = self._scanner
        # What is remembered in the very middle of the robot was a ghost.
        middle = scanner.settings.limits.footprint.inscribed / 2
        remembered = near(scanner.scene.memory.seen, centre, reach, middle)
        for scan in scanner.ground.latest if len(remembered) else []:
            remembered = remembered[np.isnan(scan.beyond(remembered))]
        returns = (scan.returns for scan in scanner.placements())
        sources = self._kept_out(), scanner.scene.bodies.rims, *returns
        found = [near(each, centre, reach) for each in sources if len(each)]
        return np.concatenate([*found, remembered])

    def _best_stop(
        self, command: Command, state: BodyState, model: LearnedResponse, limits: RobotLimits
    ) -> Command:
        """Stop the wheels, with as much of the turn as does no harm. A disc at rest may turn.

        Once a contact is foreseen whatever it does, a turn is not harmless for making that no
        deeper, since the model has then been wrong. It must be plainly better than none.
        """
        if limits.footprint.corners or limits.steering or not command.turn_rate:
            return Command()
        best, least, depth = Command(), math.inf, 0.0
        for share in (1.0, 0.5, 0.2, 0.0):
            stop = Command(0j, share * command.turn_rate)
            danger = self._contact(Sweep(stop, state, model, limits), limits)
            if danger is None:
                return stop if least > _ALIKE else best
            if (depth := danger.depth) < least - _ALIKE:
                best, least = stop, depth
        in_doubt = depth > _ALIKE and swings(model, limits)
        return Command() if in_doubt and least > depth - _ALIKE else best

    def _while_probing(self, command: Command, limits: RobotLimits) -> Command:
        """Creep, until what is inside the footprint is known to be a part of the robot."""
        distance = self._scanner.unproven
        self._probes = self._probes + any(command) if distance else 0
        pace = abs(command.linear) + abs(command.turn_rate) * distance
        if not (self._probes and pace):
            return command
        most = _PROBING * (1 + self._probes // _PROBING_TICKS)
        least = limits.min_speed / abs(command.linear) if command.linear else 0.0
        return _scaled(command, min(max(most / pace, least), 1.0))


def _scaled(command: Command, share: float) -> Command:
    return Command(share * command.linear, share * command.turn_rate)


def _less_and_less(command: Command, before: float, limits: RobotLimits) -> Iterator[Command]:
    """Yield the command, then what ordinary braking gives, and then ever harder cuts.

    Each speed comes on the command's arc. For a disc it first comes with the whole turn, which
    is the quickest way back to a route.
    """
    speed, disc = abs(command.linear), not (limits.footprint.corners or limits.steering)
    if speed or (command.turn_rate and not disc):
        yield command
    if not speed:
        yield from (_scaled(command, share) for share in (0.5, 0.2) if any(command) and not disc)
        return
    braked = min(before - limits.braking() * HOLD / 2, 0.95 * speed)
    speeds = (before, braked, 0.8 * braked, 0.5 * braked) if braked > 0 else (speed / 2, speed / 4)
    for less in speeds:
        if limits.min_speed <= less < speed:
            if disc and command.turn_rate:
                yield Command(command.linear * less / speed, command.turn_rate)
            yield _scaled(command, less / speed)
