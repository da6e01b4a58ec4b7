"""The manual against the code."""

import re
from pathlib import Path

import pytest

from cf_mpc.nodes.catalogue import SETTINGS
from cf_mpc.nodes.connections import CONNECTIONS
from cf_mpc.nodes.launching.arguments import ALL_ARGUMENTS, ARGUMENTS

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def shown(value):
    if isinstance(value, tuple):
        return f"[{', '.join(map(shown, value))}]"
    return (
        "unset" if value is None else f"{value:g}" if type(value) is float else str(value).lower()
    )


def parameter_row(name, parameter):
    default = shown(parameter.default)
    if parameter.velocity_default is not None:
        default += f" / {shown(parameter.velocity_default)}"
    return (
        f"| `{name}` | {default} | {parameter.unit} | {parameter.kind} | {parameter.description} |"
    )


def rows_of(text):
    return {line for line in text.splitlines() if line.startswith("| `")}


def rows_under(heading):
    section = (ROOT / "docs/robot/nodes.md").read_text("utf-8").split(f"\n## {heading}\n")[1]
    return rows_of(section.split("\n## ")[0])


def test_the_parameter_tables_are_the_definitions():
    definitions = [each for kind in SETTINGS.values() for each in kind.parameters().items()]
    page = (ROOT / "docs/robot/parameters.md").read_text("utf-8")
    assert rows_of(page) == {parameter_row(*each) for each in definitions}


def test_the_launch_table_is_the_arguments():
    rows = {f"| `{name}` | {ALL_ARGUMENTS[name][1]} |" for name in [*ARGUMENTS, *CONNECTIONS]}
    assert rows_under("Launch arguments") == rows


@each_page
def test_every_link_within_the_project_leads_somewhere(page):
    links = re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
    for target, anchor in links:
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8"))
            assert anchor in [heading.lower().strip("`").replace(" ", "-") for heading in headings]


def test_the_python_examples_run(capsys):
    for page in PAGES:
        for code in re.findall(r"(?s)```python\n(.*?)```", page.read_text("utf-8")):
            exec(code, {})
    assert "[-0.5] x[1] passes its bound 0.4 by 0.85 at step 1" in capsys.readouterr().out
