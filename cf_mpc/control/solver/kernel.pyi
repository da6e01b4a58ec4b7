from typing import Any, TypeAlias

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.horizon import HorizonProblem

Answer: TypeAlias = tuple[Array, Array, Array, Array | None, float, int, int]

class Kernel:
    def __init__(self, problem: HorizonProblem) -> None: ...
    def solve(self, A: object, B: object, x0: object, reference: object) -> Answer | None: ...

def block_labels(A: Array, B: Array) -> np.ndarray[Any, np.dtype[np.intc]]: ...
def terminal_weight(F: Array) -> Array | None: ...
