import math

import numpy as np
import pytest
from PIL import Image

from cf_mpc.errors import InputError
from cf_mpc.perception.maps.occupancy_file import read_grid
from cf_mpc.sim.ground.world_files import load_world
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulator import Simulator

SAVED = """image: {}
mode: trinary
resolution: 0.5
origin: [-1, -1, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.25
"""
GREYS = np.array([[0, 64, 65, 89, 90, 100, 101, 165, 166, 205, 254]], "u1")


@pytest.fixture
def world_file(tmp_path):
    def written(image, text=SAVED, name="map.pgm"):
        (Image.fromarray(image) if isinstance(image, np.ndarray) else image).save(tmp_path / name)
        (tmp_path / "map.yaml").write_text(text.replace("{}", name))
        return str(tmp_path / "map.yaml")

    return written


def solid(path):
    return read_grid(path).cells >= 65


@pytest.mark.parametrize(
    ("change", "occupied"),
    [
        (("", ""), [0, 64, 65, 89]),
        (("trinary", "Scale"), [0, 64, 65, 89]),
        (("trinary", "raw"), [65, 89, 90, 100]),
        (("negate: 0", "negate: 1"), [166, 205, 254]),
        (("negate: 0", "negate: true"), [166, 205, 254]),
        (("0.65", "0.9"), [0]),
        (("0.65", "1.0"), [0]),
        (("0.25", "0.7"), [0, 64, 65]),
        (("mode: trinary", "model: burger\nmap_type: occupancy"), [0, 64, 65, 89]),
    ],
)
def test_a_map_has_the_cells_that_map_server_calls_occupied(world_file, change, occupied):
    assert GREYS[solid(world_file(GREYS, SAVED.replace(*change)))].tolist() == occupied


@pytest.mark.parametrize(
    ("change", "free"),
    [
        (("", ""), [205, 254]),
        (("0.25", "0.196"), [254]),
        (("free_thresh: 0.25", ""), [90, 100, 101, 165, 166, 205, 254]),
        (("trinary", "scale"), [90, 100, 101, 165, 166, 205, 254]),
        (("trinary", "raw"), [0, 64]),
    ],
)
def test_in_a_world_the_unknown_cells_are_solid_too(world_file, change, free):
    (cells,) = load_world(world_file(GREYS, SAVED.replace(*change))).shapes
    assert GREYS[~cells.solid].tolist() == free


@pytest.mark.parametrize(
    ("name", "mode"),
    [("a.bmp", "L"), ("a.bmp", "RGB"), ("a.png", "RGBA"), ("a.gif", "P"), ("a.tif", "LA")],
)
def test_any_image_gives_the_same_map(world_file, name, mode):
    path = world_file(Image.fromarray(GREYS).convert(mode), name=name)
    assert GREYS[solid(path)].tolist() == [0, 64, 65, 89]


def test_deep_greys_colours_and_transparency_count_as_in_map_server(world_file):
    assert solid(world_file(GREYS.astype("u2") * 257, name="a.png")).sum() == 4
    pixels = [[0, 0, 0, 255], [0, 0, 0, 254], [0, 0, 255, 255], [0, 255, 0, 255]]
    path = world_file(np.array([pixels], "u1"), name="a.png")
    assert read_grid(path).cells.tolist() == [[100, -1, 100, -1]]


def test_the_scanner_sees_a_map_where_its_origin_and_yaw_put_it(world_file):
    image = np.full((4, 8), 254, "u1")
    image[0], image[:, -1] = 0, 0  # 1.5 m from the bottom, and 3.5 m from the left
    path = world_file(image, SAVED.replace("-1, -1, 0", f"1, -1, {math.pi / 2}"))
    scanner = {"scan_beams": 4, "scan_field": math.tau, "scan_noise": 0}
    (scan,) = Simulator(SimulatorSettings(world=path, **scanner)).scans(0)
    assert scan.ranges == pytest.approx([0.5, math.inf, math.inf, 2.5])


def test_a_map_of_4000_by_4000_is_seen_from_its_middle_and_from_outside(world_file):
    image = np.full((4000, 4000), 254, "u1")
    image[:, ::10] = 0
    path = world_file(image, name="big.png")
    for start, ahead in ((1001, 3.0), (-3, 2.0), (-50, math.inf), (2500, math.inf)):
        scanner = {"scan_beams": 3, "scan_field": 1, "scan_noise": 0}
        settings = SimulatorSettings(world=path, start=(start, 900), **scanner)
        assert Simulator(settings).scans(0)[0].ranges[1] == pytest.approx(ahead)


def test_a_map_that_is_all_outline_is_refused(world_file):
    with pytest.raises(InputError, match="limit of 4,000,000 pixels of outline"):
        load_world(world_file(np.tile(np.eye(2, dtype="u1") * 255, (750, 750))))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("occupied_thresh", "occupied_threshold"), "did you mean occupied_thresh"),
        (("negate", "Negate"), "did you mean negate"),
        (("mode", "mdoe"), "did you mean mode"),
        (("0.65", "65"), "occupied_thresh: must be from 0 to 1"),
        (("trinary", "binary"), "mode: must be one of trinary, scale, raw"),
        (("0.5", "1e-9"), "resolution: must be from"),
        (("-1, -1, 0", "-1, -1, nan"), "origin: NaN"),
        (("-1, -1, 0", "1e300, 0, 0"), "origin: must be within"),
        (("{}", "gone.pgm"), "gone.pgm: No such file"),
    ],
)
def test_a_bad_map_is_refused_by_its_key(world_file, change, words):
    with pytest.raises(InputError, match=f"map.yaml: .*{words}"):
        load_world(world_file(GREYS, SAVED.replace(*change)))


@pytest.mark.parametrize("name", ["door", "map.pgm"])
def test_any_other_world_is_refused_with_the_choices(name):
    with pytest.raises(InputError, match=r"one of doors, clutter, .*, or a map's \.yaml"):
        load_world(name)
