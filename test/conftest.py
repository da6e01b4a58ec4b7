import json
import os
import platform
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from cf_mpc.cli.main import main
from cf_mpc.nodes.environment import has_ros

pytest.register_assert_rewrite("rehearsal", "ros_probe")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def reference():
    """The folder of reference data, which is not part of the project."""
    folder = Path(os.environ.get("CF_MPC_REFERENCE", ROOT.parent / "shared/reference"))
    if not folder.is_dir():
        pytest.skip("the reference data is not here; set CF_MPC_REFERENCE to its folder")
    return folder


@pytest.fixture
def ros(monkeypatch):
    """Real rclpy, on this machine alone and in a domain that no other test uses."""
    if not has_ros():
        if os.environ.get("CI") and sys.platform == "linux" and platform.machine() == "x86_64":
            pytest.fail("rclpy is missing, and node tests never skip in CI on x86-64")
        pytest.skip("there is no rclpy on this machine")
    from cf_mpc.nodes.environment import private_network

    # Tests command robots, so they never join the domain that the user works in.
    monkeypatch.delenv("ROS_DOMAIN_ID", raising=False)
    monkeypatch.delenv("ROS_AUTOMATIC_DISCOVERY_RANGE", raising=False)
    with private_network():
        yield


@pytest.fixture
def probe(ros, tmp_path):
    from ros_probe import Probe

    with Probe(tmp_path) as result:
        yield result


class Command:
    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *arguments):
        try:
            code = main([str(each) for each in arguments])
        except SystemExit as stop:
            code = stop.code
        return code, *self._capsys.readouterr()

    def json(self, *arguments, code=0):
        ended, out, err = self(*arguments, "--json")
        assert ended == code, err
        return json.loads(out)

    def refusal(self, *arguments):
        code, out, err = self(*arguments)
        assert (code, out) == (2, "")
        assert err.count("\n") == 1
        return err


@pytest.fixture
def cf_mpc(capsys):
    """Runs `cf-mpc` in this process."""
    return Command(capsys)
