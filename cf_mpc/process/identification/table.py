"""Named columns of a CSV file, as loggers and spreadsheets save it."""

from __future__ import annotations

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.errors import InputError
from cf_mpc.files import read_text

MAX_BYTES = 64_000_000

_HEADER_WITHIN = 100  # lines
_UNIT = re.compile(r"\s*(\(.*\)|\[.*\])$")
_MISSING = re.compile(r"[-\u2013\u2014?.]*|#.*|n[./]?a\.?|[-+]?(nan|inf)|null|none|missing|bad.*")
_SWITCH = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0}
_DECORATION = re.compile(r"""^=?["']|"$|[\s'\u2019]|%$|°[cf]?$""")
# A mark that cannot stand between thousands, since other than three digits follow it.
_SURELY_DECIMAL = (
    r"{0}(\d{{1,2}}|\d{{4,}})(e.*)?$|^[-+]?(0|\d{{4,}})?{0}\d|\d[.,]\d{{3}}(?<!{0}...){0}"
)


class Table(NamedTuple):
    """The cells below a header, and the line of the file that each row is on."""

    path: Path
    delimiter: str
    headings: list[str]
    rows: list[list[str]]
    lines: list[int]

    def column(self, name: str) -> int:
        """Return the place of the column with this name."""
        places = _places(name, self.headings)
        if len(places) > 1:
            raise InputError(str(self.path), f"has {len(places)} columns named {name}")
        return places[0]

    def texts(self, place: int) -> list[str]:
        """Return a column's cells."""
        return [row[place].strip() if place < len(row) else "" for row in self.rows]

    def fault(self, row: int, place: int, fault: str) -> InputError:
        """Return the error for one cell."""
        return InputError(f"{self.path}, line {self.lines[row]}, {self.headings[place]}", fault)

    def numbers(self, places: Sequence[int]) -> Array:
        """Return columns of numbers, with NaN for what is missing."""
        columns = [[_plain(text) for text in self.texts(place)] for place in places]
        usual = _decimal_mark([text for column in columns for text in column])
        values = np.full((len(self.rows), len(places)), math.nan)
        for index, (place, column) in enumerate(zip(places, columns, strict=True)):
            mark = _decimal_mark(column) or usual or ("," if self.delimiter == ";" else None)
            for row, text in enumerate(column):
                try:
                    values[row, index] = _number(text, mark)
                except ValueError as error:
                    got = checks.shown(self.texts(place)[row])
                    raise self.fault(row, place, f"{got} {error}") from None
        return values


def read_table(path: Path, names: Sequence[str]) -> Table:
    """Read the rows below the first line that has these names. Titles and notes are passed over."""
    text = read_text(path, MAX_BYTES)
    try:
        first, delimiter, headings = _header(path, text, names)
        reader = _reader(islice(io.StringIO(text), first, None), delimiter)
        numbered = [(row, first + reader.line_num) for row in reader]
    except csv.Error as error:
        raise InputError(str(path), f"is not a CSV file: {error}") from None
    table = Table(path, delimiter, headings, [], [])
    places = [table.column(name) for name in names]
    for row, line in numbered:
        # Units, a repeated header and an empty row have no number where one belongs.
        cells = [row[place] for place in places if place < len(row)]
        numeric = any(
            re.match(r"[-+.,(]*\d", cell) or cell in _SWITCH for cell in map(_plain, cells)
        )
        if numeric and not re.match(r"\s*#(?!N/A|\S*[!?]$)", row[0]):
            if "".join(row[len(headings) :]).strip():
                fault = "has more cells than the header; quote any decimal commas"
                raise InputError(f"{path}, line {line}", fault)
            table.rows.append(row)
            table.lines.append(line)
    if not table.rows:
        raise InputError(str(path), "has no numbers below its header")
    return table


def guess_headings(path: Path) -> list[str]:
    """Return the cells of the first line that has as many as any, for someone who must choose."""
    lines = read_text(path, MAX_BYTES).splitlines()[:_HEADER_WITHIN]
    rows = (line.split(delimiter) for line in lines for delimiter in ";\t|,")
    worded = [row for row in rows if all(re.search(r"[^\W\d_e]", cell) for cell in row[1:])]
    return [_tidy(cell)[:50] for cell in max(worded, key=len, default=[])[:50]]


def bare(heading: str) -> str:
    """Return a heading without its case, its unit and what separates its words."""
    return re.sub(r"[\s_]+", "", _UNIT.sub("", _tidy(heading)).casefold())


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _header(path: Path, text: str, names: Sequence[str]) -> tuple[int, str, list[str]]:
    """Return the header's line, its delimiter and its headings."""
    lines, tried = list(islice(io.StringIO(text), _HEADER_WITHIN)), []
    for delimiter in ",;\t| ":  # spaces come last, since a title may well mention every name
        for number, line in enumerate(lines, start=1):
            headings = [_tidy(cell) for cell in next(_reader([line.lstrip("#%")], delimiter), [])]
            found = sum(bool(_places(name, headings)) for name in names)
            if found == len(names):
                return number, delimiter, headings
            if delimiter != " " and len(headings) > 1:
                tried.append((found, -number, headings))
    nearest = max(tried)[2] if tried else []
    absent = next(name for name in names if not _places(name, nearest))
    known = f"; it has {', '.join(nearest)[:300]}" if nearest else ""
    raise InputError(str(path), f"has no column named {absent}{known}")


def _places(name: str, headings: Sequence[str]) -> list[int]:
    exact = [place for place, heading in enumerate(headings) if heading == _tidy(name)]
    return exact or [place for place, heading in enumerate(headings) if bare(heading) == bare(name)]


def _tidy(heading: str) -> str:
    return " ".join(unicodedata.normalize("NFC", heading).lstrip("#% \t").split()).strip("\"'")


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).strip().lower().replace("\N{MINUS SIGN}", "-")
    return re.sub(r"^\((\d.*)\)$|^(\d.*)-$", r"-\1\2", _DECORATION.sub("", text))


def _decimal_mark(texts: Sequence[str]) -> str | None:
    for mark in ",.":
        pattern = re.compile(_SURELY_DECIMAL.format(re.escape(mark)))
        if any(mark in text and pattern.search(text) for text in texts):
            return mark
    return None


def _number(text: str, mark: str | None) -> float:
    if text in _SWITCH or _MISSING.fullmatch(text):
        return _SWITCH.get(text, math.nan)
    if mark is None and text.count(",") == 1:
        raise ValueError("may have a decimal comma or thousands; save it without separators")
    thousands = "." if mark == "," else ","
    if re.match(rf"[-+]?[1-9]\d{{0,2}}(\{thousands}\d{{3}})+(?!\d)", text):
        text = text.replace(thousands, "")
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        raise ValueError("is not a number; leave the cell empty if it is missing") from None
    return value if math.isfinite(value) else math.nan
