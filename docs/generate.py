"""Write the pages of `reference/`: the schema, the layouts and the list of checks.

Run it with `uv run python docs/generate.py`.
"""

import shutil
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from broodbook import Warehouse
from broodbook.expectations.catalogue import catalogue
from broodbook.expectations.limits import shipped_thresholds
from broodbook.loaders.detect.layouts import layouts
from broodbook.query import cookbook

PAGE = Path(__file__).parent / "reference" / "schema.md"
CHECKS_PAGE = PAGE.with_name("checks.md")
CHECKS_INTRODUCTION = """# The list of checks

[Checks](../guide/checks.md) says what to do about a finding.

Generated from their definitions in `expectations/` by `uv run python docs/generate.py`."""
SCHEMAS = ("marts", "history", "qa", "results", "core", "staging", "raw")
INTRODUCTION = """# Schema

Generated from the warehouse's own comments by `uv run python docs/generate.py`. To change it, edit `sql/dictionary/`
or a view's header. [The warehouse](../guide/warehouse.md) explains the ideas, and [Columns](#columns) gives
each column's meaning. A view listed under "marts and history" is in both: `history` has every source and fit, and
`marts` the current rows. A mart whose rows can rest on a fit also has the column `is_out_of_date`."""
LAYOUTS_INTRODUCTION = """# Layouts

The shapes of table that [`load`](../guide/loading.md) recognises from their headings, each with a small made-up
example. Give `--stock` for a file that names no stock. `broodbook template LAYOUT` writes an example's headings to a
file to fill in.

Generated from `loaders/detect/layouts/` by `uv run python docs/generate.py`."""


@dataclass(frozen=True)
class Relation:
    """A table or view. `columns` maps each name to its comment."""

    schema: str
    name: str
    kind: str
    comment: str | None
    columns: dict[str, str | None]


def read_relations(folder: Path) -> list[Relation]:
    """Everything in an empty warehouse, which is made in `folder`."""
    with Warehouse(folder / "empty.duckdb")._writing(may_create=True) as database:
        rows = database.rows(
            """
            with relations as (
                select database_name, schema_name, table_name, 'table' as kind, comment from duckdb_tables()
                union all
                select database_name, schema_name, view_name, 'view', comment from duckdb_views() where not internal
            )
            select schema_name, table_name, kind, relations.comment,
                list(column_name order by column_index), list(columns.comment order by column_index)
            from relations join duckdb_columns() as columns using (database_name, schema_name, table_name)
            where database_name = current_database()
            group by all order by schema_name, table_name
            """
        )
    return [Relation(*row[:4], dict(zip(*row[4:], strict=True))) for row in rows]


def _row(*cells: str | None) -> str:
    return "| " + " | ".join(" ".join((cell or "").split()).replace("|", r"\|") for cell in cells) + " |"


def _relation_tables(relations: list[Relation]) -> list[str]:
    shapes = {(r.schema, r.name): [c for c in r.columns if c != "is_out_of_date"] for r in relations}
    twins = {r.name for r in relations if shapes.get(("marts", r.name), []) == shapes.get(("history", r.name))}
    sections = defaultdict(list)
    for relation in sorted(relations, key=lambda r: SCHEMAS.index(r.schema)):
        is_twin = relation.name in twins and relation.schema in ("marts", "history")
        if not (is_twin and relation.schema == "marts"):
            sections["marts and history" if is_twin else relation.schema].append(relation)
    lines = []
    for title, members in sections.items():
        lines += ["", f"## {title}", "", _row("Name", "Holds", "Grain", "Columns"), _row(*["---"] * 4)]
        for member in members:
            holds, _, grain = (member.comment or "").partition("Grain: ")
            lines.append(_row(f"`{member.name}` ({member.kind})", holds, grain.rstrip("."), ", ".join(member.columns)))
    return lines


def _column_table(relations: list[Relation]) -> list[str]:
    users: dict[str, dict[str | None, set[str]]] = defaultdict(lambda: defaultdict(set))
    for relation in relations:
        for column, comment in relation.columns.items():
            users[column][comment].add(relation.name)
    lines = ["", "## Columns", "", _row("Column", "Meaning"), _row("---", "---")]
    for column, meanings in sorted(users.items()):
        usual, *others = sorted(meanings, key=lambda comment: (-len(meanings[comment]), comment or ""))
        lines.append(_row(f"`{column}`", usual))
        lines += [_row(f"`{column}` in {', '.join(sorted(meanings[other]))}", other) for other in others]
    return lines


def render(relations: list[Relation]) -> str:
    return "\n".join([INTRODUCTION, *_relation_tables(relations), *_column_table(relations)]) + "\n"


def render_layouts() -> str:
    sections = [
        f"## {name}\n\n{layout.description}\n\n```csv\n{layout.example.strip()}\n```"
        for name, layout in layouts().items()
    ]
    return "\n\n".join([LAYOUTS_INTRODUCTION, *sections]) + "\n"


def render_checks() -> str:
    lines = [CHECKS_INTRODUCTION]
    for (group,), checks in catalogue().group_by("group", maintain_order=True):
        lines += ["", f"## {group.capitalize()}", "", _row("Check", "Severity", "Finds"), _row(*["---"] * 3)]
        lines += [_row(f"`{name}`", severity, description) for name, _, severity, description in checks.rows()]
    lines += ["", "## Thresholds", "", _row("Name", "Default", "Meaning"), _row(*["---"] * 3)]
    lines += [_row(f"`{name}`", f"{value:g}", text) for name, (value, text) in shipped_thresholds().items()]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    shutil.copyfile(cookbook.PAGE, Path(__file__).with_name("guide") / "cookbook.md")
    CHECKS_PAGE.write_text(render_checks(), encoding="utf-8", newline="\n")
    PAGE.with_name("layouts.md").write_text(render_layouts(), encoding="utf-8", newline="\n")
    with tempfile.TemporaryDirectory() as scratch:
        PAGE.write_text(render(read_relations(Path(scratch))), encoding="utf-8", newline="\n")
