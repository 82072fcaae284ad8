"""Find the rows that were asked for, and list the cells behind them with their files and corrections."""

import polars as pl

from broodbook.errors import InputError
from broodbook.query.provenance import CANDIDATE, ROLES
from broodbook.query.provenance.beneath import InputFinder
from broodbook.query.provenance.origins import Row, RowTracer
from broodbook.sql.catalogue import Catalogue
from broodbook.sql.database import Database, quote_name
from broodbook.storage.lookup import find_source, find_stock


def trace_cells(
    database: Database, target: str, stock: str, year: int | None, source: str | None, age: str | None = None
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The view's rows for the stock and year, and the cells behind them."""
    catalogue = Catalogue(database)
    stock_id = find_stock(database, stock)
    find_source(database, source)
    wanted: Row = {"stock_id": stock_id} | ({"source_id": source} if source else {})
    if not catalogue.get(target) and target in database.column("select quantity from core.quantity"):
        wanted["quantity"], target = target, "history.observation"
    relation, column = catalogue.find(target)
    if source and relation.schema == "marts":
        relation = catalogue.get(f"history.{relation.table}") or relation
    names = relation.column_names
    if relation.schema not in ("marts", "history") or not {"source_id", "stock_id"} <= set(names):
        raise InputError(
            f"The rows of {relation.name} cannot be traced to cells. Name a view of marts or history that has a "
            "source and a stock, such as escapement, or leave out --stock for the lineage."
        )
    if year is not None:
        year_column = next((name for name in ("year", "brood_year", "recommended_year") if name in names), None)
        if year_column is None:
            raise InputError(f"{relation.name} has no year. Leave out --year.")
        wanted[year_column] = year
    if age is not None:
        if "age_class" not in names:
            raise InputError(f"{relation.name} has no ages. Leave the age out.")
        wanted["age_class"] = age
    where = " and ".join(f"{name} = ${name}" for name in wanted)
    rows = database.frame(f"from {relation.schema}.{quote_name(relation.table)} where {where} order by all", **wanted)
    if rows.is_empty():
        raise InputError(
            f"{relation.name} has no row for {', '.join(map(str, wanted.values()))}. "
            f"Check the {'stock' if year is None else 'year'}, or name another edition with --source."
        )
    inputs = InputFinder(database, catalogue)
    tracer = RowTracer(database, inputs)
    roles: dict[int, str] = {}
    for row in rows.iter_rows(named=True):
        for observation_id, role in tracer.behind(relation, row, column):
            roles[observation_id] = min(role, roles.get(observation_id, role), key=ROLES.index)
    return rows, _cells(database, roles, inputs.sampled)


def _cells(database: Database, roles: dict[int, str], sampled: set[tuple[str, str]]) -> pl.DataFrame:
    cells = database.frame(
        """
        select role, source_id, stock_id, year, quantity, item, value, reported_value, correction_reason,
            table_ref, file_name, location
        from history.observation
        join (select unnest($ids::bigint[]) as observation_id, unnest($roles::varchar[]) as role) using (observation_id)
        order by list_position($order, role), source_id, stock_id, quantity, year, observation_id
        """,
        ids=list(roles),
        roles=list(roles.values()),
        order=list(ROLES),
    )
    samples = [
        database.frame(
            """
            select $role as role, fish.source_id, stock_id, year, 'sampled_fish' as quantity,
                year || ' sampled fish' as item, count(*)::double as value, table_ref, file_name,
                file_name || ', rows ' || min(row_number) || ' to ' || max(row_number) as location
            from core.fish as fish join raw.file using (file_id) where fish.source_id = $source and stock_id = $stock
            group by fish.source_id, stock_id, year, table_ref, file_name order by year
            """,
            role=CANDIDATE,
            source=source,
            stock=stock,
        )
        for source, stock in sorted(sampled)
    ]
    return pl.concat([cells, *samples], how="diagonal_relaxed")
