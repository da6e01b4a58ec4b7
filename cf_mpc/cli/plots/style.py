"""What all the pictures share."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

AMBER, BLUE, TEAL, RED, PURPLE = "#e69500", "#2673d9", "#1b9e77", "#d62728", "#7b3294"
LIME = "#b5e61d"


def panel_grid(figure: Figure, count: int, columns: int) -> list[Any]:
    """Size the figure for `count` panels, and return their axes."""
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure.set_size_inches(3.2 * columns + 0.5, 2.2 * rows + 0.6)
    return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def literal(text: str) -> str:
    """Keep Matplotlib from reading a user's dollar signs as mathematics."""
    return text.replace("$", r"\$")
