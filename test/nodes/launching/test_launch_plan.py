import pytest
import yaml

from cf_mpc import InputError
from cf_mpc.nodes.launch_plan import nodes_to_start
from cf_mpc.nodes.launching.arguments import own_arguments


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
    monkeypatch, tmp_path, caplog, installed, display
):
    (tmp_path / "rviz2").touch(0o755 if installed else 0o644)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("DISPLAY", ":0" if display else "")
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    packages = [node.package for node in nodes_to_start({})]
    assert packages[2:] == (["rviz2", "tf2_ros"] if installed and display else [])
    assert ("RViz is not installed" in caplog.text) == (not installed)
    assert ("no display" in caplog.text) == (not display)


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
        ("/**: {ros__parameters: {max_speed: null}}", "max_speed: has no value"),
        ("/**:\n ros__parameters:\n  robot_radius: # robot_radius: null", "has no value"),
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
        ({"odom_topic": "odom", "world": "doors"}, "world"),
        ({"odom_topic": "odom", "motor_lag": "0.3"}, "motor_lag"),
        ({"world": "moon"}, "world"),
        ({"q": "2"}, "q"),
        ({"controller": "lqr", "effort": "1"}, "effort"),
        ({"max_speed": "fast"}, "max_speed"),
        ({"odom": "/wheel/odometry"}, "odom"),
        ({"rehearsal": "false"}, "rehearsal"),
        ({"goal": "[1]"}, "goal"),
        ({"terrain": "moon"}, "terrain"),
        ({"rviz": "maybe"}, "rviz"),
        ({"odom_topic": "odom", "scan_pose": "[0, 0, 180]"}, "scan_pose"),
        ({"odom_topic": "a, b"}, "odom_topic"),
        ({"scan_topic": "front, 2d"}, "scan_topic"),
    ],
)
def test_a_bad_argument_is_named(arguments, key):
    with pytest.raises(InputError) as caught:
        plan(**arguments)
    assert caught.value.key == key


def test_a_parameter_as_an_argument_goes_to_the_nodes_that_have_it(from_file):
    text = "/**: {ros__parameters: {max_speed: 2}}"
    simulator, controller = from_file(text, max_speed="0.1", delay="1e-1", period="0.25")
    assert (controller.parameters["max_speed"], controller.parameters["period"]) == (0.1, 0.25)
    assert (simulator.parameters["delay"], simulator.parameters["period"]) == (0.1, 0.25)
    assert "max_speed" not in simulator.parameters


def test_in_a_race_each_controller_gets_its_own_parameters():
    _, ours, _, baseline = plan(controller="both", effort="0.5", q="3")
    assert (ours.parameters["effort"], baseline.parameters["q"]) == (0.5, 3)
    assert "effort" not in baseline.parameters


def test_the_command_for_a_robot_with_a_scanner():
    topics = {"odom_topic": "/odom", "scan_topic": "/front/scan"}
    (node,) = plan(**topics, drive="differential", robot_radius="0.33")
    assert node.parameters == {"drive": "differential", "robot_radius": 0.33}
    assert ("scan", "/front/scan") in node.remappings


def test_a_world_brings_a_base_that_avoids_and_the_user_outranks_it(from_file):
    for node in plan(world="doors"):
        assert node.parameters["drive"] == "differential"
        assert node.parameters["robot_radius"] > 0
    text = "cf_mpc_controller: {ros__parameters: {robot_radius: 0.2, drive: holonomic}}"
    for node in from_file(text, world="doors"):
        assert (node.parameters["drive"], node.parameters["robot_radius"]) == ("holonomic", 0.2)


def test_a_robots_own_file_is_rehearsed_with_a_scanner(from_file):
    text = "cf_mpc_controller: {ros__parameters: {robot_radius: 0.2, drive: differential}}"
    assert from_file(text)[0].parameters["robot_radius"] == 0.2


def test_another_simulators_world_is_left_to_it():
    assert len(plan(odom_topic="/odom", world="warehouse.sdf")) == 1


def test_no_file_decides_whether_it_is_a_rehearsal(from_file):
    text = "cf_mpc_controller: {ros__parameters: {rehearsal: %s, observers: base}}"
    assert from_file(text % "true", odom_topic="odom")[0].parameters == {}
    parameters = from_file(text % "false")[1].parameters
    assert parameters["rehearsal"]
    assert "observers" not in parameters


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("odom", "odom_topic"),
        ("odometry", "odom_topic"),
        ("Odom-Topic", "odom_topic"),
        ("cmd_vel", "cmd_vel_topic"),
        ("scan", "scan_topic"),
        ("param_file", "params_file"),
        ("ns", "namespace"),
        ("max_sped", "max_speed"),
        ("max_vel_x", "max_speed"),
        ("radius", "robot_radius"),
        ("odom_timout", "odom_timeout"),
        ("controler", "controller"),
    ],
)
def test_an_argument_that_is_nearly_ours_is_refused(name, meant):
    with pytest.raises(InputError, match=f"did you mean {meant}\\?"):
        own_arguments({name: "1"}, passed=[name])


def test_arguments_of_others_are_left_alone(caplog):
    others = dict.fromkeys(["launch-prefix", "sigterm_timeout", "log_level", "autostart"], "1")
    assert own_arguments(others, passed=others) == {}
    assert "log_level is no argument of this launch" in caplog.text
    assert "sigterm_timeout" not in caplog.text


def test_an_including_files_configurations_count_only_if_passed_on(caplog):
    inherited = {"use_sim_time": "true", "world": "depot", "period": "9", "odom": "x"}
    given = own_arguments(inherited | {"max_speed": "0.1"}, passed=["max_speed"])
    assert given == {"use_sim_time": "true", "max_speed": "0.1"}
    assert "world, period of the including launch file: ignored" in caplog.text


@pytest.mark.parametrize("name", ["robot", "controller_dump", "simulator_dump"])
def test_a_file_saved_with_the_first_release_opens_whole(root, name):
    path = root / f"test/released/{name}.yaml"
    ((section, content),) = yaml.safe_load(path.read_text()).items()
    node = plan(params_file=str(path))[0 if section == "/terrain_sim" else 1]
    content["ros__parameters"].pop("start_type_description_service", None)
    for key, value in content["ros__parameters"].items():
        assert node.parameters.get(key) == value
