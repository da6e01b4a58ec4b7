import json

import numpy as np
import pytest

PROBLEM = {
    "A": [[1, 0.5], [0, 1]],
    "B": [[0.125], [0.5]],
    "x0": [-2, 1.5],
    "horizon": 3,
    "u_min": [-0.5],
    "u_max": [0.5],
    "x_max": [None, 0.4],
    "state_names": ["position", "speed"],
}
YAML = """\
# Größe: a cart
A: [[1, 5e-1], [0, 1]]   # PyYAML reads 5e-1 as text
B: [125e-3, .5]
x0:
  - [-2]
  - [1.5]
horizon: 3.0
u_min: -0.5
u_max: [+0.5]
x_min: [-.inf, ~]
x_max: [inf, 0.4]
terminal: no
x_ref:
state_names: [position, speed]
"""


@pytest.fixture
def write(tmp_path):
    def written(content, name="problem.yaml"):
        if isinstance(content, dict):
            content = json.dumps(content)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return written


def test_it_says_what_bent_in_the_users_names(cf_mpc, root, tmp_path):
    code, out, _ = cf_mpc("solve", root / "examples/too_fast.yaml", "--plot", tmp_path / "a.png")
    assert code == 0
    assert "speed passes its bound 0.4 by 0.85 at step 1\n" in out
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_json_has_the_promised_keys(cf_mpc, write):
    result = cf_mpc.json("solve", write(PROBLEM))
    assert " ".join(result) == "status cost inputs states specifications multipliers bent"
    assert result["status"] == "solved"
    first = {"name": "speed", "step": 1, "amount": pytest.approx(0.85), "bound": 0.4}
    assert result["bent"][0] == first


@pytest.mark.parametrize("name", ["too_fast.yaml", "every_option.json", "one_state.yaml"])
def test_files_of_the_first_release_give_its_answers(cf_mpc, root, name):
    released = root / "test/released"
    then = json.loads((released / "problem_answers.json").read_text())[name]
    now = cf_mpc.json("solve", released / "problems" / name)
    assert now["cost"] == pytest.approx(then["cost"], rel=1e-9)
    assert now["bent"] == [pytest.approx(bend, abs=1e-7) for bend in then["bent"]]
    for key in ("inputs", "states"):
        assert np.array(now[key]) == pytest.approx(np.array(then[key]), abs=1e-7)
    for key in ("specifications", "multipliers"):
        for part, values in then[key].items():
            assert np.array(now[key][part]) == pytest.approx(np.array(values), rel=1e-6, abs=1e-6)


LIFT = """\
A: [[1, 0.5], [0, 1]]
B: [[[0.125], [0.5]], [[0.125], [0.5]], [[0.1], [0.4]]]
x0: [0, 1.5]
drift: [-0.125, -0.5]
u_ref: 1
u_rate: 0.2
u_previous: 1
u_max: [2, 2, 0.9]
x_ref: [5, 0]
outputs: [height]
y_scale: 2
state_names: [height, speed]
bound_price: strict
limits:
  - {name: on, x: [0, 2], max: [inf, 2.5, 1e1]}
"""


def test_the_file_takes_rates_outputs_limits_and_a_model_for_each_step(cf_mpc, write, tmp_path):
    result = cf_mpc.json("solve", write(LIFT), "--plot", tmp_path / "a.png")
    # The limit allows 1.5 for the first two inputs together, and the earlier push lifts more.
    assert np.ravel(result["inputs"]) == pytest.approx([0.85, 0.65, 0.85])
    assert result["bent"] == []
    result = cf_mpc.json("solve", write(LIFT.replace("2.5", "2")))
    assert result["bent"] == [{"name": "on", "step": 2, "amount": pytest.approx(0.4), "bound": 2}]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("text", [YAML, json.dumps(PROBLEM, indent="\t")], ids=["yaml", "json"])
def test_files_as_people_save_them_give_the_same_plan(cf_mpc, write, text, encoding, newline):
    saved = write(text.replace("\n", newline).encode(encoding))
    assert cf_mpc.json("solve", saved) == cf_mpc.json("solve", write(PROBLEM, "plain.json"))


@pytest.mark.parametrize("name", ["on", "1e3", "007", "$\\frac{a$", "速度"])
@pytest.mark.filterwarnings("ignore:Glyph")
def test_a_name_stays_text(cf_mpc, write, tmp_path, name):
    file = write(YAML.replace("[position, speed]", f"\n  - position\n  - {name}"))
    assert cf_mpc.json("solve", file, "--plot", tmp_path / "a.png")["bent"][0]["name"] == name


def test_another_code_page_is_harmless_in_a_comment_and_refused_in_a_name(cf_mpc, write):
    text = YAML.replace("Größe", "тележка")
    assert cf_mpc.json("solve", write(text.encode("cp1251")))["status"] == "solved"
    refusal = cf_mpc.refusal("solve", write(text.replace("speed", "скорость").encode("cp1251")))
    assert "state_names: has text in an unknown encoding" in refusal


def test_western_names_and_pasted_spaces_are_read(cf_mpc, write):
    text = YAML.replace("speed", "Größe").replace(": ", ":\xa0").replace("  - ", "\xa0\xa0- ")
    for encoding in ("utf-8", "cp1252"):
        assert cf_mpc.json("solve", write(text.encode(encoding)))["bent"][0]["name"] == "Größe"


def test_aliases_can_repeat_a_value(cf_mpc, write):
    text = "A: [[1, 0], [0, 1]]\nB: [1, 1]\nx0: &start [1, 2]\nx_ref: [*start, *start, *start]"
    assert cf_mpc.json("solve", write(text))["cost"] == 0


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"B": [1, 2, 3]}, "B: expected 2 rows"),
        ({"A": [[1, 2], [3]]}, "A: its rows differ"),
        ({"x0": [float("nan"), 0]}, "x0: NaN"),
        ({"x0": [None, 0]}, "x0: expected a number"),
        ({"x0": [10**400, 0]}, "x0: expected a number"),
        ({"u_min": [1]}, "u_min: 1 is above u_max"),
        ({"x0": None}, "x0: missing"),
        ({"horizn": 3}, "horizn: unknown key; did you mean horizon?"),
        ({"du_max": 3}, "du_max: unknown key; did you mean u_rate?"),
        ({"A": [[[1, 0], [0, 1]]] * 2}, "A: has 2 steps, and the horizon is 3"),
        ({"two\nlines": 3}, "unknown key"),
        ({"bound_price": {"liner": 1}}, "bound_price.liner: unknown key; did you mean linear?"),
        ({"horizon": 1e9}, "horizon: must be a whole number from 1 to 100000"),
        ({"A": [[0] * 40] * 40, "B": [1] * 40, "x0": [0] * 40, "horizon": 1e5}, "horizon: the lim"),
    ],
)
def test_a_bad_key_is_named(cf_mpc, write, change, words):
    assert words in cf_mpc.refusal("solve", write(PROBLEM | change))


ALIAS_BOMB = "a0: &a0 [1, 1]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]\n" for i in range(12)
)
ALIAS_CHAIN = "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(50))
BAD_FILES = {
    "mapping": "",
    "line 2": "A: [1\nB: 2",
    "A: this key is given twice": "A: 1\nA: 2",
    "nesting": "A: " + "[" * 100_000,
    "nesting: deeper": '{"A": ' + "[" * 100_000,
    "nesting: deeper than": ALIAS_CHAIN,
    "with aliases": ALIAS_BOMB,
    "holds itself": "A: &a [*a]",
    "larger than the limit": b" " * 16_000_001,
    "not text": b"\x89PNG\0\0\0\x81",
}


@pytest.mark.parametrize("words", BAD_FILES)
def test_a_bad_file_is_refused(cf_mpc, write, words):
    assert words in cf_mpc.refusal("solve", write(BAD_FILES[words]))


def test_a_missing_file_is_named(cf_mpc, tmp_path):
    assert "none.json: No such file" in cf_mpc.refusal("solve", tmp_path / "none.json")


def test_an_unsolved_problem_exits_1_with_valid_json(cf_mpc, write):
    result = cf_mpc.json("solve", write({"A": 1e200, "B": 0, "x0": 1}), code=1)
    assert (result["status"], result["cost"]) == ("diverged", None)
