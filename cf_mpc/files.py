"""Reading text, JSON and YAML as people save them, within limits."""

from __future__ import annotations

import codecs
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from cf_mpc.errors import InputError

MAX_DOCUMENT_BYTES = 16_000_000
MAX_DEPTH = 20
MAX_YAML_VALUES = 1_000_000
"""Counted with every alias written out."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_Loader: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def read_text(path: Path, max_bytes: int) -> str:
    """Return a file's text with plain newlines, from UTF-8, UTF-16, UTF-32 or Windows-1252.

    Bytes of any other code page become U+FFFD, which does no harm in a comment or a title.
    """
    try:
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        raise InputError(str(path), getattr(error, "strerror", None) or str(error)) from None
    if len(raw) > max_bytes:
        raise InputError(str(path), f"is larger than the limit of {max_bytes / 1e6:g} MB")
    text = raw.decode(_encoding(raw), errors="replace").lstrip("\ufeff")
    if "\0" in text:
        raise InputError(str(path), "is not text in a known encoding; save it as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_document(path: Path) -> dict[str, Any]:
    """Return the mapping in a JSON or YAML file.

    YAML's scalars stay text, except for null: only the reader of a key knows whether `1e-3` is
    a number and `on` a name. The conversions in `cf_mpc.checks` all take text.
    """
    text = read_text(path, MAX_DOCUMENT_BYTES)
    try:
        document = _parse(text)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f" at line {mark.line + 1}" if mark else ""
        cause = getattr(error, "problem", None) or error
        raise InputError(str(path), f"is not valid JSON or YAML{where}: {cause}") from None
    except InputError as error:
        raise InputError(f"{path}: {error.key}", error.fault) from None
    if not isinstance(document, dict):
        raise InputError(str(path), "expected a mapping of keys to values")
    return document


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if b"\0" in raw[:2]:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    # Western text has accents here and there. Other code pages have whole words of high bytes.
    has_utf_8 = not raw.decode("utf-8", errors="ignore").isascii()
    return "utf-8" if has_utf_8 or re.search(rb"[\x80-\xff]{3}", raw) else "cp1252"


def _parse(text: str) -> Any:
    if text.lstrip().startswith("{"):
        try:
            return json.loads(text, object_pairs_hook=_mapping)
        except InputError:
            raise
        except RecursionError:
            raise _too_deep() from None
        except ValueError:
            pass  # YAML's flow style starts the same way, and forgives comments and commas
    # No-break spaces come with pasted text, and where YAML needs a space it would misread them.
    text = re.sub(r"(?m)(?:^|(?<=[:,-]))[ \xa0]+", lambda gap: " " * len(gap[0]), text)
    return _YamlReader(text).document()


def _mapping(pairs: Iterable[tuple[Any, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if not isinstance(key, str):
            raise InputError("keys", "each must be plain text")
        texts = [
            each for each in (value if isinstance(value, list) else [value]) if type(each) is str
        ]
        if "\N{REPLACEMENT CHARACTER}" in "".join([key, *texts]):
            raise InputError(key, "has text in an unknown encoding; save the file as UTF-8")
        if key in result:
            raise InputError(key, "this key is given twice")
        result[key] = value
    return result


def _too_deep() -> InputError:
    return InputError("nesting", f"deeper than the limit of {MAX_DEPTH} levels")


class _YamlReader:
    """Builds values from PyYAML's events, so that the limits hold before anything is expanded."""

    def __init__(self, text: str) -> None:
        self._events = yaml.parse(text, Loader=_Loader)
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._count = 0

    def document(self) -> Any:
        found = [self._value(e, 0)[0] for e in self._events if isinstance(e, yaml.NodeEvent)]
        found = [each for each in found if each is not None]
        if len(found) > 1:
            raise InputError("---", "the file holds more than one document")
        return found[0] if found else None

    def _value(self, event: Any, depth: int) -> tuple[Any, int]:
        """Return the value that starts at `event`, and how deeply it nests."""
        before, height = self._count, 0
        self._count += 1
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"*{event.anchor}", "this alias is undefined, or holds itself")
            value, size, height = self._anchors[event.anchor]
            self._count += size
        elif isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            value = None if is_null else event.value
        elif depth < MAX_DEPTH:
            value, height = self._collection(event, depth)
        else:
            raise _too_deep()
        if depth + height > MAX_DEPTH:
            raise _too_deep()
        if self._count > MAX_YAML_VALUES:
            raise InputError("size", f"over the limit of {MAX_YAML_VALUES} values, with aliases")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = value, self._count - before, height
        return value, height

    def _collection(self, start: Any, depth: int) -> tuple[Any, int]:
        items, height = [], 0
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            item, below = self._value(event, depth + 1)
            items.append(item)
            height = max(height, below)
        if isinstance(start, yaml.SequenceStartEvent):
            return items, height + 1
        mapping = _mapping(zip(items[::2], items[1::2], strict=True))
        merged = mapping.pop("<<", [])
        for source in merged if isinstance(merged, list) else [merged]:
            if not isinstance(source, dict):
                raise InputError("<<", "only mappings can be merged")
            mapping = {**source, **mapping}
        return mapping, height + 1
