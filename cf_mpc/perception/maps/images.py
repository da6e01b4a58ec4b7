"""A map's image, within a limit of size. Arrays have the top row first."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from cf_mpc.errors import InputError

MAX_PIXELS = 64_000_000
# Pillow's raster formats that `map_server` reads too. Some others would start another program.
_FORMATS = ("PNG", "PPM", "BMP", "JPEG", "GIF", "TIFF", "WEBP", "JPEG2000", "PCX", "SGI", "SUN")
_WITHOUT_SIGNATURE = {".tga": "TGA", ".xbm": "XBM", ".xpm": "XPM"}


def read_image(path: Path) -> Image.Image:
    """Decode an image, unless its header says that it is too large."""
    too_large = InputError(f"image {path}", f"has more than the limit of {MAX_PIXELS:,} pixels")
    formats = (*_FORMATS, _WITHOUT_SIGNATURE.get(path.suffix.lower(), "PNG"))
    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # of sizes, which are checked here, and of metadata
            image = Image.open(file, formats=formats)
            if image.width * image.height > MAX_PIXELS:
                raise too_large
            image.load()
            return image
    except (InputError, Image.DecompressionBombError):
        raise too_large from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        cause = "is not a whole PGM or PNG file, nor a BMP, JPEG, GIF, TIFF or WebP"
        raise InputError(f"image {path}", getattr(error, "strerror", None) or cause) from None


def lightness(image: Image.Image) -> Any:
    """Return 0 for black to 1 for white. Colours are averaged; transparency is ignored."""
    if image.mode[0] in "IF":  # Pillow's modes for grey of 16 bits, and of floats
        white = 65535 if image.mode[0] == "I" else 1
        return np.nan_to_num(np.asarray(image).astype(np.float32) / white, nan=1).clip(0, 1)
    if image.mode in ("1", "L", "LA"):
        return np.asarray(image.convert("L"), dtype=np.float32) / 255
    return np.asarray(image.convert("RGBA"))[..., :3].sum(axis=2, dtype=np.float32) / 765


def greys(image: Image.Image) -> tuple[Any, Any]:
    """Return each pixel's luma from 0 to 255, and whether it is opaque."""
    if image.mode[0] in "IF":
        return np.rint(255 * lightness(image)).astype(np.uint8), True
    if image.mode == "L" and "transparency" not in image.info:
        return np.asarray(image), True
    both = np.asarray(image.convert("RGBA").convert("LA"))
    return both[..., 0], both[..., 1] == 255
