"""What RViz is sent."""

import math

import numpy as np
import pytest
import yaml

from cf_mpc.nodes.environment import config_file
from cf_mpc.nodes.launch_plan import NodeSpec, nodes_to_start
from cf_mpc.nodes.view.screen import view_file
from cf_mpc.robot.inputs.odometry import Reading

TYPES = {
    "Map": "nav_msgs/msg/OccupancyGrid",
    "Path": "nav_msgs/msg/Path",
    "MarkerArray": "visualization_msgs/msg/MarkerArray",
    "SetGoal": "geometry_msgs/msg/PoseStamped",
    "SetInitialPose": "geometry_msgs/msg/PoseWithCovarianceStamped",
}


CART_IN_A_WORLD = {"world": "doors", "drive": "acceleration", "max_speed": "0.5"}


@pytest.mark.parametrize(
    ("controller", "scene", "file"),
    [
        ("cf", {}, "navigate.rviz"),
        ("both", {}, "race.rviz"),
        ("lqr", CART_IN_A_WORLD, "world.rviz"),
        ("both", CART_IN_A_WORLD, "world_race.rviz"),
    ],
)
def test_every_topic_of_the_view_is_served_with_its_type_and_qos(
    probe, msg, controller, scene, file
):
    from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

    view = yaml.safe_load(config_file(file).read_text())["Visualization Manager"]
    specs = nodes_to_start({"controller": controller, "rviz": "false", "namespace": "ns", **scene})
    assert view_file(specs[-1].parameters, racing=controller == "both") == file
    probe.launch(specs, hosted=True)
    for display in (each for each in view["Displays"] if "Topic" in each):
        if display["Topic"]["Value"].endswith("world_people"):
            continue  # only a world with people has it
        topic, kind = display["Topic"], TYPES[display["Class"].split("/")[1]]
        qos = QoSProfile(
            depth=topic["Depth"],
            reliability=ReliabilityPolicy[topic["Reliability Policy"].upper().replace(" ", "_")],
            durability=DurabilityPolicy[topic["Durability Policy"].upper().replace(" ", "_")],
        )
        heard = probe.listen(getattr(msg, kind.split("/")[2]), f"ns/{topic['Value']}", qos)
        first = probe.until(lambda heard=heard: heard)[0]
        stamped = first.markers[0] if hasattr(first, "markers") else first
        assert stamped.header.frame_id == view["Global Options"]["Fixed Frame"]
    for tool in (each for each in view["Tools"] if "Topic" in each):
        topic, lanes = f"/ns/{tool['Topic']['Value']}", 2 if controller == "both" else 1
        probe.until(lambda topic=topic, lanes=lanes: probe.node.count_subscribers(topic) == lanes)
        kinds = {each.topic_type for each in probe.node.get_subscriptions_info_by_topic(topic)}
        assert kinds == {TYPES[tool["Class"].split("/")[1]]}


@pytest.mark.parametrize("start", ["1 0.7", "0 0"])
def test_markers_are_ones_that_rviz_accepts(probe, msg, start):
    heard = probe.listen(msg.MarkerArray, "markers")
    probe.launch(nodes_to_start({"rviz": "false", "start": start}), hosted=True)
    probe.until(lambda: len(heard) > 10 and heard[-1].markers[-1].action == 0)
    for markers in (array.markers for array in heard):
        assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
        assert all(min(m.scale.x, m.scale.y, m.scale.z) > 0 for m in markers)
        assert all(math.isfinite(m.pose.position.x + m.pose.position.y) for m in markers)
    assert {"goal", "robot", "input", "specifications"} <= {m.ns for m in heard[-1].markers}


def test_the_map_shows_the_terrain_in_use(probe, msg, tmp_path):
    from cf_mpc.nodes.messages import LATCHED

    (tmp_path / "a.csv").write_text("x,y,friction\n10,0,0\n14,0,2\n10,4,0\n14,4,4\n")
    probe.host("terrain_sim", terrain=tmp_path / "a.csv")
    heard = probe.listen(msg.OccupancyGrid, "terrain", LATCHED)
    (grid,) = probe.until(lambda: heard)
    cells = np.reshape(grid.data, (grid.info.height, grid.info.width))
    assert (grid.info.origin.position.x, grid.info.resolution * grid.info.width) == (10, 4)
    assert (cells[0, 0], cells[0, -1], cells[-1, -1]) == (0, 50, 100)


def test_the_map_of_a_formula_grows_with_the_robot_and_gives_its_scale(probe, msg):
    from std_msgs.msg import Float64

    from cf_mpc.nodes.messages import LATCHED

    maps = probe.listen(msg.OccupancyGrid, "terrain", LATCHED)
    scales = probe.listen(Float64, "terrain_scale", LATCHED)
    probe.host("terrain_sim", terrain="uniform_5")
    assert probe.until(lambda: maps and scales)[0].data == 5
    pose = msg.PoseWithCovarianceStamped()
    pose.pose.pose.position.x = 20.0
    probe.send("initialpose", pose)
    info = probe.until(lambda: maps[1:])[0].info
    assert info.origin.position.x < 0 < 20 < info.origin.position.x + info.width * info.resolution


def test_the_camera_frame_moves_to_a_robot_that_is_far_away(probe, msg):
    from cf_mpc.nodes.messages import LATCHED

    kind = pytest.importorskip("tf2_msgs.msg", reason="tf2 has no wheels").TFMessage
    heard = probe.listen(kind, "/tf_static", LATCHED)
    probe.listen(msg.MarkerArray, "markers")
    probe.launch(nodes_to_start({"rviz": "false", "start": "101 50", "goal": "100 50"}))
    (camera,) = probe.until(lambda: heard)[0].transforms
    assert (camera.header.frame_id, camera.child_frame_id) == ("odom", "cf_mpc_camera")
    assert 99.9 < camera.transform.translation.x <= 100.5  # halfway from the robot to its goal


def test_the_trail_is_bounded(ros):
    from cf_mpc.nodes.runtime import Runtime
    from cf_mpc.nodes.view.topics import TRAIL_LENGTH

    with Runtime() as runtime:
        node = runtime.start(NodeSpec("cf_mpc_controller"))
        for k in range(3 * TRAIL_LENGTH):
            node.supervisor.receive_odometry(k, Reading(k, "odom", k + 0j, (0, 0, 0, 1), 1 + 0j))
            node.view.draw()
        assert len(node.view.visited) == TRAIL_LENGTH
