"""As `controller_server`, under the messages that Nav2's lifecycle manager sends."""

import pytest

from cf_mpc import InputError
from cf_mpc.nodes.launch_plan import nodes_to_start


def test_the_launch_needs_only_the_robots_outline():
    (node,) = nodes_to_start({"nav2": "true", "robot_radius": "0.3", "rviz": "false"})
    assert node.parameters == {"drive": "differential", "robot_radius": 0.3, "nav2": True}


@pytest.mark.parametrize("clash", [{"goal": "1 0"}, {"path_topic": "a"}, {"drive": "acceleration"}])
def test_what_cannot_go_with_nav2_is_refused(clash):
    with pytest.raises(InputError, match="nav2"):
        nodes_to_start({"nav2": "true", "rviz": "false", **clash})


def test_it_goes_through_the_managers_transitions_and_refuses_those_that_do_not_apply(probe, drive):
    drive(nav2=True)
    probe.until_said("controller_server is unconfigured")
    for transition, success, state in [
        ("DEACTIVATE", False, (1, "unconfigured")),  # the hard reset after another node has died
        ("ACTIVATE", False, (1, "unconfigured")),
        ("CONFIGURE", True, (2, "inactive")),
        ("ACTIVATE", True, (3, "active")),
        ("DEACTIVATE", True, (2, "inactive")),
        ("CLEANUP", True, (1, "unconfigured")),
        ("UNCONFIGURED_SHUTDOWN", True, (4, "finalized")),
        ("CONFIGURE", False, (4, "finalized")),
    ]:
        assert (probe.manage(transition), probe.lifecycle_state()) == (success, state)


def test_it_takes_turns_with_nav2_and_stops_when_it_is_deactivated(probe, drive, make_base, msg):
    node, base = drive(nav2=True), make_base(commands="cmd_vel_nav")
    probe.other_node("behavior_server").create_publisher(msg.Twist, "cmd_vel_nav", 1)
    probe.other_node("bt_navigator").declare_parameter("default_server_timeout", 20)
    assert probe.manage("CONFIGURE")
    assert probe.manage("ACTIVATE")
    message = probe.until_said("not accepted in 20 ms")["message"]
    assert "also publishes" not in message
    assert [probe.node.count_subscribers(topic) for topic in ("goal_pose", "path")] == [0, 0]
    assert [probe.node.count_publishers(topic) for topic in ("plan", "cmd_vel")] == [0, 0]
    served = probe.node.get_service_names_and_types_by_node("cf_mpc_controller", "/")
    assert not [name for name, _ in served if "navigat" in name or "global" in name]
    node.supervisor.receive_goal(50, "odom")
    probe.until(lambda: base.speed > 0.1)
    assert probe.manage("DEACTIVATE")
    probe.reports(3)
    # More zeros would fight with the recovery that comes next.
    assert [command.linear.x for command in base.commands[-4:]].count(0) == 3
    assert base.speed == 0
