"""Nav2's actions and services, with the real nav2_msgs where that is installed."""

import math

import numpy as np
import pytest

pytest.importorskip("nav2_msgs", reason="nav2_msgs is not installed, and has no wheels")

SUCCEEDED, CANCELED, ABORTED = 4, 5, 6  # of action_msgs/GoalStatus


class Call:
    def __init__(self, probe, client, goal):
        self._probe, self.feedback = probe, []
        answer = client.send_goal_async(
            goal, lambda message: self.feedback.append(message.feedback)
        )
        probe.until(answer.done)
        self.handle = answer.result()
        self._result = self.handle.accepted and self.handle.get_result_async()

    def outcome(self):
        self._probe.until(self._result.done)
        return self._result.result().status

    @property
    def result(self):
        return self._result.result().result

    def says(self, words):
        return words in getattr(self.result, "error_msg", words)  # not in Humble


@pytest.fixture
def robot(make_robot):
    return make_robot()


@pytest.fixture
def process(probe, robot, drive):
    started = drive(apart=True)
    probe.until_said("no goal yet")
    return started


@pytest.fixture
def action(probe):
    from nav2_msgs import action
    from rclpy.action import ActionClient

    def sender(name):
        kind = getattr(action, name.title().replace("_", ""))
        client = ActionClient(probe.node, kind, name)
        probe.until(client.server_is_ready)
        return lambda **fields: Call(probe, client, kind.Goal(**fields))

    return sender


@pytest.fixture
def go_to(action, process):
    from ros_probe import pose_at

    send = action("navigate_to_pose")
    return lambda *pose, **options: send(pose=pose_at(*pose, **options))


def line(msg, start, end):
    from ros_probe import pose_at

    return msg.Path(poses=[pose_at(x, 0) for x in np.arange(start, end, 0.05)])


def test_feedback_then_success_facing_the_goals_way_and_the_same_goal_again(probe, robot, go_to):
    call = go_to(1, 0, yaw=2.0)
    assert call.outcome() == SUCCEEDED
    assert robot.distance_to(1, 0) <= 0.1
    assert robot.yaw == pytest.approx(2.0, abs=0.25)
    first, last = call.feedback[0], call.feedback[-1]
    assert first.distance_remaining > 0.7 > 0.3 > last.distance_remaining
    assert last.current_pose.pose.position.x > 0.7
    assert last.navigation_time.sec >= 1
    assert go_to(1, 0, yaw=2.0).outcome() == SUCCEEDED


def test_cancel_stops_the_robot_and_the_same_goal_starts_it(probe, robot, go_to):
    call = go_to(50, 0)
    probe.until(lambda: robot.asked > 0.3)
    call.handle.cancel_goal_async()
    assert call.outcome() == CANCELED
    probe.until(lambda: robot.at_rest)
    go_to(50, 0)
    probe.until(lambda: robot.asked > 0.3)


def test_each_abort_gives_its_reason(probe, robot, go_to, process):
    refused = go_to(math.nan, 0)
    assert (refused.outcome(), refused.says("NaN")) == (ABORTED, True)
    first, second = go_to(50, 0), go_to(40, 0)
    assert (first.outcome(), first.says("replaced")) == (ABORTED, True)
    probe.until_said("driving: to (40.00, 0.00)")
    probe.stop()
    assert (second.outcome(), second.says("the stop service")) == (ABORTED, True)
    last = go_to(30, 0)
    probe.until(lambda: last.feedback)
    process.popen.terminate()
    assert (last.outcome(), last.says("shutting down")) == (ABORTED, True)


def test_scripts_and_the_panel_find_it_active_and_pause_stops_it(probe, go_to, msg):
    from nav2_msgs.srv import ClearEntireCostmap, ManageLifecycleNodes

    assert probe.lifecycle_state("bt_navigator") == (3, "active")
    assert probe.call(msg.Trigger, "lifecycle_manager_navigation/is_active").success
    for which in ("local", "global"):
        probe.call(ClearEntireCostmap, f"{which}_costmap/clear_entirely_{which}_costmap")
    call, pause = go_to(50, 0), ManageLifecycleNodes.Request.PAUSE
    probe.call(ManageLifecycleNodes, "lifecycle_manager_navigation/manage_nodes", command=pause)
    assert call.outcome() == ABORTED


def test_several_poses_with_and_without_stops(robot, action, process):
    from nav2_msgs.action import NavigateThroughPoses
    from ros_probe import pose_at

    poses, held = [pose_at(1, 0), pose_at(2, 0)], NavigateThroughPoses.Goal().poses
    call = action("navigate_through_poses")(
        poses=type(held)(goals=poses) if hasattr(held, "goals") else poses
    )
    assert call.outcome() == SUCCEEDED
    assert [call.feedback[i].number_of_poses_remaining for i in (0, -1)] == [2, 1]
    call = action("follow_waypoints")(poses=[pose_at(0, 0, "moon"), pose_at(2.4, 0)])
    assert call.outcome() == SUCCEEDED
    assert (len(call.result.missed_waypoints), call.feedback[-1].current_waypoint) == (1, 1)
    assert robot.distance_to(2.4, 0) <= 0.1


def test_a_speed_limit_holds_through_a_change_of_parameters_until_it_is_lifted(probe, robot, go_to):
    from nav2_msgs.msg import SpeedLimit

    go_to(50, 0)
    probe.until(lambda: robot.asked > 0.49)
    probe.send("speed_limit", SpeedLimit(percentage=True, speed_limit=40.0))
    probe.until(lambda: robot.asked <= 0.2)
    before = len(robot.commands)
    assert probe.set(max_speed=0.6).successful
    probe.send("speed_limit", SpeedLimit(speed_limit=math.nan))
    probe.until_said("speed limit ignored")
    probe.until(lambda: robot.asked > 0.23)
    assert max(command.linear.x for command in robot.commands[before:]) <= 0.24 + 1e-9
    probe.send("speed_limit", SpeedLimit())
    probe.until(lambda: robot.asked > 0.55)


def test_as_controller_server_it_gives_all_that_the_tree_and_the_manager_expect(
    probe, robot, drive, action, msg
):
    from geometry_msgs.msg import PolygonStamped
    from nav2_msgs.msg import Costmap
    from nav2_msgs.srv import ClearEntireCostmap

    from cf_mpc.nodes.messages import LATCHED

    beats = probe.listen(pytest.importorskip("bond.msg").Status, "bond")
    costmaps = probe.listen(Costmap, "local_costmap/costmap_raw", LATCHED)
    outlines = probe.listen(PolygonStamped, "local_costmap/published_footprint")
    robot.add_scanner([(1.0, 1.0, 0.1)])
    drive(nav2=True, robot_radius=0.3, cmd_vel_topic="cmd_vel")
    follow = action("follow_path")
    assert not follow(path=line(msg, 0, 2)).handle.accepted
    assert probe.manage("CONFIGURE")
    assert not beats
    assert probe.manage("ACTIVATE")
    probe.until(lambda: len(beats) > 2 and outlines and costmaps and any(costmaps[-1].data))
    assert {(beat.id, beat.active) for beat in beats} == {("controller_server", True)}
    assert all(0.3 <= math.hypot(p.x, p.y) < 0.31 for p in outlines[-1].polygon.points)
    info = costmaps[-1].metadata
    rows, columns = np.nonzero(np.reshape(costmaps[-1].data, (info.size_y, info.size_x)) == 254)
    corner = complex(info.origin.position.x, info.origin.position.y)
    assert abs(corner + info.resolution * (columns + 1j * rows) - (1 + 1j)).max() < 0.2
    probe.call(ClearEntireCostmap, "local_costmap/clear_entirely_local_costmap")

    first = follow(path=line(msg, 0, 1.5))
    probe.until(lambda: robot.asked > 0.45 and first.feedback)
    second = follow(path=line(msg, robot.x, 1.5))
    assert (first.outcome(), second.outcome()) == (ABORTED, SUCCEEDED)
    empty = follow(path=msg.Path())
    assert (empty.outcome(), getattr(empty.result, "error_code", 103)) == (ABORTED, 103)
    last = follow(path=line(msg, robot.x, 9))
    assert probe.manage("DEACTIVATE")
    assert last.outcome() == ABORTED
    probe.until(lambda: robot.at_rest and not beats[-1].active)
