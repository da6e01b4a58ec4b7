"""Saving a picture."""

from __future__ import annotations

import importlib.util
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from cf_mpc.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def check_target(path: Path, option: str = "--plot", formats: Sequence[str] = FORMATS) -> None:
    """Refuse before the work is done, and not after, a plot that cannot be saved."""
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError(option, "needs Matplotlib; install the project with its `plot` extra")
    if path.suffix.lower() not in formats:
        raise InputError(option, f"{path} must end in one of {', '.join(formats)}")
    if not path.parent.is_dir():
        raise InputError(option, f"there is no folder {path.parent}")


def save(draw: Callable[[Figure], None], path: Path) -> None:
    """Draw a figure into a file; no display is needed."""
    from matplotlib.figure import Figure

    figure = Figure(constrained_layout=True)
    draw(figure)
    try:
        figure.savefig(path, dpi=110)
    except OSError as error:
        raise InputError("--plot", f"{path}: {error.strerror}") from None
