"""What a subcommand returns, and how it is printed."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Report:
    """One result, as text, as data for JSON, and as a picture."""

    succeeded: bool
    text: str
    data: dict[str, Any]
    draw: Callable[[Figure], None]


def show(report: Report, *, as_json: bool) -> None:
    """Print a report on standard output, which carries nothing else."""
    text = json.dumps(_plain(report.data), allow_nan=False) if as_json else report.text
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def note(text: str) -> None:
    """Print progress or an error on standard error."""
    print(text, file=sys.stderr, flush=True)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1) -> str:
    """Lay out columns: the first `labels` to the left, and the rest to the right."""
    cells = [list(headings), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    sides = "<" * labels + ">" * (len(widths) - labels)
    return "\n".join("  ".join(map("{:{}{}}".format, row, sides, widths)).rstrip() for row in cells)


def _plain(value: object) -> object:
    """Return plain JSON types, with null for what is not finite."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
