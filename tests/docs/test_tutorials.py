"""The guide's worked examples run as written, and every command and method explains itself."""

import inspect
import re
import shlex
from pathlib import Path

import pytest
import typer

from broodbook import Warehouse
from broodbook.cli.app import app

DOCS = Path(__file__).parents[2] / "docs"
PROGRAM = typer.main.get_command(app)
STEP = re.compile(
    r"Save this as `(?P<name>[^`]+)`:\n\n```csv\n(?P<content>.*?)```"
    r"|^    broodbook (?P<command>[^\n]+)"
    r"|^```text\n(?P<shown>.*?)```",
    re.MULTILINE | re.DOTALL,
)


def follow(page, cli):
    """Save the page's files and run its indented commands. Output that it shows must come from the command before."""
    printed = []
    for step in STEP.finditer((DOCS / page).read_text(encoding="utf-8")):
        if step["name"]:
            Path(step["name"]).write_text(step["content"], encoding="utf-8")
        elif step["command"]:
            arguments = shlex.split(step["command"])
            if "FINDING" in arguments:
                finding = re.search(r"^  ([0-9a-f]{10})  [^\n]*2022", "\n".join(printed), re.MULTILINE)
                arguments[arguments.index("FINDING")] = finding[1]
            ran = cli(*arguments)
            assert ran.code == 0, f"{step['command']}\n{ran.out}{ran.err}"
            printed.append(ran.out)
        else:
            assert " ".join(step["shown"].split()) in " ".join(printed[-1].split())
    return "\n".join(printed)


def test_exploring_the_published_data(built_copy, cli):
    assert "Source cells:" in follow("guide/querying.md", cli)
    follow("guide/sharing.md", cli)
    assert Path("feed/datapackage.json").exists()


def test_from_a_spreadsheet_to_the_next_years_update(warehouse, cli):
    printed = follow("guide/assessment.md", cli)
    assert "The largest harvest with at most a 20% chance" in printed
    assert "Acknowledged 1 finding." in printed
    revised = warehouse.sql("select source_id, spawners from marts.spawner_recruit where brood_year = 2022")
    assert revised.rows() == [("bear-2025", 13210)]


def test_the_python_examples(built_copy, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in re.findall(r"```python\n(.*?)```", (DOCS / "guide/querying.md").read_text(encoding="utf-8"), re.DOTALL):
        exec(cell, names)
    assert names["loaded"].source_id == "practice"
    assert names["fits"]["status"].to_list() == ["fitted"]
    assert "s_msy" in names["estimates"].write_csv()
    assert "fsh" in capsys.readouterr().out


@pytest.mark.parametrize("name", PROGRAM.commands)
def test_help_has_an_example_and_explains_each_parameter(name):
    command = PROGRAM.commands[name]
    assert re.match(rf"\x08\nExample: broodbook {name}\b", command.epilog)
    flags = {flag for parameter in command.params for flag in parameter.opts}
    assert "--db" in flags
    assert set(re.findall(r"--[a-z-]+", command.epilog)) <= flags
    assert [parameter.name for parameter in command.params if not parameter.help] == []


def test_every_library_method_has_a_docstring():
    public = [name for name in vars(Warehouse) if not name.startswith("_")]
    assert [name for name in public if not inspect.getdoc(getattr(Warehouse, name))] == []
