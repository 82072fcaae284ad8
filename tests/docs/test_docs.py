"""The docs keep up with the schema, the commands and the library."""

import re
import runpy
from pathlib import Path

import pytest
import typer

from broodbook import Warehouse
from broodbook.cli.app import app

DOCS = Path(__file__).parents[2] / "docs"
GENERATOR = runpy.run_path(str(DOCS / "generate.py"))
PROGRAM = typer.main.get_command(app)


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def flags(command):
    return {flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")}


def flags_in(text):
    return set(re.findall(r"--[a-z][a-z-]*", text))


@pytest.fixture(scope="module")
def relations(tmp_path_factory):
    found = GENERATOR["read_relations"](tmp_path_factory.mktemp("schema"))
    assert {relation.kind for relation in found} == {"table", "view"}
    return found


def test_schema_page_is_up_to_date(relations):
    assert page("reference/schema.md") == GENERATOR["render"](relations), "Run: uv run python docs/generate.py"


def test_list_of_checks_is_up_to_date():
    assert page("reference/checks.md") == GENERATOR["render_checks"](), "Run: uv run python docs/generate.py"


def test_every_table_view_and_column_has_a_comment(relations):
    bare = [f"{r.schema}.{r.name}" for r in relations if not r.comment]
    bare += [f"{r.schema}.{r.name}.{name}" for r in relations for name, comment in r.columns.items() if not comment]
    assert bare == [], "Describe them in sql/dictionary/"


def test_every_table_and_view_states_its_grain(relations):
    assert [r.name for r in relations if not re.search(r"Grain: \w", r.comment)] == []


@pytest.mark.parametrize("name", PROGRAM.commands)
def test_each_command_is_documented_with_exactly_its_flags(name):
    usage = re.search(rf"^    broodbook {name}\b.*(\n {{8}}.*)*", page("guide/commands.md"), re.MULTILINE)
    assert usage, f"docs/guide/commands.md has no usage line for {name}"
    assert flags_in(usage[0]) == flags(PROGRAM.commands[name]) - flags(PROGRAM)


def test_the_programs_own_flags_are_documented():
    assert flags(PROGRAM) <= flags_in(page("guide/commands.md"))


def test_every_library_method_is_documented():
    text = page("guide/commands.md")
    assert [name for name in vars(Warehouse) if not name.startswith("_") and f"`{name}(" not in text] == []


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\(docs/([\w/-]+\.md)", page("../README.md")))
    assert listed == {path.relative_to(DOCS).as_posix() for path in DOCS.rglob("*.md")}
