import runpy

import numpy as np
import pytest


def run(root, name):
    return runpy.run_path(str(root / "examples" / name), run_name="__main__")


def test_the_mast_goes_between_the_villages_on_the_shore(root, capsys):
    solution = run(root, "conflicting_requirements.py")["solution"]
    assert solution.z == pytest.approx([0.5, 0.5], abs=0.02)
    assert "as specified: inf" in capsys.readouterr().out


def test_the_pole_is_balanced_over_the_origin(root):
    assert np.linalg.norm(run(root, "cart_pole.py")["state"]) < 0.01


def test_the_quadcopter_reports_its_roll_and_recovers(root, capsys):
    run(root, "quadcopter.py")
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].startswith("roll passes its bound 0.4 by")
    assert float(lines[-1].split()[-1]) < 0.01
