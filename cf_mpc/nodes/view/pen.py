"""Making markers. One without a position is a deletion.

RViz draws points in single precision. So each marker's place is in its pose, and its points
are small offsets, which keeps shapes exact in UTM coordinates.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from cf_mpc.nodes import messages

Colour = tuple[float, float, float, float]

AMBER, BLUE = (0.95, 0.6, 0.0, 1.0), (0.15, 0.45, 0.85, 1.0)
DARK_AMBER, DARK_BLUE = (0.62, 0.33, 0.0, 1.0), (0.05, 0.25, 0.65, 1.0)
GREEN, RED, MAGENTA = (0.1, 0.62, 0.28, 1.0), (0.85, 0.1, 0.1, 1.0), (1.0, 0.0, 1.0, 1.0)
PURPLE, INK, GREY = (0.42, 0.2, 0.7, 1.0), (0.1, 0.1, 0.12, 1.0), (0.45, 0.45, 0.48, 1.0)
WHITE, TEAL, DARK_GREEN = (1.0, 1.0, 1.0, 1.0), (0.0, 0.6, 0.65, 1.0), (0.02, 0.36, 0.15, 1.0)

LETTERS = 17  # pixels, the height of a line of text
_SPACE = 0.55  # of that; wide, as in the versions of RViz that cannot be told otherwise


def faded(colour: Colour, opacity: float) -> Colour:
    """Return the colour, seen through."""
    return *colour[:3], opacity


def text_size(text: str, height: float = LETTERS) -> complex:
    """Estimate the width and height of a text in RViz's font, which it can only centre."""
    lines = text.split("\n")
    return complex(max(sum(map(_letter_width, line)) for line in lines), len(lines)) * height


def _letter_width(letter: str) -> float:
    if letter == " ":
        return _SPACE
    if letter in ".,:;'()/-!Ifijlrt":
        return 0.24
    return 0.72 if letter in "mwMW" else 0.6 if letter.isupper() else 0.47


class Pen:
    """Collects one picture after another. A marker that did not change is not built again.

    Attributes:
        frame: The frame of the markers.
        pixel: The metres in one pixel.
    """

    def __init__(self, pixel: float) -> None:
        self.frame, self.pixel = "", pixel
        self._made: dict[tuple[str, int], tuple[Any, Marker]] = {}
        self._drawn: dict[tuple[str, int], Marker] = {}

    def finish(self) -> list[Marker]:
        """Return the picture, after a deletion for whatever an earlier one had and it has not."""
        for name, index in self._made.keys() - self._drawn.keys():
            self.shape(name, Marker.CUBE, None, WHITE, 1 + 1j, index=index)
        picture, self._drawn = list(self._drawn.values()), {}
        return sorted(picture, key=lambda marker: marker.action == Marker.ADD)

    def shape(
        self,
        name: str,
        kind: int,
        position: complex | None,
        colour: Colour,
        size: complex,
        *,
        layer: int = 1,
        index: int = 0,
        depth: float = 0.005,
        points: Sequence[complex] = (),
        colours: Sequence[Colour] = (),
        text: str = "",
    ) -> None:
        """Draw any marker. `size` is its x and y scale, and a higher `layer` covers a lower."""
        key = name, index
        look = (self.frame, kind, position, colour, size, layer, depth, *points, *colours, text)
        if key not in self._made or self._made[key][0] != look:
            marker = Marker(header=messages.header(self.frame), ns=name, id=index, type=kind)
            marker.action = Marker.DELETE if position is None else Marker.ADD
            marker.pose.position = messages.point(position or 0j, 12 * self.pixel * layer)
            marker.scale.x, marker.scale.y, marker.scale.z = size.real, size.imag, depth
            marker.color, marker.text = _rgba(colour), text
            marker.points = [messages.point(each) for each in points]
            marker.colors = [_rgba(each) for each in colours]
            self._made[key] = look, marker
        self._drawn[key] = self._made[key][1]

    def disc(
        self,
        name: str,
        centre: complex | None,
        radius: float,
        colour: Colour,
        layer: int = 1,
        index: int = 0,
    ) -> None:
        """Draw a flat disc."""
        size = 2 * radius * (1 + 1j)
        self.shape(name, Marker.CYLINDER, centre, colour, size, layer=layer, index=index)

    def line(
        self, name: str, start: complex, offsets: Sequence[complex], colour: Colour, width: float
    ) -> None:
        """Draw a line of so many pixels through points, which are given from `start`."""
        size = width * self.pixel * (1 + 1j)
        self.shape(name, Marker.LINE_STRIP, start, colour, size, layer=2, points=offsets)

    def arrow(
        self, name: str, tail: complex, vector: complex, colour: Colour, layer: int, index: int = 0
    ) -> None:
        """Draw an arrow, unless it is too short to see."""
        pixel, length = self.pixel, abs(vector)
        self.shape(
            name,
            Marker.ARROW,
            tail if length > pixel else None,
            colour,
            (3.5 + 11j) * pixel,
            layer=layer,
            index=index,
            depth=min(12 * pixel, max(length, pixel) / 2),
            points=(0j, vector),
        )

    def write(
        self,
        name: str,
        centre: complex | None,
        text: str,
        colour: Colour = INK,
        *,
        height: float = LETTERS,
        layer: int = 7,
        index: int = 0,
    ) -> None:
        """Draw text. RViz has letters for ASCII alone."""
        letters = height * self.pixel
        # RViz 2 takes the x scale for twice the width of a space.
        self.shape(
            name,
            Marker.TEXT_VIEW_FACING,
            centre if text else None,
            colour,
            letters * (2 * _SPACE + 1j),
            layer=layer,
            index=index,
            depth=letters,
            text=text.encode("ascii", "replace").decode(),
        )


def _rgba(colour: Colour) -> ColorRGBA:
    return ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=colour[3])
