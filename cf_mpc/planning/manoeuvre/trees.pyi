from collections.abc import Sequence

from cf_mpc.planning.manoeuvre.gaps import Gaps
from cf_mpc.planning.manoeuvre.search import End, Moves, MoveSet
from cf_mpc.planning.manoeuvre.shots import Shots
from cf_mpc.planning.manoeuvre.wavefront import Wavefront

class Trees:
    seconds: float
    moves: Moves | None
    stuck_at_the_start: bool
    def __init__(
        self,
        gaps: Gaps,
        shots: Shots,
        move_set: MoveSet,
        start: End,
        goal: End,
        wavefronts: Sequence[Wavefront],
    ) -> None: ...
    def grow(self, work: int, haste: float) -> bool: ...
