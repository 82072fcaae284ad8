"""From a number in a view to the source cells and corrections behind it.

The main views say on each row where it came from, and are followed cell by cell. For a fit, or any other view,
the lineage gives the quantities that it reads. Not all of those cells need affect the number.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import polars as pl
import sqlglot
from sqlglot import exp

from broodbook.analytics.model import find_model
from broodbook.errors import InputError
from broodbook.lookup import find_source, find_stock
from broodbook.sql.catalogue import Catalogue, Relation
from broodbook.sql.database import Database, quote_name
from broodbook.sql.lineage import Lineage

Row = dict[str, Any]
Link = tuple[int, str]  # an observation's id, and its role

GIVEN, PART, FIT_INPUT, CANDIDATE = ROLES = ("given", "part", "fit input", "candidate")

# These are filed under a district, a region or another river than the stock that uses them.
_SHARED = {"covariate", "district_catch", "district_member", "index_run", "index_threshold"}
# Views whose rows rest on their own year's cells alone.
_YEARLY = {"covariate", "daily_count", "daily_cpue", "independent_run", "passage_timing", "weekly_catch"}


def trace_cells(
    database: Database, target: str, stock: str, year: int | None, source: str | None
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
        year_column = next((name for name in ("year", "brood_year") if name in names), None)
        if year_column is None:
            raise InputError(f"{relation.name} has no year. Leave out --year.")
        wanted[year_column] = year
    where = " and ".join(f"{name} = ${name}" for name in wanted)
    rows = database.frame(f"from {relation.schema}.{quote_name(relation.table)} where {where} order by all", **wanted)
    if rows.is_empty():
        raise InputError(
            f"{relation.name} has no row for {', '.join(map(str, wanted.values()))}. "
            "Check the year, or name another edition with --source."
        )
    tracer = _Tracer(database, catalogue)
    roles: dict[int, str] = {}
    for row in rows.iter_rows(named=True):
        for observation_id, role in tracer.behind(relation, row, column):
            roles[observation_id] = min(role, roles.get(observation_id, role), key=ROLES.index)
    return rows, _cells(database, roles, tracer.sampled)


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


def _parts(links: Iterable[Link]) -> Iterator[Link]:
    return ((observation_id, PART if role == GIVEN else role) for observation_id, role in links)


class _Tracer:
    def __init__(self, database: Database, catalogue: Catalogue) -> None:
        self.database = database
        self.lineage = Lineage(catalogue)
        self.quantities = set(database.column("select quantity from core.quantity"))
        self.sampled: set[tuple[str, str]] = set()
        self._rows: dict[tuple[str, str, str], list[Row]] = {}
        self._followed: set[object] = set()

    def behind(self, relation: Relation, row: Row, column: str | None) -> Iterable[Link]:
        match relation.table:
            case "observation":
                return [(row["observation_id"], GIVEN)]
            case "spawner_recruit":
                return self.spawner_recruit(row, column)
            case "escapement" | "total_run" | "harvest" | "escapement_count" | "run_by_age" | "brood_table":
                links: Iterable[Link] = getattr(self, relation.table)(row)
                return links
        fitted = self.fit(row["fit_id"], row["stock_id"]) if row.get("fit_id") else []
        if relation.table in _YEARLY:
            return self.candidates(relation.name, row, row["year"])
        return [*fitted, *self.candidates(relation.name, row)]

    def rows(self, view: str, of: Row, **wanted: Any) -> list[Row]:
        """A view's rows for the source and stock of the row `of`."""
        key = view, of["source_id"], of["stock_id"]
        if key not in self._rows:
            query = f"from {view} where source_id = $source and stock_id = $stock"
            self._rows[key] = self.database.frame(query, source=key[1], stock=key[2]).to_dicts()
        return [row for row in self._rows[key] if all(row[name] == value for name, value in wanted.items())]

    def given(self, of: Row, quantity: str, year: int, **wanted: Any) -> list[Link]:
        cells = self.rows("core.observation", of, quantity=quantity, year=year, statistic="value", **wanted)
        return [
            (cell["observation_id"], GIVEN)
            for cell in cells
            if cell["value"] is not None or cell["correction_id"] is not None or quantity == "harvest"
        ]

    def escapement(self, row: Row) -> Iterable[Link]:
        year = row["year"]
        if row["origin"] == "input":
            return self.given(row, "escapement", year)
        if row["origin"] == "fit":
            return self.fit(row["fit_id"], row["stock_id"])
        if self.rows("staging.escapement_total", row, year=year, fish=row["fish"], origin="derived"):
            return _parts(self.given(row, "total_run", year) + self.given(row, "harvest", year))
        return _parts(self.given(row, "escapement_at_age", year))

    def total_run(self, row: Row) -> Iterable[Link]:
        year = row["year"]
        if row["origin"] == "input":
            return self.given(row, "total_run", year)
        if row["origin"] == "fit":
            return self.fit(row["fit_id"], row["stock_id"])
        for total in self.rows("staging.reported_total", row, year=year):
            if total["escapement"] is not None and total["harvest"] is not None:
                return _parts(self.given(row, "escapement", year) + self.given(row, "harvest", year))
        return _parts(link for age in self.rows("history.run_by_age", row, year=year) for link in self.run_by_age(age))

    def harvest(self, row: Row) -> Iterable[Link]:
        if row["origin"] == "input":
            return self.given(row, "harvest", row["year"], fishery=row["fishery"])
        return self.candidates("staging.harvest_cell", row)

    def escapement_count(self, row: Row) -> Iterable[Link]:
        project = {"site_id": row["site_id"], "method": row["method"]}
        if row["origin"] == "input":
            return self.given(row, "site_count", row["year"], **project)
        return _parts(self.given(row, "daily_count", row["year"], **project))

    def run_by_age(self, row: Row) -> Iterable[Link]:
        return self._at_age(row, row["year"], row["year"] - (row["total_age"] or 0), brood_first=False)

    def brood_table(self, row: Row) -> Iterable[Link]:
        return self._at_age(row, row["brood_year"] + (row["total_age"] or 0), row["brood_year"], brood_first=True)

    def _at_age(self, row: Row, year: int, brood_year: int, brood_first: bool) -> Iterable[Link]:
        if row["origin"] != "input" or row["is_imputed"]:
            return self.candidates("staging.return_cell", row)
        run = self.given(row, "run_at_age", year, age_class=row["age_class"])
        brood = self.given(row, "recruits_at_age", brood_year, age_class=row["age_class"])
        return (brood or run) if brood_first else (run or brood)

    def spawner_recruit(self, row: Row, column: str | None) -> Iterable[Link]:
        year = row["brood_year"]
        links: list[Link] = []
        if column != "recruits":
            for spawners in self.rows("history.escapement", row, year=year):
                links += self.escapement(spawners)
        if column != "spawners":
            if row["recruits_origin"] == "input":
                links += self.given(row, "recruits", year)
            elif row["recruits_origin"] == "fit":
                links += self.abundance_fit(row["source_id"], row["stock_id"])
            else:
                for age in self.rows("history.brood_table", row, brood_year=year):
                    links += _parts(self.brood_table(age))
        return links if column in (None, "spawners", "recruits") else _parts(links)

    def candidates(self, view: str, row: Row, year: int | None = None) -> list[Link]:
        if not self._is_new(view, row["source_id"], row["stock_id"], year):
            return []
        sources = {row["source_id"]}
        if view.startswith("marts.") and not self.lineage.catalogue.get(view.replace("marts.", "history.", 1)):
            # A mart with no twin in history may set one source's goal beside another's escapement.
            query = "select source_id from core.current_source where stock_id = $stock"
            sources.update(self.database.column(query, stock=row["stock_id"]))
        return [
            link
            for source in sorted(sources)
            for link in self._read_by(f"select * from {view}", source, [row["stock_id"]], CANDIDATE, year)
        ]

    def abundance_fit(self, source: str, stock: str) -> list[Link]:
        fits = self.rows("results.preferred_fit", {"source_id": source, "stock_id": stock}, purpose="abundance")
        return [link for fit in fits for link in self.fit(fit["fit_id"], stock)]

    def fit(self, fit_id: int, stock: str) -> list[Link]:
        if not self._is_new(fit_id, stock):
            return []
        [(name, source)] = self.database.rows("select model, source_id from results.fit where fit_id = $id", id=fit_id)
        model = find_model(name)
        stocks = self.database.column("select stock_id from core.stock") if model.is_joint else [stock]
        lenders = dict(
            self.database.rows(
                "select input, input_source_id from results.fit_input where fit_id = $id and stock_id = $stock",
                id=fit_id,
                stock=stock,
            )
        )
        return [
            link
            for name, pulled in model.inputs.items()
            for link in self._read_by(pulled.query, lenders.get(name, source), stocks, FIT_INPUT)
        ]

    def _read_by(self, query: str, source: str, stocks: list[str], role: str, year: int | None = None) -> list[Link]:
        """The cells of every quantity that the query, or a view beneath it, names when it reads the observations."""
        quantities: set[str] = set()
        tables: set[str] = set()
        pending = [sqlglot.parse_one(query, dialect="duckdb")]
        while pending:
            tree = pending.pop()
            for read in self.lineage.reads(tree):
                if read.table == "observation":
                    named = {text.name for text in tree.find_all(exp.Literal)} & self.quantities
                    quantities |= named or self.quantities
                elif read.name not in tables:
                    tables.add(read.name)
                    pending += filter(None, [self.lineage.query(read)])
        ids = self.database.column(
            """
            select observation_id from core.observation
            where source_id = $source and list_contains($quantities::varchar[], quantity)
                and (list_contains($stocks, stock_id) or list_contains($shared, quantity))
                and (year = $year or year is null or $year is null)
                and (value is not null or correction_id is not null)
            """,
            source=source,
            quantities=sorted(quantities),
            stocks=stocks,
            shared=sorted(_SHARED),
            year=year,
        )
        links = [(observation_id, role) for observation_id in ids]
        if "core.fish" in tables:
            self.sampled |= {(source, stock) for stock in stocks}
        if "results.run_estimate" in tables:
            links += [link for stock in stocks for link in self.abundance_fit(source, stock)]
        if "results.draw" in tables:
            for stock in stocks:
                owner = {"source_id": source, "stock_id": stock}
                for fit in self.rows("results.preferred_fit", owner, purpose="spawner-recruit"):
                    links += self.fit(fit["fit_id"], stock)
        return links

    def _is_new(self, *key: object) -> bool:
        is_new = key not in self._followed
        self._followed.add(key)
        return is_new
