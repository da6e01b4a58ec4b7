import pytest

from cf_mpc import InputError
from cf_mpc.nodes.launch_plan import nodes_to_start


def plan(**arguments):
    return nodes_to_start({"rviz": "false", **arguments})


@pytest.fixture
def from_file(tmp_path):
    def planned(text, **arguments):
        (tmp_path / "a.yaml").write_text(text, "utf-8-sig")
        return plan(params_file=str(tmp_path / "a.yaml"), **arguments)

    return planned


def test_no_arguments_start_a_simulator_and_a_controller_bound_for_the_origin():
    simulator, controller = plan()
    assert (simulator.executable, controller.executable) == ("terrain_sim", "cf_mpc_controller")
    assert controller.parameters["goal"] == [0, 0]


@pytest.mark.parametrize(("installed", "display"), [(1, 1), (1, 0), (0, 1)])
def test_rviz_starts_where_it_is_installed_and_has_a_display(
    monkeypatch, tmp_path, installed, display
):
    (tmp_path / "rviz2").touch(0o755 if installed else 0o644)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("DISPLAY", ":0" if display else "")
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    packages = [node.package for node in nodes_to_start({})]
    assert packages[2:] == (["rviz2", "tf2_ros"] if installed and display else [])


def test_a_race_has_two_namespaces_and_one_goal_topic():
    nodes = plan(controller="Both", scenario="PAPER")
    assert [node.namespace for node in nodes] == ["cf", "cf", "lqr", "lqr"]
    assert all(("goal_pose", "/goal_pose") in node.remappings for node in nodes)
    assert all(node.parameters["lockstep"] for node in nodes)


def test_a_real_robot_gets_no_simulator_no_goal_and_all_its_guards():
    (node,) = plan(odom_topic="/wheel/odometry", drive="differential", cmd_vel_topic="/base/cmd")
    assert node.parameters == {"drive": "differential"}
    assert dict(node.remappings) == {"odom": "/wheel/odometry", "cmd_vel": "/base/cmd"}


@pytest.mark.parametrize("text", ["[1, -0.5]", "1,-0.5", "1 -.5", "(1.0, -5e-1)"])
def test_a_point_may_be_written_any_way(text):
    assert plan(goal=text)[1].parameters["goal"] == [1, -0.5]


@pytest.mark.parametrize(
    "section",
    ["/**", "cf_mpc_controller", "/**/cf_mpc_controller", "/a/b/*", "a/b/cf_mpc_controller"],
)
def test_a_file_applies_in_a_namespace(from_file, section):
    text = f"{section}:\n  ros__parameters: {{goal: [1, 0.5], period: 25e-2, max_speed: 1}}"
    simulator, controller = from_file(text, namespace="/a/b")
    assert controller.parameters["goal"] == [1, 0.5]
    assert isinstance(controller.parameters["max_speed"], float)
    assert simulator.parameters["period"] == 0.25


def test_arguments_outrank_named_sections_which_outrank_wildcards(from_file):
    text = """
lqr_baseline: {ros__parameters: {q: 2, goal: [2, 2]}}
/**: {ros__parameters: {q: 1, horizon: 4, terminal: true, someone_elses: 1}}
"""
    values = from_file(text, controller="lqr", goal="3 3")[1].parameters
    assert (values["horizon"], values["q"], values["goal"]) == (4, 2, [3, 3])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("/**: {ros__parameters: {max_speed: }}", "max_speed: has no value"),
        ("max_speed: 1", "max_speed: must be under"),
        ("/**: {ros__parameters: {max_sped: 1}}", "did you mean max_speed"),
        ("cf_mpc_controller: {ros__parameters: {speed: 1}}", "speed: unknown key"),
        ("/other/cf_mpc_controller: {ros__parameters: {max_speed: 1}}", "has no section"),
        ("/**: {ros__parameters: {max_speed: -1}}", "max_speed: must be a number from"),
    ],
)
def test_a_file_that_would_not_take_effect_is_refused(from_file, text, words):
    with pytest.raises(InputError, match=words):
        from_file(text)


@pytest.mark.parametrize(
    ("arguments", "key"),
    [
        ({"controller": "pid"}, "controller"),
        ({"controller": "both", "odom_topic": "odom"}, "controller"),
        ({"odom_topic": "odom", "terrain": "ice"}, "terrain"),
        ({"odom_topic": "wheel odom"}, "odom_topic"),
        ({"goal": "[1]"}, "goal"),
        ({"terrain": "moon"}, "terrain"),
        ({"rviz": "maybe"}, "rviz"),
    ],
)
def test_a_bad_argument_is_named(arguments, key):
    with pytest.raises(InputError) as caught:
        plan(**arguments)
    assert caught.value.key == key


def test_the_launch_file_declares_the_arguments(root):
    pytest.importorskip("launch_ros")
    import runpy

    module = runpy.run_path(str(root / "launch/navigate.launch.py"))
    declared = module["generate_launch_description"]().get_launch_arguments()
    assert {"controller", "odom_topic", "drive"} <= {argument.name for argument in declared}
