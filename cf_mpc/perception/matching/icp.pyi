from typing import Any

from cf_mpc.perception.matching.match import Match
from cf_mpc.perception.scan import PlacedScan

class Surfaces:
    scan: PlacedScan
    def __init__(self, scan: PlacedScan, moving: Any) -> None: ...
    def match(self, later: Surfaces, guess: complex, *, crowded: bool, sliding: bool) -> Match: ...
