"""Where BARN worlds come from: the generator, the challenge's own files, or a JSON list."""

from __future__ import annotations

import argparse
import json
import re
from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from benchmarks.barn_worlds import (
    FIRST_POST,
    GOAL,
    POST_RADIUS,
    POST_SPACING,
    START,
    BarnWorld,
    generate,
    rows_of,
)
from cf_mpc.errors import InputError
from cf_mpc.files import MAX_DOCUMENT_BYTES, read_text

Catalogue = dict[int, Callable[[], BarnWorld]]

GENERATED = 300

_GROUPS = {"all": "0:1000000", "even": "0:1000000:2", "odd": "1:1000000:2", "test": "0:300:6"}
_IN_THE_REPOSITORY = "jackal_helper/worlds/BARN"
_WORLD_FILE = re.compile(r"world_(\d+)\.world")
_FIRST_PATH_CELL = complex(-4.575, 5.075)  # where the challenge's scoring puts a path's (0, 0)
_MOST_ROWS = 1000


def add_arguments(parser: argparse.ArgumentParser, default: str) -> None:
    """Add the arguments `file` and `--worlds`, for `chosen_worlds`."""
    file = (
        "a clone of Daffan/the-barn-challenge, its folder BARN, one world_N.world, or a JSON list "
        f"of worlds with index, reference_length and rows; without, {GENERATED} are generated"
    )
    parser.add_argument("file", type=Path, nargs="?", help=file)
    groups = (
        f"numbers, START:STOP[:STEP], all, even, odd, or test (every sixth); {default} if unset"
    )
    parser.add_argument("--worlds", nargs="+", metavar="WHICH", help=groups)
    parser.set_defaults(default_worlds=default)


def chosen_worlds(options: argparse.Namespace) -> list[BarnWorld]:
    """Return the worlds that the arguments name."""
    known = catalogue(options.file)
    choices = options.worlds or ["all" if len(known) == 1 else options.default_worlds]
    return [known[number]() for number in select(known, choices)]


def read_worlds(path: Path) -> list[BarnWorld]:
    """Return all the worlds of a file or a folder."""
    return [load() for load in catalogue(path).values()]


def catalogue(path: Path | None) -> Catalogue:
    """Return what loads each world, by its number."""
    if path is None:
        return {number: partial(generate, number) for number in range(GENERATED)}
    path = path.expanduser()
    if not (path.is_dir() or path.suffix == ".world"):
        return _listed(path)
    files = [*path.glob("*.world"), *(path / _IN_THE_REPOSITORY).glob("*.world")] or [path]
    numbered = {int(name[1]): file for file in files if (name := _WORLD_FILE.fullmatch(file.name))}
    if not numbered:
        raise InputError(str(path), "expected the challenge's files, named as world_0.world")
    return {number: partial(_published, number, numbered[number]) for number in sorted(numbered)}


def select(numbers: Collection[int], choices: Sequence[str]) -> list[int]:
    """Return those named by numbers, by ranges such as `0:300:10`, or by groups."""
    ranges = []
    for choice in choices:
        text = _GROUPS.get(choice, choice)
        if not re.fullmatch(r"\d+(:\d+(:[1-9]\d*)?)?", text):
            expected = f"a number, START:STOP[:STEP], or one of {', '.join(_GROUPS)}"
            raise InputError("--worlds", f"expected {expected}; got {choice}")
        ends = [int(each) for each in text.split(":")]
        ranges.append(range(*ends) if ":" in text else range(ends[0], ends[0] + 1))
        if not any(number in ranges[-1] for number in numbers):
            raise InputError("--worlds", f"there is no world {choice}")
    return [number for number in numbers if any(number in each for each in ranges)]


def _listed(path: Path) -> Catalogue:
    text = read_text(path, MAX_DOCUMENT_BYTES)
    try:
        worlds = [
            (int(each["index"]), float(each["reference_length"]), tuple(each["rows"]))
            for each in json.loads(text)
        ]
    except (ValueError, KeyError, TypeError):
        fault = "expected a JSON list of worlds, each with index, reference_length and rows"
        raise InputError(str(path), fault) from None
    return {world[0]: partial(BarnWorld, *world) for world in worlds}


def _published(number: int, file: Path) -> BarnWorld:
    rows = _rows(file)
    return BarnWorld(number, _path_length(file.parent / f"path_files/path_{number}.npy"), rows)


def _rows(file: Path) -> tuple[str, ...]:
    """Read the posts of an SDF world. Nothing else in it reaches Gazebo."""
    text, cells = read_text(file, MAX_DOCUMENT_BYTES), []
    try:
        models = ElementTree.fromstring(text.strip()).findall("world/model")
    except ElementTree.ParseError as error:
        raise InputError(str(file), f"is not XML: {error}") from None
    for model in models:
        if model.find("link/collision/geometry/plane") is None:
            cells.append(_cell(file, model))
    if not cells:
        raise InputError(str(file), "has no posts")
    solid = np.zeros(np.max(cells, axis=0) + 1, bool)
    solid[tuple(np.transpose(cells))] = True
    return rows_of(solid)


def _cell(file: Path, model: ElementTree.Element) -> tuple[int, int]:
    """Return a post's row and column."""
    try:
        x, y = map(float, model.findtext("pose", "").split()[:2])
        radius = float(model.findtext("link/collision/geometry/cylinder/radius", ""))
        place = (complex(x, y) - FIRST_POST) / POST_SPACING
        row, column = round(place.imag), round(place.real)
        exact = abs(place - complex(column, row)) + abs(radius - POST_RADIUS) < 1e-3
        if exact and 0 <= min(row, column) <= max(row, column) < _MOST_ROWS:
            return row, column
    except (ValueError, OverflowError):
        pass
    raise InputError(str(file), f"the model {model.get('name')} is not a post of BARN's lattice")


def _path_length(file: Path) -> float:
    try:
        cells = np.load(file, allow_pickle=False) @ np.array([1, 1j])
        way = np.concatenate([[START], _FIRST_PATH_CELL + POST_SPACING * cells, [GOAL]])
    except (OSError, EOFError, ValueError, TypeError):
        fault = "expected the world's reference path, by which it is scored: rows of two numbers"
        raise InputError(str(file), fault) from None
    return float(abs(np.diff(way)).sum())
