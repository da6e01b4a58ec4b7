"""What the view draws of a trip, which runs in simulated time."""

from itertools import pairwise

import numpy as np
import pytest
import yaml

from cf_mpc.nodes.environment import config_file
from cf_mpc.nodes.view.screen import CAMERA_FRAME, PANEL_WIDTH, STAGE, Camera, is_wide
from cf_mpc.robot import Person
from cf_mpc.robot.settings import CounterfactualSettings, LqrSettings
from cf_mpc.sim.ground.shapes import walls
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulated_trip import SimulatedTrip

UTM = 500_000 + 5_400_000j


class Picture:
    def __init__(self, settings, world=None, **scene):
        from cf_mpc.nodes.view.pen import Pen

        self.course = SimulatedTrip(
            settings, SimulatorSettings(drive=settings.drive, **scene), world
        )
        self.camera = Camera(wide=is_wide(settings.values(["drive", "robot_radius"])))
        self._pen = Pen(self.camera.pixel)

    def after(self, seconds, until=None):
        from cf_mpc.nodes.view.markers import draw_stage
        from cf_mpc.nodes.view.panel import Panel

        self.course.run(seconds, until)
        supervisor, trip = self.course.supervisor, self.course.supervisor.trip
        self.camera.follow(supervisor.odometry.motion.position, trip and trip.goal)
        draw_stage(self._pen, self.camera, supervisor, supervisor.odometry.motion)
        Panel(self._pen, self.camera).draw(supervisor, 11.0)
        self.all = self._pen.finish()
        self.shown = {(m.ns, m.id): m for m in self.all if m.action == m.ADD}
        self.text = "\n".join(marker.text for marker in self.shown.values())
        return self


def place(marker):
    return complex(marker.pose.position.x, marker.pose.position.y)


def test_the_robots_of_a_race_have_names_that_lie_apart(ros):
    ours, theirs = (
        Picture(kind(goal=(0, 0))).after(0).shown["state", 0]
        for kind in (CounterfactualSettings, LqrSettings)
    )
    assert ours.text.startswith("Counterfactual MPC\ndriving")
    assert theirs.text.startswith("LQR, q = 1\ndriving")
    assert abs(place(ours).imag - place(theirs).imag) > 3 * ours.scale.z


def test_the_carts_arrow_points_the_way_that_it_moves_and_its_bars_have_units(ros):
    picture = Picture(CounterfactualSettings(goal=(0, 0))).after(1)
    tip = picture.shown["heading", 0].points[1]
    assert np.angle(complex(tip.x, tip.y)) == pytest.approx(np.angle(-1 - 0.7j), abs=0.01)
    assert len(picture.shown["plan", 0].points) == 3
    off_goal = picture.course.supervisor.step.specifications()["px"]
    assert picture.shown["specification_values", 0].text == f"{off_goal:.2g} m^2"
    assert "11 /s" in picture.text


def test_with_effort_the_arrival_time_is_shown(ros):
    picture = Picture(CounterfactualSettings(goal=(0, 0), effort=0.5), terrain="uniform_1").after(0)
    promised = float(picture.shown["state", 0].text.split("arrives in ")[1].split()[0])
    assert picture.after(60).course.record.time == pytest.approx(promised, abs=0.6)
    assert "arrived after" in picture.text


def test_a_narrow_door_shows_the_clearance_given_up_until_the_robot_stops(ros):
    settings = CounterfactualSettings(drive="differential", goal=(3, 0), robot_radius=0.3)
    door = World([*walls(1.5 + 0.42j, 1.5 + 9j), *walls(1.5 - 0.42j, 1.5 - 9j)])
    picture = Picture(settings, door, start=(0, 0))
    picture.after(20, until=lambda course: course.simulator.body.position.real > 1.3)
    assert place(picture.shown["pinch", 0]) == pytest.approx(1.5, abs=0.2)
    centimetres = picture.shown["state", 0].text.split("gives up ")[1].removesuffix(" cm")
    assert float(centimetres) == pytest.approx(3, abs=1.5)
    picture.course.supervisor.stop("asked in Español")
    picture.after(0)
    deleted = {marker.ns for marker in picture.all if marker.action == marker.DELETE}
    assert {"pinch", "goal", "plan", "specifications"} <= deleted
    assert "stopped: asked in Espa?ol" in picture.text


def test_the_camera_follows_to_a_far_goal_and_the_panel_keeps_its_place(ros):
    goal = UTM + 25 + 10j
    settings = CounterfactualSettings(drive="holonomic", goal=(goal.real, goal.imag), max_speed=2)
    picture, corners, focuses = Picture(settings, start=(UTM.real, UTM.imag)), [], set()
    assert picture.after(0).shown["far_goal_label", 0].text == "goal, 26.9 m"
    for _ in range(40):
        picture.after(0.5)
        assert picture.camera.shows(picture.course.supervisor.odometry.motion.position)
        corners.append(place(picture.shown["title", 0]) - picture.camera.focus)
        focuses.add(picture.camera.focus)
    assert picture.camera.shows(goal)
    assert 3 <= len(focuses) <= 6
    assert corners == pytest.approx([corners[0]] * 40, abs=1e-6)


@pytest.mark.parametrize("name", ["navigate", "race", "world", "world_race"])
def test_the_window_has_room_for_the_stage_and_the_panel(name):
    config = yaml.safe_load(config_file(f"{name}.rviz").read_text())
    view, window = config["Visualization Manager"]["Views"]["Current"], config["Window Geometry"]
    assert view["Target Frame"] == CAMERA_FRAME
    assert view["Scale"] == pytest.approx(1 / Camera(wide="world" in name).pixel)
    assert view["X"] * view["Scale"] == pytest.approx(PANEL_WIDTH / 2, abs=1)
    assert window["Width"] > STAGE.real + PANEL_WIDTH


def test_obstacles_are_drawn_where_they_are_in_utm_and_only_near_the_robot(ros):
    from cf_mpc.nodes.view.grids import obstacle_grid

    grid = obstacle_grid("odom", UTM + np.array([1.01 - 2.02j, 500]), UTM)
    ((row, column),) = np.argwhere(np.reshape(grid.data, (grid.info.height, grid.info.width)))
    corner = complex(grid.info.origin.position.x, grid.info.origin.position.y) - UTM
    centre = corner + complex(column + 0.5, row + 0.5) * grid.info.resolution
    assert centre == pytest.approx(1.025 - 2.025j, abs=1e-6)


def test_an_outline_turns_with_the_robot(ros):
    corners = [[0.5, 0.2], [-0.1, 0.2], [-0.1, -0.2], [0.5, -0.2]]
    settings = CounterfactualSettings(drive="differential", footprint=corners)
    scene = {"start": (0, 0), "start_yaw": np.pi / 2, "footprint": corners}
    shown = Picture(settings, World(), **scene).after(0).shown
    assert max(point.y for point in shown["robot", 0].points) == pytest.approx(0.5)
    assert max(point.y for point in shown["clearance", 0].points) == pytest.approx(0.6)


def test_a_person_is_drawn_with_where_they_may_soon_be(ros, monkeypatch):
    settings = CounterfactualSettings(drive="differential", robot_radius=0.3)
    picture = Picture(settings, World(), start=(0, 0))
    supervisor = picture.course.supervisor
    monkeypatch.setattr(supervisor, "people", lambda: [Person(7, 2 + 0j, 1j, 0.25, 0.05, 0.1)])
    monkeypatch.setattr(supervisor, "chosen_way", lambda: np.array([1, 1 - 1j]))
    shown = picture.after(0).shown
    assert [place(shown["people_later", index]) for index in (0, 1)] == [2 + 1j, 2 + 2j]
    assert shown["people_later", 1].scale.x > shown["people_later", 0].scale.x > 0.5
    assert (place(shown["chosen_way", 0]), shown["chosen_way", 0].points[1].y) == (1, -1)
    assert "the way chosen among them" in picture.text


def test_a_long_route_is_thinned_and_keeps_its_corners(ros):
    from cf_mpc.nodes.view.topics import thinned

    corners = [0, 3.33, 3.33 + 7.77j, 200 + 7.77j]
    kept = thinned(np.concatenate([np.linspace(a, b, 333)[:-1] for a, b in pairwise(corners)]))
    assert len(kept) <= 100
    assert set(corners[:-1]) <= set(kept)


def test_the_panel_gives_the_grip_once_the_tyres_have_slipped(ros, monkeypatch):
    settings = CounterfactualSettings(drive="differential", robot_radius=0.3)
    picture = Picture(settings, World(), start=(0, 0))
    assert "grip: no slip yet" in picture.after(0).text
    drive = picture.course.supervisor.drive
    learned = drive.figures() | {"grip": 0.12, "grip_doubt": 0.03}
    monkeypatch.setattr(drive, "figures", lambda: learned)
    assert "grip: 0.12, give or take 0.03" in picture.after(0).text
