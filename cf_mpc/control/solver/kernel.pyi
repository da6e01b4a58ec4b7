from collections.abc import Mapping
from typing import TypeAlias

from cf_mpc.checks import Array
from cf_mpc.control.horizon import HorizonProblem

Answer: TypeAlias = tuple[Array, Array, Array, Array | None, float, int, int]

class Recollection: ...

class Kernel:
    def __init__(self, problem: HorizonProblem) -> None: ...
    def solve(
        self,
        A: object,
        B: object,
        x0: object,
        x_ref: object,
        changes: Mapping[str, object] | None,
        kept: Recollection | None,
    ) -> Answer | None: ...

def instruction_sets() -> list[str]: ...
def use_instruction_set(name: str) -> None: ...
