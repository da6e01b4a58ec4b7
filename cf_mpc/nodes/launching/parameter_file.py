"""ROS parameter files, read more forgivingly than ROS reads them.

ROS refuses a byte-order mark and a list like `[1, 0.5]`, and silently ignores a section under a
node's bare name once the node runs in a namespace. Here all three work, and so does
what `ros2 param dump` writes.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.files import MAX_DOCUMENT_BYTES, read_document, read_text
from cf_mpc.nodes.catalogue import ALL_PARAMETERS, DEFINITIONS

_SECTION = "ros__parameters"
_OF_EVERY_NODE = ("start_type_description_service", "qos_overrides")


class ParameterFile:
    """The sections of one file, by the node name or pattern that each is under."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._sections = list(self._walk(read_document(path), ""))

    def applies_to(self, namespace: str, node: str) -> bool:
        """Whether any section is for this node."""
        return any(_matches(pattern, namespace, node) for pattern, _ in self._sections)

    def values(self, namespace: str, node: str) -> dict[str, Any]:
        """Return a node's values, unchecked. Sections that name it outrank those that do not."""
        result: dict[str, Any] = {}
        for pattern, values in sorted(self._sections, key=lambda each: each[0].endswith(node)):
            if _matches(pattern, namespace, node):
                if pattern.endswith(node):
                    names = [name for name in values if name.split(".")[0] not in _OF_EVERY_NODE]
                    checks.known_keys(names, ALL_PARAMETERS, prefix=f"{self.path}: ")
                result |= values
        for name in ALL_PARAMETERS:
            # The default would stand in silently, and may be a looser limit than was meant.
            if name in result and result[name] is None and not self._unsets(name):
                raise InputError(f"{self.path}: {name}", "has no value")
        return result

    def _unsets(self, name: str) -> bool:
        """Whether a parameter that may be unset is written as null, and not just left blank."""
        if name not in DEFINITIONS or DEFINITIONS[name].default is not None:
            return False
        text = read_text(self.path, MAX_DOCUMENT_BYTES)
        return bool(re.search(rf"""(?im)^[^#\n]*\b{name}["']?\s*:\s*(null\b|~)""", text))

    def _walk(self, tree: Mapping[str, Any], above: str) -> Iterator[tuple[str, dict[str, Any]]]:
        for key, value in tree.items():
            if key == _SECTION and above and isinstance(value, dict | None):
                yield above, value or {}
            elif isinstance(value, dict):
                yield from self._walk(value, f"{above}/{key.strip('/')}")
            else:
                raise InputError(
                    f"{self.path}: {key}", f"must be under a node's name or /**, then {_SECTION}"
                )


def _matches(pattern: str, namespace: str, node: str) -> bool:
    full_name = "/".join(["", *filter(None, namespace.split("/")), node])
    if pattern in (f"/{node}", f"/**/{node}"):
        return True
    # A single star stands for one level of the name, and two for any number.
    levels_agree = "**" in pattern or pattern.count("/") == full_name.count("/")
    return levels_agree and fnmatchcase(full_name, pattern)
