"""Maps on latched topics, and in a file."""

from array import array

import numpy as np
import pytest

from cf_mpc import InputError
from cf_mpc.nodes.launch_plan import nodes_to_start


@pytest.fixture
def publish(probe, msg):
    from cf_mpc.nodes.messages import LATCHED

    publishers = {}

    def latched(topic, cells, height=None):
        message = msg.OccupancyGrid(data=array("b", cells.astype(np.int8).tobytes()))
        message.header.frame_id, info = "odom", message.info
        info.height, info.width, info.resolution = height or len(cells), cells.shape[1], 0.1
        info.origin.position.x = info.origin.position.y = -2.0
        info.origin.orientation.w = 0.0
        if topic not in publishers:
            publishers[topic] = probe.node.create_publisher(type(message), topic, LATCHED)
        publishers[topic].publish(message)

    return latched


def test_it_waits_for_the_mask_goes_round_it_and_keeps_it_through_a_bad_one(
    probe, drive, make_robot, publish
):
    robot, cells = make_robot(), np.zeros((40, 60))
    robot.add_scanner([])
    publish("floor", cells)
    node = drive(robot_radius=0.2, goal=[3.0, 0.0], map_topic="floor", keepout_topic="zones")
    probe.until_said("no keepout yet")
    probe.until_said("nothing has come on /zones")
    assert not robot.commands
    cells[:25, 32:36] = 100  # from x = 1.2 to 1.6, up to y = 0.5
    publish("zones", cells)
    probe.until(lambda: robot.commands)
    publish("zones", np.zeros((40, 60)), height=41)
    probe.until_said("keepout refused: cells: there are 2,400")
    route = node.supervisor.route()
    assert np.interp(1.4, route.real, route.imag) > 0.7


def test_a_terrain_comes_with_its_scale(probe, drive, publish):
    from std_msgs.msg import Float64

    from cf_mpc.nodes.messages import LATCHED

    node = drive(drive="acceleration", max_speed=1.0, terrain_topic="ground")
    publish("ground", np.full((40, 40), 50))
    probe.until_said("nothing has come on /ground_scale")
    probe.node.create_publisher(Float64, "ground_scale", LATCHED).publish(Float64(data=8.0))
    probe.until(lambda: "terrain" in node.supervisor.maps.layers)
    assert node.supervisor.maps.full_friction == 8


@pytest.mark.parametrize(("how", "frame"), [({"odom_topic": "odom"}, "map"), ({}, "odom")])
def test_a_map_file_lies_in_the_frame_map_unless_it_is_rehearsed(probe, root, how, frame):
    arguments = {"drive": "differential", "robot_radius": "0.2", "rviz": "false", **how}
    spec = nodes_to_start({"map": str(root / "test/released/worlds/room.yaml"), **arguments})[-1]
    assert probe.launch([spec], hosted=True)[0].supervisor.maps.layers["map"].grid.frame == frame
    with pytest.raises(InputError, match=r"gone\.yaml"):
        nodes_to_start({"map": "gone.yaml", **arguments})
