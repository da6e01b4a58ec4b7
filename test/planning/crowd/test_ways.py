"""One choice of a way, for a robot that goes along x at 1.2 m/s to a goal 10 m off."""

import numpy as np
import pytest

from cf_mpc.kinematics.geometry import NO_POINTS
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BaseResponse, BodyState, Lag
from cf_mpc.perception.people.person import Person
from cf_mpc.planning.crowd.chooser import WayChooser
from cf_mpc.planning.crowd.requirements import STEPS, Freedom, Requirements
from cf_mpc.planning.crowd.rollouts import Rollouts
from cf_mpc.planning.crowd.turns import Turn
from cf_mpc.planning.crowd.wall_grid import wall_grid
from cf_mpc.planning.local.plan_setup import PlanSetup
from cf_mpc.planning.local.speed_profile import SpeedProfile
from cf_mpc.planning.route.router import Route
from cf_mpc.robot.settings import CounterfactualSettings

LIMITS = RobotLimits(1.2, 1.5, 2.0, radius=0.3, clearance=0.1)
ROUTE = Route(np.array([0j, 10]), np.ones(2))


def person(position, velocity, doubt=0.03):
    return Person(1, position, velocity, 0.25, doubt, 0.25)


def requirements(*people, freedom=Freedom.TURNING, route=ROUTE, lost=0.0, turns=()):
    profile = SpeedProfile(route, LIMITS, PlanSetup(0.1, 15, False, True), 1)
    state, lag = BodyState(0j, 1 + 0j, 1.2, aim=1.2), Lag.of(0.0, 0.1)
    return Requirements(
        people, route, profile, state, LIMITS, BaseResponse(lag, lag), freedom, lost, turns
    )


def choose(*people, walls=NO_POINTS, chooser=None, **options):
    chooser = chooser or WayChooser(CounterfactualSettings(drive="differential").tracking_planner)
    return chooser.choose(0.0, requirements(*people, **options), walls)


def plain_cost(r, inputs, price, power):
    """Return the cost of inputs that keep the limits, with the closest approaches sampled."""
    speeds, turns = inputs.real, inputs.imag
    headings = r.step * turns.cumsum()
    places = np.append(0, (r.step * speeds * np.exp(1j * (headings - r.step * turns / 2))).cumsum())
    rest = 10 - places[1:]
    behind = abs(rest) - (10 - 1.2 * r.step * np.arange(1, STEPS + 1)) + r.lead
    astray = (places[1:].imag + r.keep_right) * rest.real / abs(rest)
    errors = np.array([behind, astray, headings - np.angle(rest)]).T / r.state_scales
    apart = places[:, None] - r.places
    closing = np.diff(apart, axis=0)
    within = apart[:-1] + np.linspace(0, 1, 20_000)[:, None, None] * closing
    closest = np.take_along_axis(within, abs(within).argmin(axis=0)[None], 0)[0]
    ahead = -np.cos(np.angle(closest) - (headings - r.step * turns / 2)[:, None]).clip(max=0)
    inside = r.touching + 0.1 - abs(closest)
    bends = inside + r.berths + r.facing * ahead + r.intruding * (inside + r.intimate).clip(0)
    squares = ((bends.clip(0) / r.scales) ** 2 * (abs(closing) / r.step + 0.5)).sum()
    squares += (turns[0] / r.jerk_scale) ** 2
    return (errors**power).sum() + ((turns / r.turn_scale) ** power).sum() + price * squares


def wavy(seed):
    chance = np.random.default_rng(seed)
    return 1.15 + chance.uniform(-0.04, 0.04, STEPS) + 1j * chance.uniform(-0.4, 0.4, STEPS)


@pytest.mark.parametrize(("q", "power"), [(0.0, 4), (1.0, 2)], ids=["compromise", "lqr"])
@pytest.mark.parametrize("seed", range(3))
def test_a_rollout_costs_what_its_specifications_do(seed, q, power):
    r = requirements(person(5, -1), person(2 - 7j, 4j), person(3 + 0.8j, 0j))
    expected = plain_cost(r, wavy(seed), 10, power)
    assert Rollouts(r, 10, q).cost(wavy(seed)) == pytest.approx(expected, rel=1e-3)


def test_the_linear_problem_predicts_how_a_small_change_of_the_inputs_moves_the_bends():
    rollouts, inputs = Rollouts(requirements(person(3 + 0.7j, 0j)), 10, 0), wavy(0)
    change, shift = 0.02 * (wavy(1) - 1.15), np.zeros(3)
    rollouts.cost(inputs)
    (A, B, drift, _), (rows, _, upper, _) = rollouts.model(inputs), rollouts.limits(inputs)
    before = rollouts.outcome()[1]
    rollouts.cost(inputs + change)
    predicted = []
    for t, u in enumerate(inputs + change):
        shift = A[t] @ shift + B[t] @ [u.real, u.imag] + drift[t]
        predicted.append(max(rows[t, 0, :3] @ shift - upper[t, 0], 0))
    after = rollouts.outcome()[1]
    assert abs(predicted - after).max() < 0.3 * abs(after - before).max()


def test_each_cell_of_the_grid_knows_about_its_nearest_obstacle():
    chance = np.random.default_rng(0)
    obstacles = chance.uniform(-3, 3, (150, 2)) @ np.array([1, 1j])
    grid, cell = wall_grid(obstacles, 3.0, 0.5)
    axis = (np.arange(len(grid)) + 0.5) * cell - 3
    cells = axis[:, None] + 1j * axis
    least = abs(cells[:, :, None] - obstacles).min(axis=2)
    near = least < 0.5 - cell
    assert (grid[near] >= 0).all()
    assert (abs(cells - obstacles[grid]) - least)[near].max() < cell / 2**0.5


def test_somebody_who_is_not_in_the_way_leaves_the_route_alone():
    assert choose(person(3 + 2j, -1), person(2 + 1j, 1.3j)) is None


def test_the_plan_costs_less_than_the_manoeuvre_that_it_starts_from(monkeypatch):
    people = person(5 + 0.1j, -1), person(3 - 3j, 1j)

    def after_three_steps():
        chooser = WayChooser(CounterfactualSettings(drive="differential").tracking_planner)
        return min(choose(*people, chooser=chooser).cost for _ in range(3))

    planned = after_three_steps()
    monkeypatch.setattr(WayChooser, "_compromise", lambda _, rolls, r, u: (rolls.cost(u), u))
    assert planned < 0.9 * after_three_steps()


def test_head_on_it_keeps_right_unless_a_wall_is_there():
    assert choose(person(6, -1)).positions[10].imag < -0.6
    assert choose(person(6, -1), walls=np.linspace(-1, 7, 200) - 0.5j).positions[10].imag > 0.6


def test_it_keeps_to_its_side_when_the_other_is_only_a_little_better():
    chooser = WayChooser(CounterfactualSettings(drive="differential").tracking_planner)
    assert choose(person(6 - 0.4j, -1), chooser=chooser).positions[10].imag > 0
    offsets = np.linspace(-0.4, 0.2, 61)
    kept = sum(
        choose(person(6 + 1j * y, -1), chooser=chooser).positions[10].imag > 0 for y in offsets
    )
    afresh = sum(choose(person(6 + 1j * y, -1)).positions[10].imag > 0 for y in offsets)
    assert afresh < kept < len(offsets)


def test_the_more_doubt_about_somebody_the_wider_their_berth_and_the_less_a_metre_of_it_counts():
    sure, doubtful = (requirements(person(4, -1, doubt=doubt)) for doubt in (0.03, 1.5))
    through = [Rollouts(each, 10, 0).cost(np.full(STEPS, 1.2 + 0j)) for each in (sure, doubtful)]
    assert through[1] < through[0] / 2
    aside = [abs(choose(person(4, -1, doubt=each)).positions.imag).max() for each in (0.03, 1.5)]
    assert aside[1] > aside[0] + 0.3


def test_lost_ground_makes_time_dearer():
    chooser = WayChooser(CounterfactualSettings(drive="differential").tracking_planner)
    wall = [person(3 + 1j * y, -0.5) for y in (-3, -1.5, 0, 1.5, 3)]
    ends = []
    for lost in (0.0, 4.0):
        chooser.reset()
        ends.append(chooser.choose(0.0, requirements(*wall, lost=lost), NO_POINTS).positions[-1])
    assert ends[1].real > ends[0].real + 1


def test_who_comes_long_after_the_robot_has_arrived_does_not_keep_it_from_its_goal():
    goal = Route(np.array([0j, 1.5]), np.ones(2))
    late = Rollouts(requirements(person(1.5 - 5j, 1.3j), route=goal), 10, 0)
    early = Rollouts(requirements(person(1.5 - 1.7j, 1.3j), route=goal), 10, 0)
    for rollouts in late, early:
        rollouts.cost(np.full(STEPS, 1.2 + 0j))
    assert late.people_cost < 0.05 < 100 < early.people_cost


def test_on_rails_it_only_waits():
    way = choose(person(2.2 - 2.4j, 1.2j), freedom=Freedom.ON_RAILS)
    assert not way.positions.imag.any()
    assert way.inputs.real.min() < 0.6
    assert abs(way.positions - (2.2 - 2.4j + 1.2j * way.step * np.arange(STEPS + 1))).min() > 0.75


@pytest.mark.parametrize("side", [1, -1])
def test_it_keeps_clear_of_where_somebody_may_turn(side):
    crossing = person(6 - 0.7j * side, 1.3j * side)
    assert choose(crossing) is None
    way = choose(crossing, turns=[Turn(crossing, 0.7, -1.3)])
    turned = 6 + 0.21j * side - 1.3 * (way.step * np.arange(STEPS + 1) - 0.7)
    assert np.abs(way.positions - turned).min() > 0.3 + 0.25 + 0.1


def test_a_turn_that_is_still_to_come_adds_nothing_to_the_cost_of_a_person():
    walker = person(5, -1)
    alone, turning = requirements(walker), requirements(walker, turns=[Turn(walker, 9, 1j)])
    cost = Rollouts(alone, 10, 0).cost(wavy(0))
    assert Rollouts(turning, 10, 0).cost(wavy(0)) == pytest.approx(cost, rel=1e-5)
