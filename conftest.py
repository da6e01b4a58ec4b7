"""Lets `colcon test` find the package that it built.

colcon compiles the solver elsewhere and then runs `python -m pytest` here, which puts this
checkout, with no compiled solver, ahead of the installed copy.
"""

import os
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

ROOT = Path(__file__).resolve().parent

if not any(any(ROOT.glob(f"cf_mpc/control/solver/*{end}")) for end in EXTENSION_SUFFIXES):
    sys.path.sort(key=lambda folder: Path(folder).resolve() == ROOT)
    os.environ["PYTHONSAFEPATH"] = "1"  # the same for the processes that tests start
