"""Gazebo Classic from conda-forge, and our plugin for it, made where they are missing."""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from cf_mpc.errors import InputError

DEFAULT_PREFIX = "~/.cache/gazebo-11"

_NO_MICROMAMBA = (
    "is needed to install Gazebo 11, and is not on the PATH. Get it as "
    "https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html says, or "
    "give --gazebo a conda environment that has gazebo=11"
)


class Gazebo(NamedTuple):
    """An installation, and the file name of the bridge among its libraries."""

    prefix: Path
    plugin: str


def installed(prefix: Path) -> Gazebo:
    """Return Gazebo at `prefix`, after installing it and compiling the bridge if need be."""
    prefix, source = prefix.expanduser().resolve(), Path(__file__).with_name("bridge.cc")
    plugin = f"libbarn_bridge_{hashlib.sha256(source.read_bytes()).hexdigest()[:12]}.so"
    if not (prefix / "bin/gzserver").exists():
        _install(prefix)
    if not (prefix / "lib" / plugin).exists():
        _compile(source, prefix, prefix / "lib" / plugin)
    return Gazebo(prefix, plugin)


def _install(prefix: Path) -> None:
    if prefix.exists() and (prefix.is_file() or any(prefix.iterdir())):  # micromamba would wipe it
        raise InputError(str(prefix), "has no bin/gzserver and is not empty; name another folder")
    if not shutil.which("micromamba"):
        raise InputError("micromamba", _NO_MICROMAMBA)
    print(f"Installing Gazebo 11 from conda-forge in {prefix}", file=sys.stderr)
    channel = ["--override-channels", "--channel", "conda-forge"]
    _run(
        ["micromamba", "create", "--yes", "--quiet", "--prefix", str(prefix), *channel, "gazebo=11"]
    )


def _compile(source: Path, prefix: Path, plugin: Path) -> None:
    if not shutil.which("g++"):
        raise InputError("g++", "is needed to compile the bridge to Gazebo, and is not on the PATH")
    include, unfinished = prefix / "include", plugin.with_suffix(f".{os.getpid()}")
    patterns = ("gazebo-11", "sdformat-9*", "ignition/*")
    folders = [include, *(each for pattern in patterns for each in include.glob(pattern))]
    _run(
        ["g++", "-std=c++17", "-O1", "-shared", "-fPIC", "-w", str(source), "-o", str(unfinished)]
        + [f"-isystem{folder}" for folder in folders]
        + [f"-L{prefix}/lib", "-lgazebo_physics", "-lgazebo_sensors", "-lgazebo_common"]
    )
    unfinished.rename(plugin)


def _run(command: list[str]) -> None:
    if code := subprocess.run(command, stdout=sys.stderr, check=False).returncode:
        raise InputError(command[0], f"failed with the exit code {code}")
