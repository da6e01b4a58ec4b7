"""A terrain from a table of x, y and friction, as spreadsheets save it."""

from __future__ import annotations

import csv
import io
import math
import re
from array import array
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.errors import InputError
from cf_mpc.files import read_text
from cf_mpc.robot.settings import MAX_FRICTION
from cf_mpc.sim.ground.terrains import FrictionGrid

MAX_BYTES = 64_000_000
COLUMNS = ("x", "y", "friction")

_HEADER_WITHIN = 50  # rows
_SAME = 1e-9  # m between coordinates that differ only by rounding
_METRES = r"m|met(?:er|re)s?"
_PER_SECOND = (
    r"(?:1 ?/|/|per) ?s(?:ec(?:ond)?)?|s(?:ec)?(?:\^|\*\*)?[({]?[-\u2212\u207b][1¹][)}]?|hz"
)
_UNITS = dict(zip(COLUMNS, (_METRES, _METRES, _PER_SECOND), strict=True))
_UNIT = re.compile(rf"\s*[(\[]\s*({_METRES}|{_PER_SECOND})\s*[)\]]$")


def read_csv(path: Path) -> FrictionGrid:
    """Read points that fill a grid, in any order. The spacing need not be even."""
    text = read_text(path, MAX_BYTES)
    try:
        table = np.array(array("d", _numbers(path, text))).reshape(-1, 4)
    except csv.Error as error:
        raise InputError(str(path), f"is not a CSV file: {error}") from None
    if not table.size:
        raise InputError(str(path), "has no rows below its header")
    (xs, column), (ys, row) = _axis(table[:, 1]), _axis(table[:, 2])
    cells = row * xs.size + column
    order = np.argsort(cells, kind="stable")
    cells, table = cells[order], table[order]
    repeated = np.diff(cells) == 0
    if (clashes := np.flatnonzero(repeated & (np.diff(table[:, 3]) != 0))).size:
        first, second = table[clashes[0] : clashes[0] + 2, 0].astype(int)
        raise InputError(f"{path}, row {second}", f"gives another friction than row {first}")
    keep = np.append(True, ~repeated)
    if keep.sum() < xs.size * ys.size:
        hole = int(np.argmax(np.append(cells[keep], -1) != np.arange(keep.sum() + 1)))
        x, y = xs[hole % xs.size], ys[hole // xs.size]
        raise InputError(str(path), f"the grid has a hole: no row for x = {x:.10g}, y = {y:.10g}")
    return FrictionGrid(xs, ys, table[keep, 3].reshape(ys.size, xs.size))


def _axis(coordinates: Array) -> tuple[Array, np.ndarray]:
    """Return the distinct coordinates, and the index among them of each one given."""
    ordered = np.unique(coordinates)
    knots = ordered[np.append(True, np.diff(ordered) > _SAME + 1e-14 * np.abs(ordered[1:]))]
    return knots, np.searchsorted(knots, coordinates, side="right") - 1


def _heading(cell: str) -> str:
    return _UNIT.sub("", cell.lstrip("# \t").strip().strip('"').lower())


def _find_header(path: Path, text: str) -> tuple[int, str, list[str]]:
    """Return the header's row, its delimiter and its headings. Titles above it are passed over."""
    for number, line in enumerate(islice(io.StringIO(text), _HEADER_WITHIN), start=1):
        for delimiter in ",;\t| ":
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            headings = [_heading(cell) for cell in cells]
            # A title may well mention all three words.
            if set(COLUMNS) <= set(headings) and (delimiter != " " or len(line.split()) == 3):
                if any(headings.count(name) > 1 for name in COLUMNS):
                    raise InputError(f"{path}, row {number}", "names a column twice")
                return number, delimiter, headings
    raise InputError(
        str(path), "has no header row with the columns x (m), y (m) and friction (1/s)"
    )


def _numbers(path: Path, text: str) -> Iterator[float]:
    """Yield the row number, x, y and friction of each row in turn."""
    header, delimiter, headings = _find_header(path, text)
    places = [headings.index(name) for name in COLUMNS]
    lines = islice(io.StringIO(text), header, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    has_numbers = False
    for cells in reader:
        content = "".join(cells).strip()
        if not content or (cells[0].startswith("#") and not cells[0].endswith(("!", "N/A", "?"))):
            continue
        row = header + reader.line_num
        try:
            if "".join(cells[len(headings) :]).strip():
                raise InputError("cells", "more than the header has; quote any decimal commas")
            cells += [""] * (len(headings) - len(cells))
            texts = [cells[place] for place in places]
            if not has_numbers and _are_units(texts):
                continue
            x, y, friction = map(_cell, COLUMNS, texts)
            has_numbers = True
            if not 0 <= friction <= MAX_FRICTION:
                fault = "is negative" if friction < 0 else f"is above {MAX_FRICTION:g}"
                raise InputError("friction", f"{friction:g} {fault}")
        except InputError as error:
            raise InputError(f"{path}, row {row}", str(error)) from None
        yield from (row, x, y, friction)


def _are_units(texts: list[str]) -> bool:
    """Whether a row gives units in place of numbers. Units other than ours are refused."""
    units = [text.strip().strip("()[] ").lower() for text in texts]
    if any(re.fullmatch(r"\W?\d[-+e.,\d]*", unit) for unit in units):
        return False
    for name, unit, text in zip(COLUMNS, units, texts, strict=True):
        if not re.fullmatch(f"{_UNITS[name]}|-*", unit):
            ours = "1/s" if name == "friction" else "m"
            raise InputError(
                name, f"expected a number, or the unit {ours}; got {checks.shown(text)}"
            )
    return all(units) or any(unit.strip("-") for unit in units)


def _cell(name: str, text: str) -> float:
    try:
        value = float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        fault = f"expected a number, got {checks.shown(text)}" if text.strip() else "is missing"
        raise InputError(name, fault) from None
    if not math.isfinite(value):
        raise InputError(name, f"must be finite, got {text.strip()}")
    return value
