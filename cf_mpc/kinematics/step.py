"""One control step's plan, as the robot, the reports and the view need it."""

from __future__ import annotations

from abc import ABC, abstractmethod

from cf_mpc.kinematics.geometry import NO_POINTS, Points


class Step(ABC):
    """What a planner returns.

    Attributes:
        acceleration: What the first step asks for, in the odometry frame.
    """

    acceleration: complex

    @abstractmethod
    def path(self) -> list[complex]:
        """Return the planned positions, from the goal."""

    @abstractmethod
    def specifications(self) -> dict[str, float]:
        """Return the specifications that the compromise chose for the first step, by name."""

    def bent(self) -> list[str]:
        """Return the requirements that had to give, in words."""
        return []

    def way(self) -> Points:
        """Return the route that the plan follows, in the odometry frame."""
        return NO_POINTS

    def chosen_way(self) -> Points:
        """Return the way chosen among people, if any are in the way."""
        return NO_POINTS

    def pinch(self) -> tuple[complex, float] | None:
        """Return where the plan gives up most clearance, and how much."""
        return None

    def blockage(self) -> str | None:
        """Say why the route ends short of the goal, if it does."""
        return None

    def waits_for(self) -> str | None:
        """Return the blockage, once the robot stands before it."""
        return None

    def figures(self) -> dict[str, float]:
        """Return what else only this kind of plan can tell, by its key in the diagnostics."""
        return {}
