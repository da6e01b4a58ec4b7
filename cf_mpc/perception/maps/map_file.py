"""The YAML file of a `map_server` map, which maps, terrains and worlds share."""

from __future__ import annotations

import cmath
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from PIL import Image

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.files import read_document
from cf_mpc.kinematics.geometry import Pose
from cf_mpc.perception.maps.images import read_image

SUFFIXES = (".yaml", ".yml")
MODES = ("trinary", "scale", "raw")

_KEYS = ("image", "resolution", "origin", "negate", "mode", "occupied_thresh", "free_thresh")


class MapFile:
    """The keys that every map has. Other keys are ignored, as `map_server` ignores them.

    Attributes:
        resolution: The side of a pixel, in metres.
        origin: The image's lower left corner, and the direction of its rows.
        negated: Whether white and black are swapped.
    """

    def __init__(self, path: Path, document: dict[str, Any]) -> None:
        self._document = document
        self._image = path.parent / Path(str(self._required("image"))).expanduser()
        self.resolution = checks.positive("resolution", self._required("resolution"))
        x, y, yaw = checks.vector("origin", self._required("origin"), 3).tolist()
        self.origin = Pose(complex(x, y), cmath.rect(1, yaw))
        negate = str(self.get("negate", 0)) or "0"
        is_number = re.fullmatch(r"[-+]?\d+(\.0*)?", negate)
        self.negated = float(negate) != 0 if is_number else checks.flag("negate", negate)

    def get(self, key: str, default: object = None, likeness: float = 0.8) -> Any:
        """Return a key's value. If it is missing, refuse a key that looks like a misspelling."""
        if self._document.get(key) is not None:
            return self._document[key]
        for other, value in self._document.items():
            # A word as short as `mode` resembles many that mean something else.
            plausible = key != "mode" or str(value).lower() in MODES
            if other not in (*_KEYS, key) and plausible and checks.nearest(other, [key], likeness):
                raise InputError(other[:100], f"unknown key; did you mean {key}?")
        return default

    def image(self) -> Image.Image:
        """Decode the image."""
        return read_image(self._image)

    def _required(self, key: str) -> Any:
        value = self.get(key, likeness=0.7)
        if value is None:
            raise InputError(key, "is missing")
        return value


@contextmanager
def opened_map(path: Path) -> Iterator[MapFile]:
    """Read a map's YAML file, and put its name on any refusal while it is in use."""
    document = read_document(path)
    try:
        yield MapFile(path, document)
    except InputError as error:
        raise InputError(str(path), str(error)) from None
