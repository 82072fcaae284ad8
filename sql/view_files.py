"""Views: read from one SELECT a file, twinned into `marts`, and ordered by what they select from."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import sqlglot
from sqlglot import exp

from broodbook.errors import BroodbookError
from broodbook.sql.files import VIEWS, read_sql_file

# A group with no abundance of its own may list only the fisheries that its stocks share, and not their own.
_MEASURED = (
    "left join staging.measured_stock as measured "
    "on whole.source_id = measured.source_id and whole.stock_id = measured.stock_id"
)
_HOLDS_FISHERY = "(whole.fishery in (every.fishery, 'all') or measured.stock_id is not null)"


@dataclass(frozen=True)
class View:
    name: str
    query: str
    description: str
    grain: str
    place: str
    is_stored: bool = False
    reads_fit: str | None = None


def read_views(folder: Path = VIEWS) -> list[View]:
    """Each `<schema>/<name>.sql`, and the `marts` twin of each that says which rows are current."""
    views, twinned = {}, {}
    for path in sorted(folder.glob("*/*.sql")):
        file = read_sql_file(path)
        name, place, fields = f"{path.parent.name}.{path.stem}", f"{path.parent.name}/{path.name}", file.fields
        is_stored = fields.get("Stored") == "yes"
        views[name] = View(
            name, file.query, file.description, fields.get("Grain", ""), place, is_stored, fields.get("Reads fit")
        )
        if _current_rows(fields):
            views[name], twinned[name] = _with_site_key(views[name]), fields
    return [*views.values(), *(_twin(views[name], fields, views) for name, fields in twinned.items())]


def fits_beneath(names: Iterable[str], views: Mapping[str, View]) -> list[str]:
    """The purposes of the fits that some views rest on, however far down. A view says so with `Reads fit:`."""
    return sorted({purpose for name in _with_all_beneath(names, views) if (purpose := views[name].reads_fit)})


def stored_beneath(name: str, views: Mapping[str, View]) -> list[str]:
    """The stored views that a view rests on, however far down."""
    return sorted(other for other in _with_all_beneath([name], views) - {name} if views[other].is_stored)


def _with_all_beneath(names: Iterable[str], views: Mapping[str, View]) -> set[str]:
    pending, seen = list(names), set()
    while pending:
        if (name := pending.pop()) in views and name not in seen:
            seen.add(name)
            pending += dependencies(views[name])
    return seen


def _twin(view: View, fields: dict[str, str], views: Mapping[str, View]) -> View:
    """The current rows. Where they can rest on a fit, a column says whether that fit lags behind its data."""
    names = _parse(view).named_selects
    columns = [f'every."{column}"' for column in names]
    if purposes := _purpose(fields) or ", ".join(f"'{purpose}'" for purpose in fits_beneath([view.name], views)):
        is_given = "every.origin <> 'input' and " if "origin" in names else ""
        columns.append(
            f"{is_given}exists (select 1 from results.lag as late where late.source_id = every.source_id "
            f"and late.stock_id = every.stock_id and late.purpose in ({purposes})) as is_out_of_date"
        )
    columns += _additive_columns(view, fields)
    query = f"select {', '.join(columns)} from {view.name} as every where exists ({_current_rows(fields)})"
    name = f"marts.{view.name.partition('.')[2]}"
    return View(name, query, f"{view.description} Current rows only.", view.grain, view.place)


def _additive_columns(view: View, fields: dict[str, str]) -> list[str]:
    """For `Adds up: <columns> by <keys>`, each column again, as 0 where a larger stock has it for the same keys."""
    if "Adds up" not in fields:
        return []
    measures, keys = (part.split(", ") for part in fields["Adds up"].split(" by "))
    same = " and ".join(_HOLDS_FISHERY if key == "fishery" else f"whole.{key} = every.{key}" for key in keys)
    current = str(_current_rows(fields)).replace("every.", "whole.")
    return [
        f"every.{name} * case when exists (select 1 from marts.stock as part inner join "
        f"(select {', '.join(f'whole.{column}' for column in ('source_id', 'stock_id', *keys))} "
        f"from {view.name} as whole where whole.{name} is not null and exists ({current})) as whole "
        f"on part.parent_stock_id = whole.stock_id {_MEASURED if 'fishery' in keys else ''} "
        f"where part.stock_id = every.stock_id and {same}) then 0 else 1 end as additive_{name}"
        for name in measures
    ]


def _purpose(fields: dict[str, str]) -> str | None:
    """In SQL, the purpose of the fit that a view of results shows."""
    purpose = fields.get("Current fit")
    return purpose and ("every.purpose" if purpose == "by purpose" else f"'{purpose}'")


def _with_site_key(view: View) -> View:
    """A fact about sites gains a last column that joins it to `marts.site`: BI tools relate tables by one column."""
    names = _parse(view).named_selects if "site_id" in view.query else []
    if "site_id" not in names or "site_key" in names:  # a released view that gains columns keeps the key in its place
        return view
    columns = ", ".join(f'fact."{name}"' for name in names)
    key = "fact.stock_id || '/' || fact.site_id as site_key"
    return replace(view, query=f"select {columns}, {key} from (\n{view.query}\n) as fact")


def _current_rows(fields: dict[str, str]) -> str | None:
    """The test for a current row: `Current for: <kind>[, else <kind>]`, or `Current fit: <purpose>`."""
    if kinds := fields.get("Current for"):
        kind, _, otherwise = kinds.partition(", else ")
        is_kind = f"chosen.kind = '{kind}'"
        if otherwise:
            is_kind = (
                f"({is_kind} or chosen.kind = '{otherwise}' and chosen.stock_id not in "
                f"(select stock_id from core.current_source where kind = '{kind}'))"
            )
        return (
            f"select 1 from core.current_source as chosen where {is_kind} "
            "and chosen.source_id = every.source_id and chosen.stock_id = every.stock_id"
        )
    if wanted := _purpose(fields):
        return (
            f"select 1 from results.current_fit as chosen where chosen.purpose = {wanted} "
            "and chosen.fit_id = every.fit_id and chosen.stock_id = every.stock_id"
        )
    return None


@cache
def _parse(view: View) -> exp.Query:
    """Parsing is slow and a view is asked for several times, so callers share the tree and must not change it."""
    try:
        statements = [tree for tree in sqlglot.parse(view.query, dialect="duckdb") if tree]
    except sqlglot.errors.SqlglotError as error:
        raise BroodbookError(f"{view.place}: the SQL cannot be parsed. {error}") from error
    if len(statements) != 1 or not isinstance(statements[0], exp.Query):
        raise BroodbookError(f"{view.place}: a view file must hold exactly one SELECT.")
    return statements[0]


def tables_read(query: exp.Expr) -> list[exp.Table]:
    """Where a query names a table or view: not one of its own steps, nor a table function."""
    steps = {step.alias for step in query.find_all(exp.CTE)}
    named = [table for table in query.find_all(exp.Table) if isinstance(table.this, exp.Identifier)]
    return [table for table in named if table.db or table.name not in steps]


@cache
def dependencies(view: View) -> set[str]:
    return {f"{table.db}.{table.name}" if table.db else table.name for table in tables_read(_parse(view))}


def in_order(views: Iterable[View], tables: Collection[str]) -> list[View]:
    """The views, each after those that it selects from."""
    by_name = {view.name: view for view in views}
    needs = {name: dependencies(view) for name, view in by_name.items()}
    for name, needed in needs.items():
        if unknown := sorted(needed - by_name.keys() - set(tables)):
            raise BroodbookError(
                f"{by_name[name].place} selects from {', '.join(unknown)}, which is no table or view. "
                "Check the spelling, and write the schema before the name."
            )
    try:
        order = list(TopologicalSorter({name: sorted(needed) for name, needed in needs.items()}).static_order())
    except CycleError as error:
        raise BroodbookError(
            f"These views select from each other in a cycle: {' -> '.join(error.args[1])}. "
            "Move the part that they share into a view of its own."
        ) from error
    return [by_name[name] for name in order if name in by_name]
