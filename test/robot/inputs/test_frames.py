"""Goals, scanners and axles in other frames. The transforms here are a table."""

import cmath
import math

import numpy as np
import pytest
from rehearsal import ROUGH, ZERO, base

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.robot.inputs.frames import NoTransformError
from cf_mpc.robot.supervisor import State
from cf_mpc.sim.ground.shapes import Box


class Table(dict):
    def lookup(self, target, source):
        if (target, source) not in self:
            raise NoTransformError(f"no transform from '{source}' to '{target}'")
        return self[target, source]

    def rigid(self, first, second):
        return (first, second) in self and "odom" not in (first, second)


def test_a_pose_and_its_inverse_undo_each_other():
    for pose in (Pose(1 + 2j, cmath.rect(1, 0.7)), Pose(1 + 2j, cmath.rect(1, 0.7), True)):
        assert pose.inverse().place(pose.place(3 - 1j)) == pytest.approx(3 - 1j)
    assert Pose(1, 1j, mirrored=True).place(2 + 1j) == pytest.approx(2 + 2j)


def test_a_goal_in_map_stays_put_in_map_as_the_localisation_corrects_itself():
    table = Table({("odom", "map"): Pose(1j, 1j)})
    trip = base(scene={"transforms": table}, goal=None)
    trip.tick()
    trip.supervisor.receive_goal(-1 - 4j, "map")
    trip.run(4)
    assert trip.supervisor.trip.goal == pytest.approx(4)
    table["odom", "map"] = Pose(0.5 + 1.5j, 1j)
    trip.run_until(State.ARRIVED)
    assert abs(trip.position - (4.5 + 0.5j)) <= 0.1


def test_a_transform_that_goes_missing_stops_the_robot_until_it_is_back():
    table = Table({("odom", "map"): Pose()})
    trip = base(scene={"transforms": table}, goal=None)
    trip.supervisor.receive_goal(3, "/map")
    trip.run(2)
    table.clear()
    assert set(trip.run(15)) == {ZERO}
    assert "from 'map' to 'odom'" in trip.supervisor.reason
    table["odom", "map"] = Pose()
    trip.run_until(State.ARRIVED)


def test_a_gap_in_the_transform_of_a_goal_that_is_repeated_lifts_no_stop():
    table = Table({("odom", "map"): Pose()})
    trip = base(scene={"transforms": table}, goal=None)
    trip.each_tick = lambda: trip.supervisor.receive_goal(9, "map")
    trip.run(2)
    trip.supervisor.stop("asked")
    table.clear()
    trip.run(20)
    table["odom", "map"] = Pose()
    assert set(trip.run(2)) == {None}


def test_a_goal_in_an_unknown_frame_is_refused_and_the_trip_goes_on():
    trip = base(scene={"transforms": Table()})
    trip.run(1)
    trip.supervisor.receive_goal(0j, "mapp")
    assert "from 'mapp' to 'odom'" in trip.supervisor.refusal
    assert trip.supervisor.trip.goal == 5


@pytest.mark.parametrize("early", [False, True])
@pytest.mark.parametrize(
    ("frame", "table", "goal"),
    [
        ("base_link", None, 2 + 2j),
        ("camera", Table({("base_link", "camera"): Pose(0.5)}), 2 + 2.5j),
    ],
)
def test_a_goal_in_a_frame_of_the_robots_is_fixed_where_it_was_sent(frame, table, goal, early):
    scene = {"start": (2, 1), "start_yaw": math.pi / 2, "transforms": table}
    trip = base(scene=scene, goal=None, heading_tolerance=0.1)
    trip.run(0 if early else 1)
    trip.supervisor.receive_goal(1, frame, 1j)
    trip.run_until(State.ARRIVED)
    assert abs(trip.position - goal) <= 0.1
    assert abs(cmath.phase(-trip.simulator.body.heading)) <= 0.1


def from_a_sensor_ahead(trip):
    def tamper(reading):
        body = trip.simulator.body
        position, twist = body.position + 0.4 * body.heading, body.twist + 0.4j * body.turn_rate
        return reading._replace(position=position, twist=twist, body_frame="camera")

    trip.tamper = tamper


def test_base_frame_serves_the_odometry_of_a_sensor_off_the_axle():
    table = Table({("camera", "base_link"): Pose(-0.4)})
    trip = base(scene={"transforms": table}, goal=(-0.3, 0.5), base_frame="base_link")
    from_a_sensor_ahead(trip)
    trip.run(0.8)
    assert abs(trip.supervisor.odometry.motion.velocity) < 1e-6 < trip.simulator.body.turn_rate
    trip.run_until(State.ARRIVED, seconds=8)
    assert abs(trip.position - (-0.3 + 0.5j)) <= 0.1


def test_base_frame_without_its_transform_names_both_frames():
    trip = base(base_frame="base_link")
    from_a_sensor_ahead(trip)
    assert set(trip.run(2)) <= {ZERO, None}
    assert "from 'base_link' to 'camera'" in trip.supervisor.reason


@pytest.mark.parametrize("drive", ["differential", "holonomic"])
@pytest.mark.parametrize("goal", [(0, 0), (1.5, 0.5)])
@pytest.mark.parametrize(("angle", "tolerance"), [(3.1, 0.05), (-1, 0.02), (0.3, 0.2)])
def test_with_heading_tolerance_it_ends_facing_the_goals_way(drive, goal, angle, tolerance):
    trip = base(drive, ROUGH | {"heading_noise": 0.002}, None, heading_tolerance=tolerance)
    trip.supervisor.receive_goal(complex(*goal), "odom", cmath.rect(1, angle))
    trip.run_until(State.ARRIVED, seconds=12)
    trip.run(2)
    assert abs(cmath.phase(trip.simulator.body.heading / cmath.rect(1, angle))) <= tolerance
    assert abs(trip.position - complex(*goal)) <= 0.1


def test_without_it_the_heading_is_ignored():
    trip = base("holonomic", goal=None)
    trip.supervisor.receive_goal(1j, "odom", -1 + 0j)
    assert not any(command.turn_rate for command in filter(None, trip.run_until(State.ARRIVED)))


WALL = [Box(2 + 0.5j, 0.1 + 3j)]


@pytest.mark.parametrize("by", ["scan_pose", "transform", "upside down"])
def test_a_scanner_that_faces_back_off_centre_avoids_a_wall(by):
    mount = Pose(0.15 + 0.1j, -1 + 0j, mirrored=by == "upside down")
    scene = {"shapes": WALL, "scan_pose": (0.15, 0.1, math.pi), "scan_field": math.tau}
    told = {"scan_pose": scene["scan_pose"]} if by == "scan_pose" else {}
    table = None if told else Table({("base_link", "base_link_scanner"): mount})
    trip = base(scene=scene | {"transforms": table}, goal=(4, 0), robot_radius=0.3, **told)
    if mount.mirrored:
        trip.tamper_scan = lambda scan: scan._replace(ranges=scan.ranges[::-1])
    trip.run(1)
    assert np.abs(trip.supervisor.obstacles().real - 1.95).max() < 0.05
    assert trip.supervisor.obstacles().imag.max() == pytest.approx(2, abs=0.1)
    trip.run_until(State.ARRIVED)
    assert trip.contacts.collisions == 0


def test_a_scan_in_another_frame_with_no_way_to_place_it_is_refused_with_the_remedy():
    trip = base(scene={"shapes": WALL, "scan_pose": (0.1, 0, 0)}, robot_radius=0.3)
    assert set(trip.run(2)) == {None}
    assert all(
        w in trip.supervisor.reason for w in ("'base_link_scanner'", "'base_link'", "scan_pose")
    )
