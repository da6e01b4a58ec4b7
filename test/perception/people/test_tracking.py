"""What becomes a person, and how well they are known, against the simulator's truth."""

import cmath
import math

import numpy as np
import pytest
from watch import COARSE, ROOM, Watch

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.perception.people.tracker import HIDDEN_FOR, MOST_TRACKS
from cf_mpc.sim.ground.people import Walker
from cf_mpc.sim.ground.shapes import Box, Disc, walls


@pytest.mark.parametrize(
    "scanner",
    [{}, COARSE, {"scan_rate": 40}, {"second_scan_pose": (-0.2, 0, math.pi)}],
    ids=["usual", "coarse", "fast", "two"],
)
@pytest.mark.parametrize(
    ("looks", "radius", "speed"),
    [("disc", 0.25, 0.4), ("legs", 0.25, 1.3), ("legs", 0.25, 5.0), ("trolley", 0.55, 1.0)],
)
def test_whatever_crosses_has_one_track_with_its_place_and_velocity(looks, radius, speed, scanner):
    way = [2.5 - 0.8j * speed, 2.5 + 9j]
    watch = Watch([Walker(way, speed, radius, looks)], ROOM, **scanner)
    seen = watch.run(1.6)
    (person,) = seen[-1]
    assert {each.number for people in seen for each in people} == {person.number}
    assert abs(person.position - watch.world.crowd.places[0]) < 0.2
    assert abs(person.velocity - 1j * speed) < 0.4
    assert radius - 0.05 < person.radius < radius + 0.15


@pytest.mark.parametrize("way", [1, -1, 1j, cmath.rect(1, 2.2)])
def test_a_walker_is_known_within_half_a_second_whichever_way_they_go(way):
    assert len(Watch([Walker([3, 3 + 2 * way])], ROOM).run(0.5)[-1]) == 1


def test_a_slow_scanner_knows_a_brisk_walker_from_two_scans():
    assert len(Watch([Walker([2, 2 + 9j], 1.8)], ROOM, **COARSE).run(0.4)[-1]) == 1


@pytest.mark.parametrize("looks", ["legs", "disc"])
def test_people_abreast_are_told_apart(looks):
    watch = Watch([Walker([5 + y, y], looks=looks) for y in 0.55j * np.arange(-2, 3)])
    people = watch.run(2)[-1]
    places = sorted((each.position for each in people), key=np.imag)
    assert places == pytest.approx(watch.world.crowd.places.tolist(), abs=0.15)


def test_a_track_lasts_behind_a_screen_with_a_doubt_that_grows():
    watch = Watch([Walker([4 - 3j, 4 + 6j], looks="disc")], [Box(2, 0.1 + 1.2j)])
    seen = [person for (person,) in watch.run(5)[5:]]
    hidden = [each for each in seen if each.hidden]
    assert len(hidden) > 10
    assert len({each.number for each in seen}) == 1
    assert hidden[-1].doubt > 5 * seen[-1].doubt
    assert not seen[-1].hidden


def test_a_track_ends_out_of_sight_and_sooner_where_its_place_is_seen_to_be_empty():
    watch = Watch(shapes=[Box(2 + 10j, 0.1 + 20j)])  # it hides all to the left of straight ahead
    for end, lasts in ((4 + 0.1j, HIDDEN_FOR), (1 - 2j, 0.5)):
        for share in np.linspace(1, 0, 20):
            watch.world.visitors["person"] = Disc(end - 2j * share, 0.25)
            watch.run(0.1)
        watch.world.visitors.clear()
        assert 0.1 * sum(map(len, watch.run(5))) == pytest.approx(lasts, abs=0.25)


@pytest.mark.parametrize("looks", ["legs", "disc"])
def test_somebody_who_comes_straight_on_leaves_no_ghost_in_their_own_shadow(looks):
    watch = Watch([Walker([6, 1], looks=looks, starts_at=1)])
    watch.run(1)
    assert len(watch.scene.memory)
    watch.run(2)
    assert not len(watch.scene.memory)


def test_three_abreast_who_merge_now_and_then_leave_no_surface_behind():
    watch = Watch([Walker([6 + 1j * y, 1j * y], 0.6, looks="disc") for y in (-0.6, 0, 0.6)])
    watch.run(2.5)
    for _ in range(40):
        watch.run(0.1)
        assert len(watch.scene.memory) < 3


def test_who_has_only_just_come_is_a_bystander_with_a_velocity_and_a_wall_is_none():
    watch = Watch([Walker([3 - 1j, 3 + 9j], 0.7, looks="disc")], [*ROOM, Disc(2 + 2j, 0.25)])
    assert not watch.run(0.3)[-1]
    standing, walking = sorted(watch.scene.bystanders(watch.now), key=lambda p: abs(p.velocity))
    assert (standing.position, standing.velocity) == pytest.approx((2 + 2j, 0), abs=0.05)
    assert walking.velocity == pytest.approx(0.7j, abs=0.2)


def test_a_sudden_turn_is_followed_within_three_scans():
    watch = Watch([Walker([3 - 3j, 3 + 0j, -3 + 0j], 1.5, looks="disc")])
    (person,) = watch.run(2.3)[-1]
    assert person.velocity == pytest.approx(-1.5, abs=0.2)


def test_somebody_who_stops_becomes_an_obstacle_and_then_no_more_than_that():
    watch = Watch([Walker([3 - 2j, 3 + 0j])])
    (person,) = watch.run(3.7)[-1]
    assert abs(person.velocity) < 0.15
    assert np.abs(watch.scene.memory.seen - 3).max() < 0.3
    assert not watch.run(5)[-1]


def posts(radius, count=150, seed=1):
    x, y = np.random.default_rng(seed).uniform([0, 0.5], [10, 4], (count, 2)).T
    return [Disc(place, radius) for place in x + 1j * y * (-1) ** np.arange(count)]


def weaving(time):
    return Pose(2 * time + 0.1j * math.sin(3 * time), cmath.rect(1, 0.5 * math.sin(4 * time)))


ERRORS = {
    "jitter": lambda t: 0.03 * cmath.rect(1, 1e3 * t * t),
    "skid": lambda t: 0.4j * min(max(t - 2, 0) / 0.5, 1),
}


@pytest.mark.parametrize("error", ERRORS)
@pytest.mark.parametrize("scanner", [{}, COARSE], ids=["usual", "coarse"])
@pytest.mark.parametrize(
    "shapes",
    [
        posts(0.075),
        posts(0.01),
        [*walls(-2 + 0.7j, 20 + 0.7j), *walls(-2 - 1j, 20 - 1j), *posts(0.05, 20)],
    ],
    ids=["posts", "chair legs", "corridor"],
)
def test_nothing_that_stands_becomes_a_person(shapes, scanner, error):
    assert not any(Watch([], shapes, weaving, ERRORS[error], **scanner).run(4.5))


@pytest.mark.parametrize("seed", range(8))
def test_in_no_field_of_posts_does_a_skid_make_one_a_person(seed):
    assert not any(Watch([], posts(0.075, seed=seed), weaving, ERRORS["skid"]).run(4.5))


@pytest.mark.parametrize("lost", [0.2, 0.5])
def test_a_wall_whose_lost_beams_read_as_infinity_is_nobody_but_a_walker_is(lost):
    room = walls(-3 - 3j, 5 - 3j, 5 + 3j, -3 + 3j, -3 - 3j)
    walker = Walker([3 - 2.5j, 3 + 2.5j], 1.0, 0.25, "disc")
    watch = Watch([walker], room, lambda t: Pose(0.3 * t + 0j), scan_beams=360)
    watch.lost = lost
    (person,) = watch.run(3)[-1]
    assert abs(person.position - watch.world.crowd.places[0]) < 0.3


def test_a_wall_seen_at_a_slant_is_hardly_ever_somebody_though_half_the_beams_are_lost():
    room = [*walls(-3 - 3j, 8 - 3j, 8 + 3j, -3 + 3j, -3 - 3j), *walls(3 - 3j, 3 + 0.8j)]
    room += walls(3 + 1.6j, 3 + 3j)
    mistakes = 0
    for seed in range(60):
        watch = Watch([], room, lambda t: Pose(0.2 * t + 0.08j * t), scan_beams=360)
        watch.lost, watch.random = 0.5, np.random.default_rng(seed)
        mistakes += any(watch.run(14))
    assert mistakes <= 1


def test_the_shadows_of_people_on_a_wall_are_nobody():
    people = [
        Walker([x + 1j, x + 9 * way + 1j], looks="disc") for x, way in ((-2, 1), (-1, 1), (4, -1))
    ]
    watch = Watch(people, walls(-9 + 1.6j, 9 + 1.6j), lambda t: Pose(0j, 1j))
    seen = [each for people in watch.run(4) for each in people if not each.hidden]
    assert max(each.position.imag for each in seen) < 1.4


def test_somebody_near_is_found_among_more_things_than_there_are_tracks():
    count = MOST_TRACKS + 30
    ring = [Disc(cmath.rect(6 + k % 3, math.tau * k / count), 0.04) for k in range(count)]
    watch = Watch(shapes=ring, scan_beams=3000, scan_field=math.tau)
    watch.run(0.5)
    for step in range(8):
        watch.world.visitors["person"] = Disc(2 + 0.13j * step, 0.25)
        (people,) = watch.run(0.1)
    assert len(people) == 1
