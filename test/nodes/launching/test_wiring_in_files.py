"""Topics in a parameter file, and keys that would be ignored."""

import pytest

from cf_mpc import InputError
from cf_mpc.nodes.ignored_keys import suspects
from cf_mpc.nodes.launch_plan import nodes_to_start

ROBOT = "odom_topic: /wheel/odom, cmd_vel_topic: /mux/nav, scan_topic: /front, drive: differential"


@pytest.fixture
def launch(tmp_path):
    def planned(keys, others="", simulated=False, **arguments):
        (tmp_path / "a.yaml").write_text(f"/**: {{ros__parameters: {{{keys}}}}}\n{others}")
        arguments |= {"params_file": str(tmp_path / "a.yaml"), "rviz": "false"}
        return nodes_to_start(arguments, simulated=simulated)

    return planned


def test_topics_work_in_a_file_and_arguments_outrank_them(launch):
    (node,) = launch(f"{ROBOT}, path_topic: plan", scan_topic="/rear")
    wanted = {"odom": "/wheel/odom", "cmd_vel": "/mux/nav", "scan": "/rear", "path": "plan"}
    assert dict(node.remappings) == wanted
    assert node.parameters == {"drive": "differential"}


@pytest.mark.parametrize("how", [{"world": "doors"}, {"controller": "both"}, {"simulated": True}])
def test_a_rehearsal_with_a_robots_file_keeps_off_its_topics(launch, caplog, how):
    nodes = launch(ROBOT, **how)
    assert nodes[0].executable == "terrain_sim"
    assert not {"odom", "cmd_vel", "scan"} & {old for n in nodes for old, _ in n.remappings}
    assert nodes[-1].parameters["rehearsal"]
    assert "the file's topics and map are not used" in caplog.text


@pytest.mark.parametrize("topics", ["[/front, rear]", "'/front,rear'", "/front rear /front"])
def test_several_scan_topics_may_be_written_any_way(launch, topics):
    (node,) = launch(f"odom_topic: odom, scan_topic: {topics}")
    assert node.parameters == {"scan_topic": "/front,rear"}
    simulator, controller = launch(f"scan_topic: {topics}", world="doors")
    assert simulator.remappings == controller.remappings == (("scan", "/front"),)


@pytest.mark.parametrize(
    ("key", "ours"),
    [
        ("radius", "robot_radius"),
        ("RobotDiameter", "robot_radius"),
        ("max_vel_x", "max_speed"),
        ("desired_linear_vel", "max_speed"),
        ("vx_max", "max_speed"),
        ("max_vel_theta", "max_turn_rate"),
        ("wz_max", "max_turn_rate"),
        ("acc_lim_x", "max_acceleration"),
        ("max_decel", "max_acceleration"),
        ("acc_lim_theta", "max_turn_acceleration"),
        ("xy_goal_tolerance", "goal_tolerance"),
        ("yaw_goal_tolerance", "heading_tolerance"),
        ("inflation_radius", "clearance"),
        ("enable_stamped_cmd_vel", "cmd_vel_stamped"),
        ("robot_base_frame", "base_frame"),
        ("scan_topics", "scan_topic"),
        ("cmd_vel", "cmd_vel_topic"),
        ("blanks_is_free", "blank_is_free"),
    ],
)
def test_another_name_for_a_fact_is_warned_of_with_ours(launch, caplog, key, ours):
    (node,) = launch(f"{ROBOT}, {key}: 0.3")
    assert f"{key} (our name is {ours})" in caplog.text
    assert node.parameters == {"drive": "differential", "ignored_keys": key}


@pytest.mark.parametrize(
    ("keys", "others", "words"),
    [
        ("FollowPath: {vx_max: 1}", "", "FollowPath.vx_max (our name is max_speed)"),
        ("limits: {max_speed: 1}", "", "limits.max_speed (put max_speed straight under /**"),
        ("controller_frequency: 20", "", "controller_frequency (nothing here needs it)"),
        ("namespace: a", "", "namespace (only a launch argument)"),
        ("observers: a", "", "only the launch sets observers"),
        ("motor_lag: 1", "", "no node of this launch has the file's motor_lag"),
        ("", "cf_mpc_controller: {ros__parameters: {q: 2}}", "q (not for this node"),
        ("", "cf_mpc: {ros__parameters: {max_speed: 1}}", "cf_mpc.max_speed (put"),
        ("", "/a/*: {ros__parameters: {robot_radius: 1}}", "a/*.robot_radius (put"),
        ("", "local_costmap: {ros__parameters: {robot_radius: 1}}", "local_costmap.robot_radius"),
    ],
)
def test_a_key_in_the_wrong_place_is_warned_of(launch, caplog, keys, others, words):
    launch(f"{ROBOT}, {keys}", others)
    assert words in caplog.text


def test_what_is_plainly_for_others_is_left_alone(launch, caplog):
    others = """
amcl: {ros__parameters: {base_frame_id: base_footprint}}
/another/cf_mpc_controller: {ros__parameters: {max_speed: 2}}
controller_server: {ros__parameters: {FollowPath: {vx_max: 0.5, batch_size: 2000}}}
"""
    launch(f"{ROBOT}, max_speed: 1, use_sim_time: true", others)
    assert not caplog.text
    keys = ["wheel_radius", "serial_port", "robot_description", "start_type_description_service"]
    assert suspects([*keys, "qos_overrides./cmd_vel.publisher.depth"]) == []


def test_under_the_nodes_own_name_another_name_is_refused(launch):
    with pytest.raises(InputError, match=r"max_vel_x: unknown key; did you mean max_speed\?"):
        launch("", "cf_mpc_controller: {ros__parameters: {max_vel_x: 1}}")


SQUARE = "footprint: '[[0.5, 0.5], [-0.5, 0.5], [-0.5, -0.5], [0.5, -0.5]]'"


@pytest.mark.parametrize(
    ("keys", "dropped"),
    [
        (f"{ROBOT}, robot_radius: 0.2, {SQUARE}", "footprint"),
        (f"odom_topic: odom, {SQUARE}", "footprint"),
        (f"{ROBOT}, min_turning_radius: 0.4, wheelbase: 0.3", "min_turning_radius wheelbase"),
        (f"{ROBOT}, max_reverse_speed: -0.3", "max_reverse_speed"),
    ],
)
def test_a_shared_file_opens_though_others_use_our_newer_names(launch, caplog, keys, dropped):
    (node,) = launch(keys)
    assert node.parameters["ignored_keys"] == dropped
    assert not node.parameters.keys() & dropped.split()
    assert "at odds with its drive or robot_radius" in caplog.text


def test_the_only_outline_is_never_dropped_and_reaches_the_simulator(launch):
    with pytest.raises(InputError, match="footprint"):
        launch(f"{ROBOT}, footprint: '[[1, 1], [2, 2]]'")
    for node in launch(SQUARE, world="doors"):
        assert node.parameters["footprint"][:4] == [0.5, 0.5, -0.5, 0.5]
        assert "robot_radius" not in node.parameters
