"""Scan matching and the grip, against the simulator's tyres."""

import math
from dataclasses import replace

import numpy as np
import pytest
from rehearsal import TICK, base

from cf_mpc.kinematics.motion_models import BaseResponse, BodyState, Lag, Unicycle
from cf_mpc.planning.local.clearance import disc_requirements
from cf_mpc.planning.local.compromise import Compromise
from cf_mpc.planning.local.plan_setup import PlanSetup
from cf_mpc.planning.local.route_reference import route_reference
from cf_mpc.planning.route.router import Route
from cf_mpc.robot import CounterfactualSettings, State
from cf_mpc.robot.base.ground_contact import GroundContact
from cf_mpc.robot.inputs.correction import OdometryCorrection, Slide
from cf_mpc.sim.ground.shapes import Box, Disc, walls
from cf_mpc.sim.ground.worlds import Patch, World
from cf_mpc.sim.simulator import Simulator

HALL = [*walls(-2 - 3j, 12 - 3j, 12 + 3j, -2 + 3j, -2 - 3j), Disc(3 + 1.5j, 0.2)]
FAST = {"robot_radius": 0.3, "max_speed": 2, "max_acceleration": 2, "max_turn_rate": 2}


def sliding(grip, shapes=HALL, goal=(10, 0), scene=None, **told):
    scene = {"shapes": shapes, "grip": grip} | (scene or {})
    return base(scene=scene, goal=goal, **FAST | told)


def figure(trip, name):
    return float(trip.supervisor.figures()[name])


@pytest.mark.parametrize("grip", [0.05, 0.1, 0.2, 0.35, 0.5])
def test_after_the_first_slip_the_grip_is_known_within_a_quarter(grip):
    trip = sliding(grip, max_speed=3, max_acceleration=max(2, 20 * grip))
    assert figure(trip, "grip") == math.inf
    trip.run(2.5)
    assert figure(trip, "grip") == pytest.approx(grip, rel=0.25)
    assert figure(trip, "traction") < 9.81 * grip


def test_a_skid_moves_no_obstacle_and_makes_no_person():
    trip = sliding(0.05)
    trip.run(3)
    drift = trip.simulator.tyres.drift
    assert abs(drift) > 0.4
    post = trip.supervisor.obstacles() - drift - (3 + 1.5j)
    assert abs(post[abs(post) < 1.2]).max() < 0.2 + 0.08
    assert not trip.supervisor.people()


def test_after_a_skid_the_goal_is_still_where_it_was_given():
    trip = sliding(0.1, goal=(4, 1))
    trip.run_until(State.ARRIVED, 15)
    assert abs(trip.simulator.tyres.drift) > 0.15
    assert abs(trip.supervisor.odometry.motion.position - (4 + 1j)) < 0.1


@pytest.mark.parametrize(
    ("shapes", "directions"),
    [
        (HALL, 2),
        ([*walls(-30 + 1j, 30 + 1j), *walls(-30 - 1j, 30 - 1j)], 1),
        ([Disc(3 + 1j, 0.2)], 0),
    ],
    ids=["hall", "corridor", "open ground"],
)
def test_matching_knows_how_much_a_scene_tells_and_leaves_good_odometry_alone(shapes, directions):
    trip = sliding(None, shapes)
    trip.run(2)
    assert figure(trip, "matched_directions") == directions
    assert abs(trip.supervisor.drive.correction.pose.position) < 0.02
    assert figure(trip, "grip") == math.inf


def test_a_round_pillar_tells_it_nothing():
    trip = sliding(None, [Disc(4 + 2j, 1)], max_speed=1)
    trip.run(3)
    assert figure(trip, "matched_directions") == 0
    assert abs(trip.supervisor.drive.correction.pose.position) < 0.02


def test_people_who_shuffle_in_step_do_not_drag_it_along():
    trip = sliding(None, [])
    places = [complex(x, y) for x in (1, 3, 5) for y in (-3, -1.5, 1.5, 3)]
    trip.each_tick = lambda: trip.world.visitors.update(
        {str(place): Disc(place + 0.15 * trip.now, 0.25) for place in places}
    )
    trip.run(0.6)
    assert abs(trip.supervisor.drive.correction.pose.position) < 0.02


def test_wheels_that_are_too_large_are_not_ice():
    trip = sliding(None, max_speed=1, max_acceleration=1)
    trip.tamper = lambda r: r._replace(position=1.1 * r.position, twist=1.1 * r.twist)
    trip.run_until(State.ARRIVED, 14)


@pytest.mark.parametrize("grip", [0.05, 0.08])
@pytest.mark.parametrize(
    ("thing", "goal"),
    [(Disc(5.5, 0.3), (8.4, 0)), (Box(5.5 - 1.2j, 0.2 + 2.6j), (8.4, -1))],
    ids=["post", "door"],
)
def test_having_steered_on_ice_it_stops_before_the_wall(grip, thing, goal):
    shapes = [*walls(-2 - 2.5j, 9 - 2.5j, 9 + 2.5j, -2 + 2.5j), thing]
    trip = sliding(None, shapes, goal, max_speed=1.5, max_acceleration=1.5)
    trip.world = World(shapes, patches=[Patch(Box(6.5, 5 + 5j), grip)])
    trip.simulator = Simulator(trip.simulator.settings, trip.world)
    while trip.position.real < 4:
        trip.tick()
    assert trip.speed > 1.45
    trip.run(6)
    assert trip.contacts.collisions == 0


def test_braking_and_turning_share_one_budget():
    trip, asked = sliding(0.1, goal=None), []
    trip.run(0.1)
    trip.supervisor.receive_path(np.array([0, 5, 5 + 2j, 2 + 2.3j]), "odom")
    trip.run(2)
    last = trip.tick()
    for command in filter(None, trip.run(7)):
        braking = (command.linear - last.linear).real / TICK
        asked.append(complex(braking, command.linear.real * command.turn_rate))
        last = command
    assert np.abs(np.imag(asked)).max() > 0.25
    assert np.abs(asked).max() < 0.1 * 9.81


def test_the_estimate_recovers_slowly_on_better_ground():
    trip = sliding(None, max_speed=1)
    trip.world = World(HALL, patches=[Patch(Box(0, 3 + 6j), 0.08)])
    trip.simulator = Simulator(trip.simulator.settings, trip.world)
    trip.run(2.5)
    before = figure(trip, "grip")
    trip.run(7)
    assert 1.03 * before < figure(trip, "grip") < 1.15 * before


def test_the_prediction_error_follows_a_drift_that_the_model_lacks_and_then_fades():
    trip = sliding(None, max_speed=1)
    trip.run(1.5)
    assert figure(trip, "prediction_error") < 0.02
    for _ in range(20):  # a side slope, of 0.16 m in each metre
        body = trip.simulator.body
        trip.simulator.body = replace(body, position=body.position + 0.008j)
        trip.tick()
    assert figure(trip, "prediction_error") == pytest.approx(0.16 - 0.03, abs=0.03)
    trip.run(6)
    assert figure(trip, "prediction_error") < 0.05


def test_the_compromise_trades_the_margin_for_error_against_speed():
    settings, setup = (
        CounterfactualSettings(drive="differential", **FAST),
        PlanSetup(0.1, 15, False, True),
    )
    state, response = BodyState(0j, 1, 2, aim=2), BaseResponse(Lag.of(0.1, 0.1), Lag.of(0.1, 0.1))
    route = Route(np.array([0, 20], complex), np.ones(2))
    wanted = route_reference(route, state, settings.limits, response, setup)
    sides = (np.linspace(-1, 5, 200) + np.array([[0.42j], [-0.42j]])).ravel()
    plans = []
    for error in (0.0, 0.25):
        limits = settings.limits._replace(tracking_error=error)
        requirements = disc_requirements(wanted, sides, 0j, 0.12, limits, setup)
        compromise = Compromise(Unicycle(), settings.tracking_planner)
        plans.append(compromise.track(wanted, state, limits, response, requirements).plan)
    margin = plans[0].limit_names.index("margin")
    exact, wary = (plan.specifications.limits_max[:, margin].max() for plan in plans)
    assert exact == 0 < wary
    assert plans[1].inputs[:, 0].mean() < 0.95 * plans[0].inputs[:, 0].mean()


@pytest.mark.parametrize("icy", [False, True])
def test_on_ice_a_hard_turn_does_not_hide_that_the_body_runs_on(icy):
    correction, rolled, slid = OdometryCorrection(), 0j, 0j
    contact, slides = GroundContact(0.33, correction), correction.slides
    estimator = contact.grip
    # The wheels lock at 1.5 m/s, and ice slows the body by 1 m/s². Later they creep and spin.
    wheels = [1.5] * 20 + [0.0] * 16 + [0.1] * 8
    bodies = [1.5] * 20 + list(1.5 - 0.05 * np.arange(16) if icy else np.zeros(16)) + [0.5] * 8
    for index, (wheel, body) in enumerate(zip(wheels, bodies, strict=True)):
        rolled, slid = rolled + 0.05 * wheel, slid + 0.05 * (body - wheel)
        slides.append(Slide(0.05 * index, rolled, slid, 1 + 0j, 0.001, 0.02, 2))
        estimator.observe(0.05 * index, slides, 2.0 * (index >= 36))
    assert not estimator.slip
    state = contact.with_slide(BodyState(0j, 1 + 0j), slides[-1].time)
    assert state.slip == pytest.approx(0.4 * icy, abs=0.01)
