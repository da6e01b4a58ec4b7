"""The panel beside the stage: the method, the specifications that it chose, and a legend."""

from __future__ import annotations

import math
import textwrap

from visualization_msgs.msg import Marker

from cf_mpc.nodes.view import words
from cf_mpc.nodes.view.pen import (
    AMBER,
    BLUE,
    DARK_AMBER,
    DARK_BLUE,
    DARK_GREEN,
    GREEN,
    GREY,
    INK,
    LETTERS,
    MAGENTA,
    PURPLE,
    RED,
    TEAL,
    WHITE,
    Colour,
    Pen,
    faded,
    text_size,
)
from cf_mpc.nodes.view.screen import PANEL_WIDTH, STAGE, Camera
from cf_mpc.robot.supervisor import Supervisor

_LAYER = 9  # above all that is on the stage
_MARGIN, _GAP, _ROW = 14, 14, 21  # pixels
_COLUMNS = 40  # letters in a line
_STATUS_LINES = 6
_BAR_LEFT, _DECADE = 102, 14  # pixels
_LEAST, _MOST = -5, 2  # decades that a bar spans
_SHADES = 10
_DARKEST = 0.45  # the friction map's opacity in the RViz files


class Panel:
    """Writes from the top down. Places on it are in pixels, from its upper left corner."""

    def __init__(self, pen: Pen, camera: Camera) -> None:
        self._pen, self._camera = pen, camera
        self._top = 0.0

    def draw(self, supervisor: Supervisor, most_friction: float | None) -> None:
        """Draw it all. `most_friction` is the darkest of the terrain, if one is shown."""
        settings, self._top = supervisor.settings, 0.0
        colour = DARK_AMBER if settings.adapts else DARK_BLUE
        self._paragraph("title", words.title(settings), colour, height=24)
        self._paragraph("method", textwrap.fill(words.method(settings), _COLUMNS))
        if settings.adapts:
            self._specifications(supervisor)
        self._legend(supervisor)
        if most_friction is not None:
            here = "" if settings.takes_velocity else f": {supervisor.friction.value:.2f} /s here"
            self._friction(most_friction, here)
        lines = [
            part for line in words.status(supervisor) for part in textwrap.wrap(line, _COLUMNS)
        ]
        self._paragraph(
            "status", "\n".join(lines[:_STATUS_LINES]), RED if supervisor.faulty else colour
        )
        size = complex(PANEL_WIDTH, self._top + 2 * _MARGIN - _GAP)
        self._box("panel", complex(-_MARGIN, -_MARGIN), size, WHITE, layer=_LAYER - 1)

    def _specifications(self, supervisor: Supervisor) -> None:
        settings, step = supervisor.settings, supervisor.step
        scale = "in units set by the limits" if settings.limited else "as chosen now"
        heading = f"Specifications: how far each is relaxed\n({scale}, log scale)"
        self._paragraph("specifications_title", heading, DARK_AMBER, gap=4)
        chosen = step.specifications() if step and supervisor.trip else {}
        if not chosen:
            self._pen.shape("specifications", Marker.CUBE, None, AMBER, 1 + 1j)
        for row, (name, value) in enumerate(chosen.items()):
            decades = min(max(math.log10(max(value, 1e-300)), _LEAST + 0.1), _MOST) - _LEAST
            corner, size = complex(_BAR_LEFT, self._top + 2), complex(_DECADE * decades, 12)
            self._box("specifications", corner, size, AMBER, index=row)
            meaning, amount = words.specification(name, value, settings)
            self._text("specification_labels", 1j * self._top, meaning, index=row)
            self._text("specification_values", corner + size.real + 6 - 2j, amount, index=row)
            self._top += _ROW
        self._top += _GAP

    def _legend(self, supervisor: Supervisor) -> None:
        settings = supervisor.settings
        own = AMBER if settings.adapts else BLUE
        # The RViz file for one robot has one colour for the trail, whichever the controller.
        lone_lqr = {"the robot": own, "its trail": AMBER}
        entries = ({"the robot, and its trail": own} if settings.adapts else lone_lqr) | {
            "its plan, and the goal": GREEN,
            "its push: the acceleration asked": RED,
            "its heading" if settings.takes_velocity else "the way that it moves": INK,
        }
        if settings.limited:
            entries["its route"] = GREY
        if settings.avoids:
            entries["obstacles that it believes in"] = MAGENTA
            entries[f"the {settings.clearance:g} m of clearance wished for"] = faded(own, 0.3)
            entries["where it gives up some of that"] = faded(PURPLE, 0.4)
        if supervisor.people():
            entries["people, and where they may be in 2 s"] = TEAL
            entries["the way chosen among them"] = DARK_GREEN
        for row, (meaning, colour) in enumerate(entries.items()):
            self._box("legend", complex(0, self._top + 2), 12 + 12j, colour, index=row)
            self._text("legend_labels", complex(22, self._top), meaning, index=row)
            self._top += _ROW
        self._top += _GAP

    def _friction(self, most: float, here: str) -> None:
        self._paragraph("friction_title", f"Friction of the ground{here}", gap=4)
        side = 18
        greys = [1 - _DARKEST * shade / (_SHADES - 1) for shade in range(_SHADES)]
        self._pen.shape(
            "friction_scale",
            Marker.CUBE_LIST,
            self._place(complex(20 + side / 2, self._top + LETTERS / 2)),
            WHITE,
            complex(side, 14) * self._pen.pixel,
            layer=_LAYER,
            points=[complex(side * shade * self._pen.pixel) for shade in range(_SHADES)],
            colours=[(grey, grey, grey, 1.0) for grey in greys],
        )
        self._text("friction_ends", 1j * self._top, "0")
        self._text(
            "friction_ends", complex(28 + side * _SHADES, self._top), f"{most:.3g} /s", index=1
        )
        self._top += LETTERS + _GAP

    def _paragraph(
        self, name: str, text: str, colour: Colour = INK, height: int = LETTERS, gap: int = _GAP
    ) -> None:
        self._text(name, 1j * self._top, text, colour, height=height)
        self._top += text_size(text, height).imag + text.count("\n") + gap

    def _text(
        self,
        name: str,
        corner: complex,
        text: str,
        colour: Colour = INK,
        *,
        height: int = LETTERS,
        index: int = 0,
    ) -> None:
        centre = self._place(corner + text_size(text, height) / 2)
        self._pen.write(name, centre, text, colour, height=height, layer=_LAYER, index=index)

    def _box(
        self,
        name: str,
        corner: complex,
        size: complex,
        colour: Colour,
        *,
        index: int = 0,
        layer: int = _LAYER,
    ) -> None:
        centre, size = self._place(corner + size / 2), size * self._pen.pixel
        self._pen.shape(name, Marker.CUBE, centre, colour, size, layer=layer, index=index)

    def _place(self, on_panel: complex) -> complex:
        from_focus = STAGE / 2 + (on_panel + complex(_MARGIN, _MARGIN)).conjugate()
        return self._camera.focus + from_focus * self._pen.pixel
