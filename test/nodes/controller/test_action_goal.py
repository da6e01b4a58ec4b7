"""The logic of `navigate_to_pose`, without nav2_msgs."""

import math

import pytest

from cf_mpc.nodes.controller.action_goal import ActionGoal, Outcome
from cf_mpc.robot.inputs.odometry import Reading
from cf_mpc.robot.settings import CounterfactualSettings
from cf_mpc.robot.supervisor import Supervisor


class Run:
    """A supervisor on a holonomic base that does exactly as it is told."""

    def __init__(self):
        self.supervisor = Supervisor(CounterfactualSettings(drive="holonomic"))
        self.now, self.position, self.velocity = 0.0, 0j, 0j

    def go_to(self, goal, frame="odom"):
        return ActionGoal(self.supervisor, self.now, goal, frame, None)

    def wait(self, seconds, *, blind=False):
        for _ in range(round(seconds / 0.05)):
            self.now += 0.05
            self.position += 0.05 * self.velocity
            reading = Reading(self.now, "odom", self.position, (0, 0, 0, 1), self.velocity)
            if not blind:
                self.supervisor.receive_odometry(self.now, reading)
            command = self.supervisor.tick(self.now)
            self.velocity = command.linear if command else 0j


@pytest.fixture
def run():
    result = Run()
    result.wait(0.1)
    return result


def test_it_reports_progress_and_succeeds_on_arrival(run):
    errand = run.go_to(2 + 0j)
    assert errand.progress(run.now).distance == pytest.approx(2)
    run.wait(2)
    left = 2 - run.position.real
    assert errand.update() is None
    assert errand.progress(run.now) == pytest.approx((2, left, left / 0.5), abs=0.15)
    run.wait(8)
    assert errand.update() is Outcome.SUCCEEDED


def test_it_outlasts_a_stop_that_ends_by_itself(run):
    errand = run.go_to(2 + 0j)
    run.wait(1)
    run.wait(2, blind=True)
    assert errand.update() is None
    run.wait(10)
    assert errand.update() is Outcome.SUCCEEDED


def test_a_lasting_stop_aborts_it_and_a_refused_goal_does_not(run):
    errand, refused = run.go_to(5 + 0j), run.go_to(complex(math.nan))
    assert (errand.update(), refused.update()) == (None, Outcome.ABORTED)
    assert "NaN" in refused.reason
    run.wait(1)
    run.position += 9j
    run.wait(0.1)
    assert errand.update() is Outcome.ABORTED
    assert "jumped" in errand.reason


def test_a_goal_in_an_unknown_frame_is_aborted_when_the_first_odometry_shows_that():
    run = Run()
    errand = run.go_to(1 + 0j, "map")
    run.wait(0.2)
    assert errand.update() is Outcome.ABORTED
    assert "'map'" in errand.reason


def test_a_newer_goal_replaces_it_and_is_not_stopped_by_its_cancellation(run):
    first, second = run.go_to(5 + 0j), run.go_to(5 + 0j)
    assert not first.cancel()
    assert (first.outcome, first.reason) == (Outcome.ABORTED, "replaced by a newer goal")
    run.wait(1)
    assert run.velocity
    assert second.cancel()
    run.wait(0.05)
    assert (second.update(), run.velocity) == (Outcome.CANCELLED, 0)
