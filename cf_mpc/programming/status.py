"""How a run of a solver ended."""

from enum import Enum


class Status(str, Enum):
    """How a run ended. Only `SOLVED` marks a solution."""

    SOLVED = "solved"
    ITERATION_LIMIT = "iteration_limit"
    DIVERGED = "diverged"
    """The numbers overflowed, or the problem has no minimum."""
    INFEASIBLE = "infeasible"
    """Requirements marked hard contradict each other. Never the outcome of a plan."""

    def __str__(self) -> str:
        return self.value
