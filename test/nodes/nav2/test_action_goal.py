"""The logic of Nav2's actions, without nav2_msgs."""

import cmath
import math

import numpy as np
import pytest
from rehearsal import TICK, base

from cf_mpc import InputError
from cf_mpc.nodes.nav2.action_goal import ActionGoal, Outcome
from cf_mpc.nodes.nav2.failures import Cause
from cf_mpc.robot import CounterfactualSettings, Supervisor
from cf_mpc.robot.goals.speed_limit import SpeedLimit
from cf_mpc.robot.goals.trip import GoalRequest
from cf_mpc.robot.goals.waypoints import Waypoints
from cf_mpc.sim.ground.shapes import walls

NAN = complex(math.nan)
RECOVERED_FROM = (100, 104, 105, 106)  # by Nav2's WouldAControllerRecoveryHelp


def pose(position, yaw=None, frame="odom"):
    return GoalRequest(np.array([position], complex), frame, None if yaw is None else turn(yaw))


def path(start, end):
    points = np.linspace(start, end, max(round(abs(end - start) / 0.05), 2)) + 0j
    return GoalRequest(points, "odom", 1 + 0j, replanned=True)


def turn(yaw):
    return cmath.rect(1, yaw)


class Client:
    """Sends one action's goals to a simulated base, which has had its first odometry."""

    def __init__(self, under_tree=False, ready=True, **options):
        self.robot, self.goal, self._under_tree = base(goal=None, **options), None, under_tree
        self.supervisor = self.robot.supervisor
        self.robot.run(0.2 if ready else 0)

    def send(self, *goals, **options):
        waypoints, now = Waypoints(goals, **options), self.robot.now
        self.goal = ActionGoal(
            self.supervisor, now, waypoints, self.goal, under_tree=self._under_tree
        )
        return self.goal

    def wait(self, seconds=40.0):
        """Return the speeds until the outcome."""
        speeds = []
        while len(speeds) * TICK < seconds and not self.goal.update(self.robot.now):
            self.robot.tick()
            speeds.append(self.robot.speed)
        return speeds

    def off_heading(self, yaw):
        return abs(cmath.phase(self.supervisor.odometry.motion.heading / turn(yaw)))


@pytest.fixture
def client():
    return Client()


def test_it_reports_progress_and_succeeds_on_arrival(client):
    goal = client.send(pose(2))
    assert goal.progress(client.robot.now).distance == pytest.approx(2)
    client.wait(2)
    left = 2 - client.robot.position.real
    assert goal.outcome is None
    assert goal.progress(client.robot.now) == pytest.approx((2, left, left / 0.5), abs=0.15)
    client.wait()
    assert goal.outcome is Outcome.SUCCEEDED


@pytest.mark.parametrize(("setting", "within"), [(None, 0.25), (0.05, 0.05)])
def test_it_ends_facing_the_goals_way(setting, within):
    client = Client(heading_tolerance=setting)
    client.send(pose(0.5, yaw=3.0))
    client.wait()
    assert client.goal.outcome is Outcome.SUCCEEDED
    assert client.off_heading(3.0) <= within


def test_a_wide_tolerance_or_a_goal_on_the_topic_needs_no_turn():
    wide, topic = Client(heading_tolerance=3.1), Client()
    wide.send(pose(0.5, yaw=2.0))
    topic.supervisor.receive_goal(0.5, "odom", turn(2.0))
    for each in (wide, topic):
        each.robot.run(5)
        assert each.supervisor.state == "arrived"
        assert each.off_heading(2.0) > 1


def test_it_outlasts_a_stop_that_ends_by_itself(client):
    goal = client.send(pose(1))
    client.wait(1)
    client.robot.tamper = lambda reading: None
    client.wait(15)
    assert goal.outcome is None
    client.robot.tamper = lambda reading: reading
    client.wait()
    assert goal.outcome is Outcome.SUCCEEDED


def test_a_lasting_stop_aborts_it_and_a_refused_goal_does_not(client):
    goal, refused = client.send(pose(5)), client.send(pose(NAN))
    assert (goal.update(0), refused.outcome) == (None, Outcome.ABORTED)
    assert "NaN" in refused.failure.reason
    client.robot.run(1)
    client.robot.tamper = lambda reading: reading._replace(position=9j)
    client.robot.run(0.1)
    assert goal.update(client.robot.now) is Outcome.ABORTED
    assert "jumped" in goal.failure.reason
    assert goal.failure.cause.code == 102


def test_a_goal_in_an_unknown_frame_is_aborted_when_the_first_odometry_shows_that():
    client = Client(ready=False)
    goal = client.send(pose(1, frame="map"))
    client.wait(1)
    assert (goal.outcome, goal.failure.cause) == (Outcome.ABORTED, Cause.POSE)
    assert "'map'" in goal.failure.reason


def test_a_newer_goal_replaces_it_and_is_not_stopped_by_its_cancellation(client):
    first, second = client.send(pose(5)), client.send(pose(5))
    assert not first.cancel(client.robot.now)
    assert (first.outcome, first.failure.reason) == (Outcome.ABORTED, "replaced by a newer goal")
    client.wait(1)
    assert client.robot.speed
    assert second.cancel(client.robot.now)
    assert (second.outcome, client.robot.tick().linear) == (Outcome.CANCELLED, 0)


CAR = {"drive": "ackermann", "min_turning_radius": 0.8, "scene": {"min_turning_radius": 0.8}}


@pytest.mark.parametrize(
    ("creep", "body"),
    [(0, {}), (0.5, {}), (0, CAR)],
    ids=["to the same end", "to an end that moves", "for a car"],
)
def test_a_path_that_replaces_the_last_causes_no_dip(creep, body):
    client, speeds = Client(under_tree=True, robot_radius=0.3, **body), []
    trips = set()
    for second in range(6):
        before, here = client.goal, client.robot.position
        client.send(path(here - 0.1 + 0.03j * (-1) ** second, 6 + creep * second))
        assert not before or before.update(client.robot.now) is Outcome.ABORTED
        speeds += client.wait(1)
        trips.add(client.supervisor.trip)
    assert min(speeds[round((3 if body else 2) / TICK) :]) > 0.49
    assert len(trips) == (6 if creep else 1)  # or no timer of a trip would ever run out


def test_a_bad_path_stops_the_robot_on_the_one_that_it_replaces(client):
    first = client.send(path(0, 5))
    client.wait(1)
    empty = client.send(path(0, 5)._replace(points=np.zeros(0, complex)))
    assert (first.outcome, empty.failure.cause.code) == (Outcome.ABORTED, 103)
    assert client.robot.tick().linear == 0


def test_the_trees_next_path_lifts_no_stop_and_no_recovery_is_asked_for():
    client = Client(under_tree=True)
    client.send(path(0, 5))
    client.wait(1)
    client.supervisor.stop("asked")
    for _ in range(2):
        assert client.send(path(0, 5)).outcome is Outcome.ABORTED
        assert client.goal.failure.cause.code not in RECOVERED_FROM
        assert not any(command.linear for command in client.robot.run(1) if command)
    assert client.send(path(0, 5)).outcome is None


BOX = {"shapes": walls(-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j, -1 - 1j)}


@pytest.mark.parametrize(
    ("trouble", "scene", "codes"),
    [
        ({}, BOX, (104, 105)),
        ({"held": True}, {}, (105,)),
        ({"tamper_scan": lambda scan: None}, {}, (107,)),
        ({"tamper": lambda reading: None}, {}, (102,)),
    ],
    ids=["shut in", "held", "no scans", "no odometry"],
)
def test_the_tree_is_told_why_the_robot_stands_though_it_sends_new_paths(trouble, scene, codes):
    client = Client(under_tree=True, robot_radius=0.3, progress_timeout=2.5, scene=scene)
    vars(client.robot).update(trouble)
    while not (client.goal and client.goal.outcome) and client.robot.now < 15:
        client.send(path(client.robot.position, 3))
        client.wait(1)
    assert client.goal.outcome is Outcome.ABORTED
    assert client.goal.failure.cause.code in codes
    assert client.supervisor.trip is None


def test_poses_are_passed_in_order_without_a_stop(client):
    places = [1.5, 3 + 0.7j, 4.5 + 0.7j]
    goal = client.send(*(pose(place, yaw=1.0) for place in places))
    assert goal.progress(0).distance == pytest.approx(1.5 + abs(1.5 + 0.7j) + 1.5)
    speeds = client.wait()
    assert goal.outcome is Outcome.SUCCEEDED
    gaps = np.abs(np.array(client.robot.path)[:, None] - places)
    assert gaps.min(axis=0).max() <= 0.2
    assert min(speeds[round(1.5 / TICK) : gaps[:, 1].argmin() + 20]) > 0.4
    assert client.off_heading(1.0) <= 0.25


def test_waypoints_in_the_robots_frame_are_each_faced_and_a_bad_one_is_missed(client):
    goals = [pose(9), pose(0.5, 0.0, "base_link"), pose(NAN), pose(1, 1.5, "base_link")]
    goal, faced = client.send(*goals, stops=True, first=1), []
    while not goal.outcome:
        if client.supervisor.trip.arrived:
            faced.append(
                (client.robot.position, client.off_heading((0, 0, 0, 1.5)[goal.waypoints.index]))
            )
        goal.update(client.robot.now)
        client.robot.tick()
    assert (goal.outcome, list(goal.missed)) == (Outcome.SUCCEEDED, [2])
    assert (faced[0][0], faced[-1][0]) == pytest.approx((0.5, 1), abs=0.1)
    assert max(error for _, error in faced) <= 0.25


def test_waypoints_loop_and_never_go_on_past_a_stop(client):
    goal, order = client.send(pose(0.3), pose(0), stops=True, loops=5), [0]
    while len(order) < 3 or not client.supervisor.trip.arrived:
        goal.update(client.robot.now)
        client.robot.tick()
        order += [goal.waypoints.index] * (goal.waypoints.index != order[-1])
    client.supervisor.stop("asked")
    assert (order, goal.update(client.robot.now)) == ([0, 1, 0], Outcome.ABORTED)
    assert client.supervisor.trip is None


@pytest.mark.parametrize(
    ("goals", "options"), [([], {}), ([pose(1)], {"first": 1}), ([pose(NAN)], {"loops": 10**9})]
)
def test_waypoints_that_lead_nowhere_are_aborted(client, goals, options):
    client.send(*goals, stops=True, **options)
    client.wait(1)
    assert client.goal.outcome is Outcome.ABORTED


def test_a_waypoint_that_is_shut_off_is_missed_and_the_next_is_reached(monkeypatch):
    monkeypatch.setattr("cf_mpc.robot.planning_loop.PATIENCE", 1.0)
    client = Client(robot_radius=0.3, progress_timeout=2.0, scene=BOX)
    goal = client.send(pose(3), pose(-0.3), stops=True)
    client.wait()
    assert (goal.outcome, list(goal.missed)) == (Outcome.SUCCEEDED, [0])
    assert client.robot.position == pytest.approx(-0.3, abs=0.1)


def test_a_bad_pose_on_the_way_stops_the_robot(client):
    goal = client.send(pose(1.5), pose(NAN), pose(3))
    client.wait()
    assert (goal.outcome, client.robot.tick().linear) == (Outcome.ABORTED, 0)


def test_the_cart_has_no_heading_to_keep():
    supervisor = Supervisor(CounterfactualSettings())
    ActionGoal(supervisor, 0.0, Waypoints([pose(1, yaw=1.0)]))
    assert supervisor.trip.heading_tolerance is None


@pytest.mark.parametrize(
    ("limit", "speed"),
    [
        ((0.3,), 0.3),
        ((40, True), 0.2),
        ((0,), 0.5),
        ((9,), 0.5),
        ((200, True), 0.5),
        ((0.01,), 0.1),
    ],
)
def test_a_speed_limit_only_lowers_the_speed(limit, speed):
    settings = CounterfactualSettings(drive="differential", max_speed=0.5, min_speed=0.1)
    assert SpeedLimit(*limit).on(settings).max_speed == pytest.approx(speed)


@pytest.mark.parametrize("limit", [(-1,), (math.nan,), (50, True)])
def test_a_speed_limit_that_means_nothing_is_refused(limit):
    with pytest.raises(InputError, match="speed_limit"):
        SpeedLimit(*limit).on(CounterfactualSettings())
