from typing import Any

from cf_mpc.checks import Array

def mark(shut: Any, points: Array, radius: float) -> None: ...

class Wavefront:
    arrived: bool
    nearest: complex
    def __init__(
        self, shut: Any, origin: complex, cell: float, source: complex, other: complex
    ) -> None: ...
    def spread(self, cells: int) -> bool: ...
    def distance(self, x: float, y: float) -> float: ...
