"""The controller that chooses its arrival time, over real topics."""

import json

import pytest


def navigate(probe, *arguments):
    process = probe.run("cf-mpc", "navigate", "--json", "--effort", "0.5", *arguments)
    probe.until(process.ended)
    assert process.popen.returncode == 0, process.log
    (line,) = (line for line in process.log.splitlines() if line.startswith("{"))
    return json.loads(line)["runs"]


def test_in_lockstep_it_is_the_loop_without_ros_and_comes_first(probe, cf_mpc):
    ours, lqr = navigate(probe, "--controller", "both", "--fast")
    assert ours == cf_mpc.json("compare", "--effort", 0.5)["runs"][0]
    assert ours["reached"]
    assert lqr["reached"]


def test_in_real_time_it_arrives_when_it_does_in_lockstep(probe, cf_mpc):
    (ours,) = navigate(probe)
    assert ours["reached"]
    expected = cf_mpc.json("compare", "--effort", 0.5)["runs"][0]
    assert ours["steps"] == pytest.approx(expected["steps"], abs=2)
