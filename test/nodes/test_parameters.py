"""Parameters while the node runs."""

import itertools

import pytest
import yaml

from cf_mpc import InputError
from cf_mpc.nodes.launch_plan import nodes_to_start


def test_a_lower_speed_is_applied_within_the_acceleration_limit(probe, make_robot, drive):
    robot = make_robot()
    drive(goal=[50.0, 0.0], max_speed=0.8)
    probe.until(lambda: robot.asked > 0.75)
    before = len(robot.commands)
    assert probe.set(max_speed=0.2).successful
    probe.until(lambda: len(robot.commands) > before + 10 and robot.asked <= 0.2)
    slowed = len(robot.commands)
    probe.until(lambda: len(robot.commands) > slowed + 10)
    speeds = [command.linear.x for command in robot.commands]
    assert 0.15 < min(speeds[slowed + 5 :]) <= max(speeds[slowed:]) <= 0.2
    # A tick that is late on a loaded machine may change the speed by more than its 0.05 m/s.
    assert sum(0.25 < speed < 0.7 for speed in speeds[before:]) >= 3
    assert all(a - b < 0.3 for a, b in itertools.pairwise(speeds))


def test_a_change_is_taken_whole_or_refused_with_the_reason(probe, drive):
    drive(goal=[1.0, 2.0])
    unchanged = {"drive": "differential", "goal": [1.0, 2.0]}
    assert probe.set(max_speed=1, heading_tolerance=1, **unchanged).successful
    before = probe.parameters()
    assert [repr(before[key]) for key in ("max_speed", "heading_tolerance")] == ["1.0", "1.0"]
    for wanted, words in [
        ({"use_sim_time": True}, "use_sim_time: cannot be changed while the node runs"),
        ({"drive": "holonomic"}, "drive: cannot be changed"),
        ({"rehearsal": True}, "rehearsal: cannot be changed"),
        ({"max_speed": -1.0}, "max_speed: must be a number from 0.01"),
        ({"max_speed": float("nan")}, "max_speed: must be a number"),
        ({"max_speed": float("inf")}, "max_speed: must be finite"),
        ({"max_speed": None}, "max_speed: must be a number"),
        ({"max_speed": [1.0, 2.0]}, "max_speed: must be a number"),
        ({"heading_tolerance": None}, "heading_tolerance: cannot be unset"),
        ({"max_sped": 0.1}, "did you mean max_speed?"),
    ]:
        result = probe.set(goal_tolerance=0.3, **wanted)
        assert not result.successful
        assert words in result.reason
    assert probe.parameters() == before
    assert probe.node.count_subscribers("/clock") == 0


@pytest.mark.parametrize("launched", [True, False])
def test_a_dump_of_the_parameters_starts_the_same_node(probe, drive, tmp_path, launched):
    drive(max_speed=0.3, scan_pose=[0.1, 0.0, 0.0])
    dumped = probe.parameters()
    assert dumped["goal"] is None
    path = tmp_path / "dump.yaml"
    path.write_text(yaml.dump({"/again/cf_mpc_controller": {"ros__parameters": dumped}}))
    if launched:
        robot = {"odom_topic": "odom", "namespace": "again", "rviz": "false"}
        probe.launch(nodes_to_start({**robot, "params_file": str(path)}), hosted=True)
    else:
        probe.start("cf_mpc_controller", "-r", "__ns:=/again", "--params-file", path)
    assert probe.parameters("again/cf_mpc_controller") == dumped


def test_a_footprint_is_declared_as_nav2s_text_and_a_bare_list_gets_the_remedy(probe, drive):
    text = "[[0.5, 0.2], [-0.1, 0.0], [0.5, -0.2]]"
    arguments = {"odom_topic": "odom", "drive": "differential", "footprint": text, "rviz": "false"}
    probe.launch(nodes_to_start(arguments), hosted=True)
    assert probe.parameters()["footprint"] == text
    with pytest.raises(InputError, match="put it in quotes"):
        drive("-r", "__node:=other", footprint=text)
    assert drive("-r", "__node:=quoted", footprint=repr(text)).settings.avoids
