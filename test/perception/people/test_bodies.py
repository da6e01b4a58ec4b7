"""Which legs get a body, and for how long."""

import cmath

import numpy as np
import pytest
from watch import COARSE, ROOM, Watch

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.perception.known_obstacles import KnownObstacles
from cf_mpc.perception.people.person import BODY
from cf_mpc.sim.ground.people import Walker, crossing
from cf_mpc.sim.ground.shapes import Disc, walls

WALL = walls(-2 + 0.5j, 9 + 0.5j)


def legs(place, across=0.09j):
    return [Disc(place + across, 0.06), Disc(place - across, 0.06)]


def has_a_body_at(watch, place):
    rims = watch.scene.bodies.rims
    return len(rims) > 0 and np.abs(np.abs(rims - place) - BODY).max() < 0.12


@pytest.mark.parametrize("scanner", [{}, COARSE], ids=["usual", "coarse"])
def test_legs_that_walked_keep_their_body_beside_a_wall_long_after_they_are_a_person(scanner):
    watch = Watch([Walker([3 - 2j, 3 + 0j])], WALL, **scanner)
    watch.run(1.5)
    assert not len(watch.scene.bodies.rims)
    assert not watch.run(30)[-1]
    assert has_a_body_at(watch, 3)


def test_a_body_outlasts_the_view_and_the_memory_of_its_legs():
    def pose(time):
        return Pose(0j, cmath.rect(1, np.interp(time, [5, 7, 20, 22], [0, 3, 3, 0])))

    watch = Watch([Walker([3 - 2j, 3 + 0j])], WALL, pose, scan_field=4.0)
    watch.run(15)
    assert has_a_body_at(watch, 3)
    watch.scene.memory.forget_before(14, 0)
    watch.run(1)
    assert not len(watch.scene.bodies.rims)
    watch.run(8)
    assert has_a_body_at(watch, 3)


def test_a_body_goes_with_its_legs_though_something_else_is_remembered_beneath_it():
    watch = Watch(shapes=ROOM)
    for place in [*np.linspace(3 - 2j, 3, 20), *[3] * 25]:
        watch.world.visitors.update(enumerate(legs(place)))
        watch.run(0.1)
    assert has_a_body_at(watch, 3)
    watch.world.visitors.clear()
    watch.world.visitors.update(enumerate(walls(3.17 - 3j, 3.17 + 3j)))
    watch.run(1)
    assert np.abs(watch.scene.memory.seen - 3).min() < 0.2
    assert not len(watch.scene.bodies.rims)


def test_a_body_on_what_shows_as_one_post_goes_after_five_minutes():
    watch = Watch(shapes=ROOM, **COARSE)
    for place in [*np.linspace(2 - 2j, 2, 10), *[2] * 20]:
        watch.world.visitors["leg"] = Disc(place, 0.075)
        watch.run(0.2)
    watch.world.visitors["screen"] = Disc(1, 0.3)
    watch.run(5)
    del watch.world.visitors["screen"]
    watch.run(290)
    assert has_a_body_at(watch, 2)
    watch.run(10)
    assert not len(watch.scene.bodies.rims)


def test_a_body_goes_when_its_legs_set_off():
    watch = Watch([Walker([3, 3 + 5j], starts_at=2)], ROOM)
    watch.run(2)
    assert has_a_body_at(watch, 3)
    watch.run(1)
    assert not len(watch.scene.bodies.rims)


def test_a_post_that_catches_a_walker_s_track_gets_no_body():
    watch = Watch(shapes=[*ROOM, Disc(3, 0.075)])
    watch.run(5)
    for place in np.linspace(1.2, 2.85, 15):  # they hide the post, and then are gone
        watch.world.visitors["leg"] = Disc(place, 0.075)
        watch.run(0.1)
    watch.world.visitors.clear()
    watch.run(3)
    assert watch.scene._tracker.halted()
    assert not len(watch.scene.bodies.rims)


@pytest.mark.parametrize("seed", [1, 3, 5, 7])
def test_the_tracks_of_a_crowd_leave_no_body_on_a_wall(seed):
    hall = walls(-7.5 - 4j, 7.5 - 4j, 7.5 + 4j, -7.5 + 4j, -7.5 - 4j)

    def along_the_wall(time):
        return Pose(5 * np.sin(time / 6) + 3.6j, cmath.rect(1, time / 3))

    watch = Watch(crossing(13 + 6j, 12, seed), hall, along_the_wall, scan_field=4.7)
    for _ in range(40):
        watch.run(1)
        assert (np.abs(watch.scene.bodies.rims.imag) < 4).all()


@pytest.mark.parametrize("across", [0.09j, 0.15j, cmath.rect(0.12, 1.0)])
def test_a_lone_pair_that_never_moved_gets_a_body(across):
    watch = Watch(shapes=[*ROOM, *legs(2.5, across)])
    assert not watch.run(1)[-1]
    assert has_a_body_at(watch, 2.5)


def test_a_search_is_given_the_body_with_the_legs():
    watch = Watch(shapes=legs(2.5))
    watch.run(1)
    known = KnownObstacles(watch.scene.memory, bodies=watch.scene.bodies)
    assert np.ptp(known.within(2.5, 1).imag) == pytest.approx(2 * BODY)


def test_two_who_stand_together_are_still_alone():
    watch = Watch(shapes=[*legs(2.5 + 0.45j), *legs(2.5 - 0.45j)])
    watch.run(1)
    assert np.ptp(watch.scene.bodies.rims.imag) == pytest.approx(0.9 + 2 * BODY, abs=0.05)


@pytest.mark.parametrize(
    "shapes",
    [
        [Disc(2, 0.075)],
        [Disc(2, 0.15)],
        [Disc(2 + 0.2j, 0.015), Disc(2 - 0.2j, 0.015)],
        [*legs(2), Disc(2 + 1j, 0.075)],
        [*legs(2), *WALL],
        legs(0.5),
    ],
    ids=["post", "bollard", "chair", "among posts", "by a wall", "against the robot"],
)
def test_other_things_get_none(shapes):
    watch = Watch(shapes=shapes)
    for _ in range(100):
        watch.run(0.1)
        assert not len(watch.scene.bodies.rims)
