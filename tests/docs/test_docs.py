"""The generated reference keeps up with the product, and leaves nothing undescribed."""

import importlib
import re
from pathlib import Path

import pytest
import typer

from broodbook import Warehouse
from broodbook.cli.app import JOBS, app
from broodbook.loaders.recipes.recipe import Recipe, TableRecipe
from broodbook.loaders.recipes.rules import Description, Rule

DOCS = Path(__file__).parents[2] / "docs"
PROGRAM = typer.main.get_command(app)

with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(DOCS)
    PAGES = importlib.import_module("generate").PAGES
    UNDESCRIBED = importlib.import_module("generators.markdown").UNDESCRIBED
    read_relations = importlib.import_module("generators.schema").read_relations


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def section(name, title):
    return page(f"reference/{name}").split(f"\n## {title}\n")[1].split("\n## ")[0]


def first_cells(text):
    return set(re.findall(r"^\| `([\w-]+)", text, re.MULTILINE))


@pytest.mark.parametrize("name", PAGES)
def test_the_page_is_up_to_date(name):
    assert page(f"reference/{name}") == PAGES[name](), "Run: uv run python docs/generate.py"


@pytest.mark.parametrize("name", PAGES)
def test_nothing_on_the_page_lacks_a_description(name):
    assert [line for line in PAGES[name]().splitlines() if UNDESCRIBED in line] == []


def test_every_page_of_the_reference_is_generated():
    assert {path.name for path in (DOCS / "reference").glob("*.md")} == set(PAGES)


def test_every_table_view_and_column_has_a_comment():
    relations = read_relations()
    assert {relation.kind for relation in relations} == {"table", "view"}
    bare = [f"{r.schema}.{r.name}" for r in relations if not r.comment]
    bare += [f"{r.schema}.{r.name}.{name}" for r in relations for name, comment in r.columns.items() if not comment]
    assert bare == [], "Describe them in sql/dictionary/"


def test_every_table_and_view_states_its_grain():
    assert [r.name for r in read_relations() if not re.search(r"Grain: \w", r.comment)] == []


def test_every_command_belongs_to_one_job():
    assert sorted(name for names in JOBS.values() for name in names) == sorted(PROGRAM.commands)


def test_the_help_lists_the_commands_by_job_in_whole_sentences(cli):
    shown = " ".join(cli("--help").out.split())
    for job, names in JOBS.items():
        summaries = [PROGRAM.commands[name].help.partition("\n")[0] for name in names]
        assert all(summary.endswith(".") for summary in summaries)
        assert f"{job}: " + " ".join(map(" ".join, zip(names, summaries, strict=True))) in shown


@pytest.mark.parametrize("name", PROGRAM.commands)
def test_each_command_is_documented_with_exactly_its_flags(name):
    text = section("commands.md", name) + section("commands.md", "Options of the program")
    if "(#options-for-reading-files)" in text:
        text += section("commands.md", "Options for reading files")
    flags = {flag for each in (*PROGRAM.commands[name].params, *PROGRAM.params) for flag in each.opts}
    assert {cell for cell in first_cells(text) if cell.startswith("--")} == {f for f in flags if f.startswith("--")}


def test_every_option_of_every_model_is_documented():
    for model in Warehouse.models():
        assert {option.name for option in model.options} <= first_cells(section("options.md", model.name))
    assert {"median", "cv"} <= first_cells(section("options.md", "ricker"))


def test_every_field_of_a_recipe_is_documented():
    fields = {name for record in (Recipe, TableRecipe, Rule, Description) for name in record.__struct_fields__}
    assert fields <= first_cells(page("reference/recipes.md"))


def test_the_example_of_a_recipe_reads_its_file(warehouse, write):
    blocks = dict(re.findall(r"```(csv|toml)\n(.*?)```", page("reference/recipes.md"), re.DOTALL))
    warehouse.load(write(blocks["csv"], "survey.csv"), recipe=write(blocks["toml"], "survey.toml"))
    counts = warehouse.sql("select year, site_id, fish from marts.escapement_count where fish is not null order by all")
    assert counts.rows() == [(2022, "north-fork", pytest.approx(4100)), (2023, "north-fork", pytest.approx(5200))]


def test_every_library_method_is_documented():
    documented = re.findall(r"^### (\w+)", section("library.md", "Methods"), re.MULTILINE)
    assert documented == [name for name in dir(Warehouse) if not name.startswith("_")]
    assert "together" in documented


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\(docs/([\w/-]+\.md)", page("../README.md")))
    assert listed == {path.relative_to(DOCS).as_posix() for path in DOCS.rglob("*.md")}
