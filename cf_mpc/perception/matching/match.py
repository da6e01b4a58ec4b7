"""A match: how a scan must be moved to lie on an earlier one, and how sure that is."""

from __future__ import annotations

from typing import NamedTuple


class Match(NamedTuple):
    """How the body's pose must change.

    Attributes:
        known: The directions, of length 1, in which the scene fixes the position. `shift` has no
            part in any other.
        support: The surfaces that face the worst of them.
    """

    shift: complex = 0j
    turn: float = 0.0
    known: tuple[complex, ...] = ()
    support: float = 0.0

    def part_of(self, vector: complex) -> complex:
        """Return a vector's part in the known directions."""
        return sum([(vector / way).real * way for way in self.known], 0j)
