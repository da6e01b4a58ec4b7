"""`navigate_to_pose`, with the real nav2_msgs where that is installed."""

import math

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
        self._result = self.handle.get_result_async()

    def outcome(self):
        self._probe.until(self._result.done)
        return self._result.result().status

    def says(self, words):
        return words in getattr(self._result.result().result, "error_msg", words)  # not in Humble


@pytest.fixture
def robot(make_robot):
    return make_robot()


@pytest.fixture
def process(probe, robot, drive):
    started = drive()
    probe.until_said("no goal yet")
    return started


@pytest.fixture
def go_to(probe, process):
    from nav2_msgs.action import NavigateToPose
    from rclpy.action import ActionClient
    from ros_probe import pose_at

    client = ActionClient(probe.node, NavigateToPose, "navigate_to_pose")
    probe.until(client.server_is_ready)
    return lambda *pose: Call(probe, client, NavigateToPose.Goal(pose=pose_at(*pose)))


def test_feedback_then_success_and_the_same_goal_again(probe, robot, go_to):
    call = go_to(1, 0)
    assert call.outcome() == SUCCEEDED
    assert robot.distance_to(1, 0) <= 0.1
    first, last = call.feedback[0], call.feedback[-1]
    assert first.distance_remaining > 0.7 > 0.3 > last.distance_remaining
    assert last.current_pose.pose.position.x > 0.7
    assert last.navigation_time.sec >= 1
    assert go_to(1, 0).outcome() == SUCCEEDED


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


def test_a_script_that_waits_for_nav2_finds_it_active(probe, process):
    from lifecycle_msgs.srv import GetState

    assert probe.call(GetState, "bt_navigator/get_state").current_state.label == "active"
