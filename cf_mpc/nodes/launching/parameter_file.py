"""ROS parameter files, read more forgivingly than ROS reads them.

ROS refuses a byte-order mark and a list like `[1, 0.5]`, and silently ignores a section under a
node's bare name once the node runs in a namespace. Here all three work, and so does
what `ros2 param dump` writes.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.files import MAX_DOCUMENT_BYTES, read_document, read_text
from cf_mpc.nodes import ignored_keys
from cf_mpc.nodes.catalogue import ALL_PARAMETERS, CONTROLLERS, DEFINITIONS, SIMULATOR
from cf_mpc.nodes.connections import CONNECTIONS

_SECTION = "ros__parameters"
_OF_EVERY_NODE = ("start_type_description_service", "qos_overrides")
_OF_NAV2 = ("controller_server", "local_costmap")  # the nodes whose work the controller does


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
                    self._refuse_other_names(names)
                    checks.known_keys(names, ALL_PARAMETERS, prefix=f"{self.path}: ")
                result |= values
        for name in ALL_PARAMETERS:
            # The default would stand in silently, and may be a looser limit than was meant.
            if name in result and result[name] is None and not self._unsets(name):
                raise InputError(f"{self.path}: {name}", "has no value")
        return result

    def shared_keys(self) -> list[str]:
        """Return the keys of the sections that name no node, and so may be for other packages."""
        return [key for name, values in self._sections if name.endswith("*") for key in values]

    def unread(
        self, namespace: str, node: str, given: Collection[str], *, by_ros: bool = False
    ) -> list[str]:
        """Return the keys that were meant for a controller, and have no effect on this one.

        Args:
            namespace: The controller's.
            node: Its executable.
            given: The parameters that did reach it. A fact that it has is missed nowhere else.
            by_ros: ROS has read the file, and so has skipped a bare name in a namespace.
        """
        keys, own = [], {*CONTROLLERS[node].parameters(), *CONNECTIONS}
        for pattern, values in self._sections:
            name, flat = pattern.rpartition("/")[2], dict(_flattened(values))
            if _matches(pattern, namespace, node):
                keys += ignored_keys.suspects(flat)
                if name == node:
                    keys += [key for key in flat if key in DEFINITIONS and key not in own]
            if "*" in name or name in _OF_NAV2 or _is_controller(name):
                skipped = by_ros and pattern == f"/{node}" and namespace.strip("/")
                missed = own if skipped else own.difference(given)
                keys += [
                    f"{pattern.strip('/')}.{key}"
                    for key, value in flat.items()
                    if value not in (None, "")
                    and key not in keys
                    and ignored_keys.counterpart(key) in missed
                ]
        return [re.sub(r"[^\w./*-]", "_", key[:100], flags=re.ASCII) for key in keys]

    def _refuse_other_names(self, names: Iterable[str]) -> None:
        for name in ignored_keys.suspects(names):
            if ours := ignored_keys.counterpart(name):
                raise InputError(f"{self.path}: {name[:100]}", f"unknown key; did you mean {ours}?")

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


def readable(paths: Iterable[str]) -> list[ParameterFile]:
    """Return those of the files that ROS has read which can be read again, unlike a pipe."""
    files = []
    for path in filter(Path.is_file, map(Path, paths)):
        with suppress(InputError):
            files.append(ParameterFile(path))
    return files


def _flattened(values: Mapping[Any, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    """Name nested keys with dots, as ROS does."""
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{above}{key}.")
        else:
            yield f"{above}{key}", value


def _is_controller(name: str) -> bool:
    """Whether a section's name is a controller's, however badly spelt."""
    ours = name != SIMULATOR and re.search("cf.?mpc", name, re.IGNORECASE)
    return bool(ours or checks.nearest(name, CONTROLLERS, cutoff=0.85))


def _matches(pattern: str, namespace: str, node: str) -> bool:
    full_name = "/".join(["", *filter(None, namespace.split("/")), node])
    if pattern in (f"/{node}", f"/**/{node}"):
        return True
    # A single star stands for one level of the name, and two for any number.
    levels_agree = "**" in pattern or pattern.count("/") == full_name.count("/")
    return levels_agree and fnmatchcase(full_name, pattern)
