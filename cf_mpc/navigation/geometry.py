"""Places and lengths in the plane."""

from __future__ import annotations

from typing import Any, NamedTuple


class Pose(NamedTuple):
    """Where one frame lies in another. `mirrored` is a frame that is upside down."""

    position: complex = 0j
    heading: complex = 1 + 0j
    mirrored: bool = False

    def turn(self, vectors: Any) -> Any:
        """Return directions of this frame, one or an array, in the other frame."""
        return self.heading * (vectors.conjugate() if self.mirrored else vectors)

    def place(self, points: Any) -> Any:
        """Return points of this frame, one or an array, in the other frame."""
        return self.position + self.turn(points)

    def carry(self, inner: Pose) -> Pose:
        """Return a pose that is given in this frame, in the other frame."""
        mirrored = self.mirrored != inner.mirrored
        return Pose(self.place(inner.position), self.turn(inner.heading), mirrored)

    def inverse(self) -> Pose:
        """Return where the other frame lies in this one."""
        back = Pose(0j, self.heading if self.mirrored else self.heading.conjugate(), self.mirrored)
        return back._replace(position=-back.turn(self.position))


def shortened(vector: complex, length: float) -> complex:
    """Return the vector, cut down to at most `length`."""
    return vector * (length / abs(vector)) if abs(vector) > length else vector
