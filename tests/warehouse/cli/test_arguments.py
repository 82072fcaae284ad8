"""On Windows, paths are expanded and nothing else is."""

import os
from pathlib import Path
from typing import Annotated

import pytest
import typer
from typer.main import get_command

from broodbook.cli.arguments import expand_paths


@pytest.fixture
def parsed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.csv", "b.csv", "[a].csv", "~$$c.xlsx"):
        Path(name).touch()
    app = typer.Typer()

    @app.command()
    def load(files: Annotated[list[Path] | None, typer.Argument()] = None, out: Path | None = None, blank: str = ""):
        return files, out, blank

    expand_paths(command := get_command(app))
    return lambda *words: command(list(words), standalone_mode=False)


def test_a_pattern_gives_its_files_and_other_text_stays(parsed):
    assert parsed("?.csv", "--out", "b*", "--blank", "*") == ([Path("a.csv"), Path("b.csv")], Path("b.csv"), "*")


@pytest.mark.parametrize("name", ["[a].csv", "~$$c.xlsx", "none*.csv", "%NO_SUCH_NAME%.csv"])
def test_a_name_that_is_no_pattern_stays(parsed, name):
    assert parsed(name) == ([Path(name)], None, "")


def test_home_and_variables_are_spelt_out(parsed, monkeypatch):
    monkeypatch.setenv("RIVER", "bear")
    assert parsed("--out", "~/%RIVER%.html")[1] == Path.home() / "bear.html"


def test_a_query_is_run_as_typed(warehouse, cli):
    ran = cli("sql", "select $$%PATH%$$ as text", "--format", "csv")
    assert ran.out.split() == ["text", "%PATH%"]


def test_only_windows_leaves_a_pattern_to_the_program(warehouse, cli, write):
    write("select 7 as n", "query.sql")
    assert cli("sql", "--file", "q*.sql").code == (0 if os.name == "nt" else 2)
