"""The tables, views and columns, from the comments in an empty warehouse."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from broodbook import Warehouse
from generators.markdown import generated_from, row

SCHEMAS = ("marts", "history", "qa", "results", "core", "staging", "raw")
INTRODUCTION = f"""# Schema

These are the warehouse's tables and views. [Querying](../guide/querying.md) says how to use them, and
[Columns](#columns) gives each column's meaning. The grain says what one row stands for.

A view listed under "marts and history" is in both schemas: `history` has every source and fit, and `marts` has the
current rows. A mart whose rows can rest on a fit also has the column `is_out_of_date`.

{generated_from("`sql/dictionary/` and the views' headers")}"""


@dataclass(frozen=True)
class Relation:
    """A table or view. `columns` maps each name to its comment."""

    schema: str
    name: str
    kind: str
    comment: str | None
    columns: dict[str, str | None]


@cache
def read_relations() -> list[Relation]:
    """Everything in an empty warehouse."""
    with TemporaryDirectory() as folder, Warehouse(Path(folder, "empty.duckdb"))._writing(may_create=True) as database:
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
    return [Relation(*found[:4], dict(zip(*found[4:], strict=True))) for found in rows]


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
        lines += ["", f"## {title}", "", row("Name", "Holds", "Grain", "Columns"), row(*["---"] * 4)]
        for member in members:
            holds, _, grain = (member.comment or "").partition("Grain: ")
            lines.append(row(f"`{member.name}` ({member.kind})", holds, grain.rstrip("."), ", ".join(member.columns)))
    return lines


def _column_table(relations: list[Relation]) -> list[str]:
    users: dict[str, dict[str | None, set[str]]] = defaultdict(lambda: defaultdict(set))
    for relation in relations:
        for column, comment in relation.columns.items():
            users[column][comment].add(relation.name)
    lines = ["", "## Columns", "", row("Column", "Meaning"), row("---", "---")]
    for column, meanings in sorted(users.items()):
        usual, *others = sorted(meanings, key=lambda comment: (-len(meanings[comment]), comment or ""))
        lines.append(row(f"`{column}`", usual))
        lines += [row(f"`{column}` in {', '.join(sorted(meanings[other]))}", other) for other in others]
    return lines


def render() -> str:
    relations = read_relations()
    return "\n".join([INTRODUCTION, *_relation_tables(relations), *_column_table(relations)]) + "\n"
