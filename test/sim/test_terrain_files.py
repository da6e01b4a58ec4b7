import math
import random
import struct
import zlib

import numpy as np
import pytest
from PIL import Image
from scipy.interpolate import RegularGridInterpolator

from cf_mpc.sim.ground.terrain_files import load_terrain

AXIS = np.arange(-10, 15) / 10 + 0.05
FIELD = np.array([[1.5 + np.sin(2 * x + y) + 0.3 * y for x in AXIS] for y in AXIS]).round(4)
ROWS = [f"{x:.2f},{y:.2f},{FIELD[j, i]}" for j, y in enumerate(AXIS) for i, x in enumerate(AXIS)]
CSV = "\n".join(["x,y,friction", *ROWS]) + "\n"
MAP = "image: {}\nresolution: 0.1\norigin: [-1, -1, 0]\nfriction_range: [0, 4]\n"
LIGHTNESS = 1 - FIELD[::-1] / 4
GREY, DEEP = np.rint(255 * LIGHTNESS).astype("u1"), np.rint(65535 * LIGHTNESS).astype(">u2")


@pytest.fixture
def write(tmp_path):
    def written(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return str(tmp_path / name)

    return written


def test_a_grid_is_interpolated_linearly_and_keeps_its_edge_outside(write):
    friction = load_terrain(write("a.csv", CSV)).friction
    points = np.random.default_rng(0).uniform(-2, 2, (200, 2))
    expected = RegularGridInterpolator((AXIS, AXIS), FIELD.T)(points.clip(AXIS[0], AXIS[-1]))
    assert [friction(*point) for point in points] == pytest.approx(expected)


SPELLINGS = {
    "semicolons": CSV.replace(",", ";").replace(".", ","),
    "tabs": CSV.replace(",", "\t"),
    "spaces": CSV.replace(",", "  "),
    "quoted commas": '"'
    + CSV.replace(",", '";"').replace("\n", '"\n"').translate({46: 44, 59: 44})[:-1],
    "mark": CSV.encode("utf-8-sig"),
    "utf-16": CSV.replace("\n", "\r\n").encode("utf-16"),
    "title": ("Gelände: x y friction survey,,\n,,\n" + CSV).encode("cp1252"),
    "blank rows": CSV.replace("\n", "\n\n,,\n"),
    "headings": CSV.replace("x,y,friction", "# X (m), Y (m), FRICTION [1/s]"),
    "units": CSV.replace("\n", "\nm,m,1/s\n", 1),
    "units in brackets": CSV.replace("\n", "\n\n[m],(Metres),[s⁻¹]\n", 1),
    "some units": CSV.replace("\n", "\nm,m,-\n", 1).replace(",", ";"),
    "no units": CSV.replace("\n", "\n-,-,-\n", 1),
    "order": "\n".join(",".join([*row.split(",")[::-1], "note"]) for row in CSV.splitlines()),
    "shuffled": "\n".join(["x,y,friction", *random.Random(0).sample(ROWS, len(ROWS)), ROWS[0]]),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_csv_as_spreadsheets_save_it_gives_the_same_run(cf_mpc, write, spelling):
    saved, plain = write("saved.csv", SPELLINGS[spelling]), write("plain.csv", CSV)
    assert cf_mpc.json("compare", "--terrain", saved) == cf_mpc.json("compare", "--terrain", plain)


IMAGES = {
    "grey.png": lambda path: Image.fromarray(GREY).save(path),
    "grey.pgm": lambda path: Image.fromarray(GREY).save(path),
    "colour.png": lambda path: Image.fromarray(GREY).convert("RGBA").save(path),
    "palette.png": lambda path: Image.fromarray(GREY).convert("P").save(path),
    "grey.bmp": lambda path: Image.fromarray(GREY).save(path),
    "colour.bmp": lambda path: Image.fromarray(GREY).convert("RGB").save(path),
    "grey.gif": lambda path: Image.fromarray(GREY).save(path),
    "grey.jpg": lambda path: Image.fromarray(GREY).save(path, quality=100),
    "grey.tga": lambda path: Image.fromarray(GREY).save(path),
    "floats.tif": lambda path: Image.fromarray(LIGHTNESS.astype("f4")).save(path),
    "misnamed.pgm": lambda path: Image.fromarray(GREY).save(path, "BMP"),
    "deep.png": lambda path: Image.fromarray(DEEP.astype("<u2")).save(path),
    "deep.pgm": lambda path: path.write_bytes(b"P5\n# note\n25 25\n65535\n" + DEEP.tobytes()),
}


@pytest.mark.parametrize("image", IMAGES)
def test_an_image_gives_the_same_run_as_the_csv(cf_mpc, write, tmp_path, image):
    IMAGES[image](tmp_path / image)
    as_map = cf_mpc.json("compare", "--terrain", write("map.yaml", MAP.format(image)))
    as_csv = cf_mpc.json("compare", "--terrain", write("a.csv", CSV))
    for ours, theirs in zip(as_map["runs"], as_csv["runs"], strict=True):
        assert ours["steps"] == theirs["steps"]
        assert ours["energy"] == pytest.approx(theirs["energy"], rel=0.01)


def test_a_map_turns_about_its_lower_left_corner(write, tmp_path):
    Image.fromarray(np.array([[255, 204], [153, 0]], "u1")).save(tmp_path / "a.png")
    text = f"image: a.png\nresolution: 2\norigin: [10, 20, {math.pi / 2}]\nfriction_range: [1, 6]\n"
    friction = load_terrain(write("a.yaml", text + "free_thresh: 0.2\nnegate: 0")).friction
    centres = [(7, 21), (7, 23), (9, 21), (9, 23)]
    assert [friction(*centre) for centre in centres] == pytest.approx([1, 2, 3, 6])
    assert load_terrain(write("b.yaml", text + "negate: 1")).friction(9, 23) == pytest.approx(1)


def test_keys_that_map_server_ignores_are_ignored(write, tmp_path):
    Image.new("L", (2, 2), 51).save(tmp_path / "a.png")
    others = "map_type: occupancy\norigin_frame: map\nimage_id: 3\nname: yard\nrooms: {a: [1, 2]}"
    terrain = load_terrain(write("a.yaml", MAP.format("a.png") + others))
    assert terrain.friction(0, 0) == pytest.approx(3.2)


def test_a_map_of_4000_by_4000_loads(write, tmp_path):
    Image.new("L", (4000, 4000), 51).save(tmp_path / "big.png")
    assert load_terrain(write("a.yaml", MAP.format("big.png"))).friction(300, 9) == pytest.approx(
        3.2
    )


@pytest.mark.parametrize("side", [9000, 100_000])
def test_a_huge_map_is_refused_from_its_header(cf_mpc, write, side):
    def chunk(data):
        return struct.pack(">I", len(data) - 4) + data + struct.pack(">I", zlib.crc32(data))

    header = chunk(b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0))
    write("huge.png", b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDATnot decodable"))
    refusal = cf_mpc.refusal("compare", "--terrain", write("a.yaml", MAP.format("huge.png")))
    assert "huge.png: has more than the limit of 64,000,000 pixels" in refusal


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,y,friction\n0,0,1\n1,0,1\n1,1,1\n", "hole: no row for x = 0, y = 1"),
        ("x,y,friction\n0,0,1\n1,0,1\n0,1,1\n", "hole: no row for x = 1, y = 1"),
        ("title\nx,y,friction\n\n0,0,-1\n", "row 4: friction: -1 is negative"),
        ("x,y,friction\n0,0,1\n1,0,\n", "row 3: friction: is missing"),
        ("x,y,friction\n0,0\n", "row 2: friction: is missing"),
        ("x,y,friction\n0,0,nan\n", "row 2: friction: must be finite"),
        ("friction,x,y\n#N/A,0,0\n", "row 2: friction: expected a number"),
        ("x,y,friction\n0,0,1,5\n", "row 2: cells"),
        ("x,y,friction\n0,0,1\n0,0,2\n", "row 3: gives another friction than row 2"),
        (
            "x,y,friction\ncm,cm,1/s\n0,0,1\n",
            "row 2: x: expected a number, or the unit m; got 'cm'",
        ),
        ("x,y,friction\nm,m,1/min\n0,0,1\n", "row 2: friction: expected a number, or the unit 1/s"),
        ("x,y,friction\n0,0,1\nm,m,1/s\n", "row 3: x: expected a number"),
        ("x,y,friction\n,,3\n0,0,1\n", "row 2: x: is missing"),
        ("0,0,1\n", "no header"),
        ("x,y,friction\n", "no rows"),
    ],
)
def test_a_bad_csv_is_refused_by_its_row(cf_mpc, write, text, words):
    refusal = cf_mpc.refusal("compare", "--terrain", write("bad.csv", text))
    assert "bad.csv" in refusal
    assert words in refusal


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MAP.format("gone.png"), "gone.png: No such file"),
        (MAP.format("a.yaml"), "not a whole PGM or PNG"),
        (MAP.format("a.png").replace("[0, 4]", "[-1, 4]"), "friction_range"),
        (MAP.format("a.png").replace("0.1", "0"), "resolution"),
        (MAP.format("a.png").replace("origin", "orign"), "did you mean origin"),
        (MAP.format("a.png") + "negat: 1", "negat: unknown key; did you mean negate"),
        (MAP.format("a.png").replace("_range", "_rang"), "did you mean friction_range"),
        (MAP.format("a.png").rpartition("fric")[0], "Add the line `friction_range: [0.0, 5.0]`"),
        ("image: a.png", "resolution: is missing"),
    ],
)
def test_a_bad_map_is_refused_by_its_key(cf_mpc, write, text, words):
    assert words in cf_mpc.refusal("study", "--terrain", write("a.yaml", text))


@pytest.mark.parametrize("name", ["yard.csv", "meadow.yaml"])
def test_the_examples_can_be_crossed(cf_mpc, root, name):
    runs = cf_mpc.json("compare", "--terrain", root / "config/terrains" / name)["runs"]
    assert [run["reached"] for run in runs] == [True] * 3


RELEASED = {
    "yard.csv": [1.72, 1.9, 0.1],
    "spreadsheet.csv": [1.19, 2.785, 1.76],
    "meadow.yaml": [1.0, 3.9951, 0.4951],
    "turned.yaml": [3.04771, 3.56613, 1.6],
}


@pytest.mark.parametrize("name", RELEASED)
def test_a_file_of_the_first_release_gives_the_friction_that_it_gave_then(root, name):
    friction = load_terrain(str(root / "test/released/terrains" / name)).friction
    found = [friction(*point) for point in ((0.3, -0.2), (1.7, 0.4), (-2.2, 1.1))]
    assert found == pytest.approx(RELEASED[name], abs=1e-5)
