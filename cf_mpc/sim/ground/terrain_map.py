"""A terrain from an image and a YAML file, in the style of `map_server`."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.files import read_document
from cf_mpc.robot.settings import MAX_FRICTION
from cf_mpc.sim.ground.terrains import Grid

MAX_PIXELS = 64_000_000
REQUIRED_KEYS = ("image", "resolution", "origin", "friction_range")
_MAP_SERVER_KEYS = ("negate", "mode", "occupied_thresh", "free_thresh")


def read_map(path: Path) -> Grid:
    """Read a map. `origin` is its lower left corner, and a pixel's value belongs to its centre."""
    document = read_document(path)
    try:
        checks.known_keys(document, REQUIRED_KEYS + _MAP_SERVER_KEYS)
        for key in REQUIRED_KEYS:
            if document.get(key) is None:
                raise InputError(key, "is missing")
        resolution = checks.positive("resolution", document["resolution"])
        x, y, yaw = checks.vector("origin", document["origin"], 3).tolist()
        white, black = _friction_range(document)
        lightness = _read_lightness(path.parent / Path(str(document["image"])).expanduser())
    except InputError as error:
        raise InputError(str(path), str(error)) from None
    friction = (white * lightness + black * (1 - lightness))[::-1]
    ys, xs = ((np.arange(count) + 0.5) * resolution for count in friction.shape)
    return Grid(xs, ys, friction, complex(x, y), yaw)


def _friction_range(document: dict[str, Any]) -> tuple[float, float]:
    white, black = checks.vector("friction_range", document["friction_range"], 2).tolist()
    if not (0 <= white <= MAX_FRICTION and 0 <= black <= MAX_FRICTION):
        raise InputError("friction_range", f"must not be negative or above {MAX_FRICTION:g}")
    negate = str(document.get("negate") or 0)
    negated = checks.flag("negate", {"0": False, "1": True}.get(negate, negate))
    return (black, white) if negated else (white, black)


def _read_lightness(path: Path) -> Any:
    """Return 0 for black to 1 for white, top row first. Colours are averaged; alpha is ignored."""
    too_large = InputError(f"image {path}", f"has more than the limit of {MAX_PIXELS:,} pixels")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(path, formats=("PNG", "PPM"))
        with image:
            if image.width * image.height > MAX_PIXELS:
                raise too_large
            if image.mode.startswith("I"):  # Pillow's modes for 16-bit grey
                return np.asarray(image).astype(np.float32) / 65535
            if image.mode in ("1", "L", "LA"):
                return np.asarray(image.convert("L"), dtype=np.float32) / 255
            return np.asarray(image.convert("RGBA"))[..., :3].sum(axis=2, dtype=np.float32) / 765
    except (InputError, Image.DecompressionBombError):
        raise too_large from None
    except (OSError, ValueError, SyntaxError) as error:
        cause = getattr(error, "strerror", None) or "is not a whole PGM or PNG file"
        raise InputError(f"image {path}", cause) from None
