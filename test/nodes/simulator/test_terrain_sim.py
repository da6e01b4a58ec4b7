"""What the simulator publishes in a world."""

import importlib.util
import math

import numpy as np
import pytest
from PIL import Image

IN_DOORS = {"world": "doors", "drive": "holonomic"}


def test_it_scans_shows_its_world_and_counts_collisions(probe, msg):
    from sensor_msgs.msg import LaserScan
    from std_msgs.msg import UInt32

    from cf_mpc.nodes.messages import LATCHED

    scans, odometry = probe.listen(LaserScan, "scan"), probe.listen(msg.Odometry, "odom")
    counts = probe.listen(UInt32, "collisions", LATCHED)
    maps = probe.listen(msg.OccupancyGrid, "world", LATCHED)
    process = probe.start("terrain_sim", **IN_DOORS, start=[-2, -1], scan_beams=271, scan_noise=0)
    probe.until(lambda: scans and odometry and maps and counts)
    scan, info = scans[0], maps[0].info
    assert scan.header.frame_id == odometry[0].child_frame_id == "base_link"
    assert (scan.angle_min, scan.angle_max) == pytest.approx(np.radians([-135, 135]))
    assert [scan.ranges[45], scan.ranges[135]] == pytest.approx([1.45, 0.45])
    cells = np.reshape(maps[0].data, (info.height, info.width))
    corner = np.array([info.origin.position.y, info.origin.position.x])
    wall, door = ((np.array([[-1, -1.5], [1, -1.5]]) - corner) / info.resolution).astype(int)
    assert (cells[tuple(wall)], cells[tuple(door)], counts[0].data) == (100, 0, 0)

    forwards = msg.Twist()
    forwards.linear.x = 1.0
    probe.send("cmd_vel", forwards)
    probe.until(lambda: counts[-1].data == 1 and "collision 1, at (-1.8" in process.log)


def test_a_second_scanner_is_in_a_frame_that_a_controller_can_place(probe):
    from sensor_msgs.msg import LaserScan

    scans = probe.listen(LaserScan, "scan")
    rear = {"second_scan_pose": [-0.2, 0.0, math.pi], "second_scan_rate": 5}
    probe.host("terrain_sim", **IN_DOORS, **rear, scan_beams=3, scan_noise=0)
    probe.until(lambda: len({scan.header.frame_id for scan in scans}) == 2)
    scan = next(scan for scan in scans if scan.header.frame_id != "base_link")
    # The wall is 0.95 m behind the centre. Only tf2 can tell of the mount, 0.2 m nearer to it.
    with_tf2 = importlib.util.find_spec("tf2_ros")
    frame, bearing, reach = (
        ("base_link_second_scanner", 0, 0.75) if with_tf2 else ("", math.pi, 0.95)
    )
    assert scan.header.frame_id == frame
    assert scan.angle_min + scan.angle_increment == pytest.approx(bearing, abs=1e-6)
    assert (scan.ranges[1], scan.scan_time) == pytest.approx((reach, 0.2))


def test_the_ice_shows_and_the_world_moves_by_what_the_odometry_misses(probe, msg):
    from cf_mpc.nodes.messages import LATCHED

    maps, odometry = (
        probe.listen(msg.OccupancyGrid, "world", LATCHED),
        probe.listen(msg.Odometry, "odom"),
    )
    probe.host("terrain_sim", world="slippery", drive="differential", start=[0, 0])
    probe.until(lambda: maps and odometry)
    info = maps[0].info
    middle = np.reshape(maps[0].data, (info.height, info.width))[info.height // 2]
    columns = (np.array([-5, -2, 0]) - info.origin.position.x) / info.resolution
    assert middle[columns.astype(int)].tolist() == [0, 100, 30]
    spinning = msg.Twist()
    spinning.linear.x = 2.0
    probe.send("cmd_vel", spinning)
    probe.until(lambda: maps[-1].info.origin.position.x > info.origin.position.x + 0.03)


def test_it_shows_the_people_walking(probe):
    from visualization_msgs.msg import MarkerArray

    pictures = probe.listen(MarkerArray, "world_people")
    probe.host("terrain_sim", world="crowd", drive="differential")
    probe.until(lambda: pictures and pictures[-1] != pictures[0])
    assert [marker.scale.x for marker in pictures[-1].markers] == [0.5] * 12


def test_a_huge_map_is_shown_coarser_with_its_thinnest_wall_in_place(ros, tmp_path):
    from cf_mpc.nodes.view.grids import world_grid
    from cf_mpc.sim.ground.world_files import load_world

    image = np.full((4, 9000), 254, "u1")
    image[-1, 8999] = 0
    Image.fromarray(image).save(tmp_path / "a.pgm")
    (tmp_path / "a.yaml").write_text("image: a.pgm\nresolution: 0.1\norigin: [3, 4, 1]")
    grid = world_grid("odom", load_world(str(tmp_path / "a.yaml")))
    assert (grid.info.width, grid.info.resolution) == (3000, pytest.approx(0.3))
    assert np.flatnonzero(grid.data).tolist() == [2999]
    assert grid.info.origin.orientation.z == pytest.approx(math.sin(0.5))


@pytest.fixture
def tf_message(ros):
    return pytest.importorskip("tf2_msgs.msg", reason="tf2 has no wheels").TFMessage


def test_it_broadcasts_its_body_and_its_scanner(probe, tf_message):
    heard = probe.listen(tf_message, "/tf")
    mounted = {"scan_pose": [0.2, 0.0, 3.0], "body_frame": "cf/base_link"}
    process = probe.start("terrain_sim", **IN_DOORS, **mounted)
    probe.until(lambda: len(heard) > 10)
    body, scanner = heard[-1].transforms
    assert (body.header.frame_id, body.child_frame_id) == ("odom", "cf/base_link")
    assert (scanner.header.frame_id, scanner.child_frame_id) == (
        "cf/base_link",
        "cf/base_link_scanner",
    )
    assert (body.transform.translation.x, scanner.transform.translation.x) == (-3.5, 0.2)
    assert scanner.transform.rotation.z == pytest.approx(math.sin(1.5))
    assert "another node" not in process.log


@pytest.mark.parametrize("topic", ["/tf", "/tf_static"])
def test_it_leaves_a_real_robots_frame_alone(probe, msg, tf_message, topic):
    from geometry_msgs.msg import TransformStamped

    from cf_mpc.nodes.messages import LATCHED

    real = tf_message(transforms=[TransformStamped(child_frame_id="base_link")])
    publisher = probe.node.create_publisher(tf_message, topic, LATCHED)
    probe.node.create_timer(0.05, lambda: publisher.publish(real))
    heard, odometry = probe.listen(tf_message, "/tf"), probe.listen(msg.Odometry, "odom")
    process = probe.start("terrain_sim")
    probe.until(lambda: len(odometry) > 250)  # 5 s, by which it would have begun
    assert "another node broadcasts the frame 'base_link'" in process.log
    assert all(message == real for message in heard)
