"""Where the benchmarks' worlds come from, and what they say when Gazebo is not there."""

import numpy as np
import pytest
from scipy import ndimage

from benchmarks import barn
from benchmarks.barn_files import read_worlds
from benchmarks.barn_worlds import GOAL, START, generate
from benchmarks.gazebo.__main__ import main as gazebo
from cf_mpc.errors import InputError

POST = """<model name='post'><pose frame=''>{} {} 0 0 0 0</pose><link name='link'><collision>
<geometry><cylinder><radius>0.075000</radius></cylinder></geometry></collision></link></model>"""
GROUND = "<model><link><collision><geometry><plane/></geometry></collision></link></model>"


@pytest.fixture
def published(tmp_path):
    """A clone of the challenge, with a world of two posts whose path has one cell."""
    folder = tmp_path / "jackal_helper/worlds/BARN"
    (folder / "path_files").mkdir(parents=True)
    models = GROUND + POST.format(-4.425, 0.075) + POST.format(-4.125, 0.225)
    state = "<state><model name='post'><pose>9 9 0 0 0 0</pose></model></state>"
    (folder / "world_7.world").write_text(f"<sdf><world>{models}{state}</world></sdf>")
    np.save(folder / "path_files/path_7.npy", [[30, 20]])  # at (-0.075, 8.075)
    return folder


@pytest.mark.parametrize("part", ["../../..", ".", "world_7.world"])
def test_the_challenges_files_are_read_from_a_clone_a_folder_or_one_file(published, part):
    (world,) = read_worlds(published / part)
    assert (world.number, world.rows) == (7, ("#..", "..#"))
    assert world.reference_length == pytest.approx(np.hypot(2.175, 5.075) + np.hypot(2.175, 4.925))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("-4.125", "-4.1", "post is not a post of BARN's lattice"),
        ("-4.125", "nan", "not a post"),
        ("0.075000", "0.5", "not a post"),
        ("</sdf>", "", "is not XML"),
        ("world>", "planet>", "has no posts"),
    ],
)
def test_a_world_of_another_kind_is_refused(published, old, new, words):
    file = published / "world_7.world"
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(InputError, match=words):
        read_worlds(published)


def test_a_missing_path_and_a_folder_without_worlds_are_named(published):
    (published / "path_files/path_7.npy").unlink()
    with pytest.raises(InputError, match=r"path_7\.npy: expected the world's reference path"):
        read_worlds(published)
    with pytest.raises(InputError, match=r"named as world_0\.world"):
        read_worlds(published / "path_files")


@pytest.mark.parametrize("number", [0, 140, 299])
def test_a_generated_world_repeats_and_lets_a_disc_of_74_cm_through(number):
    world = generate(number)
    assert world == generate(number) != generate(number + 300)
    cells = world.world().cells(0.01)
    solid = np.pad(cells.solid, ((0, 400), (0, 0)))
    regions, _ = ndimage.label(ndimage.distance_transform_edt(~solid) >= 37)
    start, goal = ((end - cells.origin.position) / 0.01 for end in (START, GOAL))
    assert regions[int(start.imag), int(start.real)] == regions[int(goal.imag), int(goal.real)] > 0
    assert 9.9 < world.reference_length < 14


def test_without_a_file_the_benchmark_drives_generated_worlds(capsys):
    barn.main(["--worlds", "200", "--processes", "1"])
    assert capsys.readouterr().out.splitlines()[1].split()[3:7] == ["1", "of", "1", "0"]


def test_gazebo_is_installed_neither_without_micromamba_nor_over_files(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "thesis.tex").touch()
    for folder, words in ((tmp_path / "new", "micromamba-installation"), (tmp_path, "not empty")):
        with pytest.raises(SystemExit, match="2"):
            gazebo(["--worlds", "0", "--gazebo", str(folder)])
        assert words in capsys.readouterr().err
    assert [each.name for each in tmp_path.iterdir()] == ["thesis.tex"]
