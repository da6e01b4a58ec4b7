"""The column of times: numbers, clock times or dates."""

from __future__ import annotations

import contextlib
import re
from datetime import date

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.errors import InputError
from cf_mpc.process.identification.table import Table, bare

_DAY = 86_400.0
_NAME = re.compile(r"t|.*(time|stamp|date|zeit).*|elapsed.*|s|secs?|seconds|min(ute)?s?|hours|ms")
_CLOCK = re.compile(
    r"(?P<date>.*?)[t\s,]*(?P<clock>\d+:\d\d(?::\d\d)?(?:[.,]\d+)?)\s*(?P<half>[ap]\.?m\.?)?\s*"
    r"(?:z|utc|gmt)?(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
)
_DATE = re.compile(r"\d{1,4}([-/. ])(\d\d?|[A-Za-z]{3,})\1\d{1,4}")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ORDERS = (0, 1, 2), (2, 1, 0), (2, 0, 1)  # where the year, the month and the day are


def time_texts(table: Table, name: str | None) -> tuple[int, list[str]]:
    """Return the place of the times, and their cells, joined to the dates of a column before."""
    names = [bare(heading) for heading in table.headings]
    places = [
        place for place, each in enumerate(names) if _NAME.fullmatch(each) or each[:5] == "time/"
    ]
    if name is not None:
        places = [table.column(name)]
    if not places:
        fault = f"no column of {table.path} looks like one; name it: {', '.join(table.headings)}"
        raise InputError("time", fault)
    place = min(places, key=lambda each: (names[each] == "date", names[each] not in ("time", "t")))
    texts = table.texts(place)
    if "date" in names and names[place] != "date" and re.match(r"\d+:", texts[0]):
        dates = table.texts(names.index("date"))
        texts = [f"{day} {text}" if text else "" for day, text in zip(dates, texts, strict=True)]
    return place, texts


def read_times(table: Table, place: int, texts: list[str]) -> Array:
    """Return numbers as they are, and clock times and dates in seconds."""
    if ":" not in texts[0] and not _DATE.fullmatch(texts[0]):
        return table.numbers([place])[:, 0]
    seconds, dates = np.zeros(len(texts)), []
    for row, text in enumerate(texts):
        found = _CLOCK.fullmatch(text.lower())
        if found is None and (":" in text or not text):
            raise table.fault(row, place, f"{checks.shown(text)} is not a time")
        seconds[row] = _seconds(found) if found else 0.0
        dates.append(found["date"] if found else text.lower())
    if not any(dates):  # a clock that falls back by half a day has passed midnight
        return seconds + _DAY * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -_DAY / 2)
    # 01/02 is ambiguous, but only differences count, and a log's days follow each other.
    readings = []
    for order in _ORDERS:
        with contextlib.suppress(ValueError, IndexError, OverflowError):
            days = {each: _day(each, order) for each in set(dates)}
            readings.append(np.array([days[each] for each in dates]))
    if not readings:
        raise table.fault(0, place, "has dates that cannot be read; write them as 2024-01-31")
    best = min(readings, key=np.ptp)
    return seconds + _DAY * (best - best.min())


def _seconds(found: re.Match[str]) -> float:
    parts = [float(part) for part in found["clock"].replace(",", ".").split(":")]
    if len(parts) == 2:  # spreadsheets show minutes and seconds as 12:34.5
        parts = [0.0, *parts] if re.search("[.,]", found["clock"]) else [*parts, 0.0]
    if found["half"]:
        parts[0] = parts[0] % 12 + 12 * found["half"].startswith("p")
    zone = 3600 * int(found["hours"] or 0) + 60 * int(found["minutes"] or 0)
    return 3600 * parts[0] + 60 * parts[1] + parts[2] + (zone if found["sign"] == "-" else -zone)


def _day(text: str, order: tuple[int, int, int]) -> int:
    words = [
        word for word in re.findall(r"\d+|[a-z]{3,}", text) if word.isdigit() or word[:3] in _MONTHS
    ]
    if len(words) == 1:
        words = [words[0][:4], words[0][4:6], words[0][6:]]
    year, month, day = (words[place] for place in order)
    number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
    return date(int(year) + 2000 * (len(year) <= 2), number, int(day)).toordinal()
