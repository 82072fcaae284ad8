"""The cells that a fit or a view reads, found from its lineage. Not all of them need affect a given number."""

from functools import cache

import sqlglot
from sqlglot import exp

from broodbook.analytics.engine.inputs import InputReader
from broodbook.analytics.engine.model import find_model
from broodbook.query.provenance import CANDIDATE, FIT_INPUT, Link
from broodbook.sql.catalogue import Catalogue
from broodbook.sql.database import Database
from broodbook.sql.files import VIEWS, read_sql_file
from broodbook.sql.lineage import Lineage

# These are filed under a district, a region or another river than the stock that uses them.
_SHARED = {"covariate", "district_catch", "district_member", "index_run", "index_threshold"}


@cache
def _fit_read_by(view: str) -> str | None:
    """The purpose of the fit that one of Broodbook's views takes its rows from."""
    path = VIEWS.joinpath(*f"{view}.sql".split(".", 1))
    return read_sql_file(path).fields.get("Reads fit") if path.is_file() else None


class InputFinder:
    """Each fit and view is followed once: asked again, it gives nothing.

    Sampled fish are not observations, so `sampled` gathers the sources and stocks whose fish were read.
    """

    def __init__(self, database: Database, catalogue: Catalogue) -> None:
        self.database = database
        self.lineage = Lineage(catalogue)
        self.kinds: dict[str, str] = dict(database.rows("select quantity, kind from core.quantity"))
        self.sampled: set[tuple[str, str]] = set()
        self._followed: set[object] = set()

    def of_view(self, view: str, source: str, stock: str, year: int | None) -> list[Link]:
        if not self._is_new(view, source, stock, year):
            return []
        sources = {source}
        if view.startswith("marts.") and not self.lineage.catalogue.get(view.replace("marts.", "history.", 1)):
            # A mart with no twin in history may set one source's goal beside another's escapement.
            query = "select source_id from core.current_source where stock_id = $stock"
            sources.update(self.database.column(query, stock=stock))
        return [
            link
            for source_id in sorted(sources)
            for link in self._read_by(f"select * from {view}", source_id, [stock], CANDIDATE, year)
        ]

    def of_preferred_fit(self, source: str, stock: str, purpose: str) -> list[Link]:
        if not self._is_new(source, stock, purpose):
            return []
        fit_ids = self.database.column(
            """
            select fit_id from results.preferred_fit
            where source_id = $source and stock_id = $stock and purpose = $purpose
            """,
            source=source,
            stock=stock,
            purpose=purpose,
        )
        return [link for fit_id in fit_ids for link in self.of_fit(fit_id, stock)]

    def of_fit(self, fit_id: int, stock: str) -> list[Link]:
        if not self._is_new(fit_id, stock):
            return []
        [(name, source)] = self.database.rows("select model, source_id from results.fit where fit_id = $id", id=fit_id)
        model = find_model(name)
        if model.sets_rules:
            return []
        stocks = self.database.column("select stock_id from core.stock") if model.is_joint else [stock]
        lenders = dict(
            self.database.rows(
                "select input, input_source_id from results.fit_input where fit_id = $id and stock_id = $stock",
                id=fit_id,
                stock=stock,
            )
        )
        beneath = [purpose for purpose in model.needs if model.rests_on([purpose])]
        links = [link for purpose in beneath for link in self.of_preferred_fit(source, stock, purpose)]
        for input_name, wanted in model.inputs.items():
            lender = lenders.get(input_name, source)
            if not wanted.is_rare or InputReader(self.database).has(wanted, lender, stock):
                links += self._read_by(wanted.query, lender, stocks, FIT_INPUT)
        return links

    def _read_by(self, query: str, source: str, stocks: list[str], role: str, year: int | None = None) -> list[Link]:
        """The cells of the quantities that the query reads, and those behind the fits that it reads."""
        quantities, tables = self._beneath(query)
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
        for purpose in {_fit_read_by(table) for table in tables} - {None}:
            links += [link for stock in stocks for link in self.of_preferred_fit(source, stock, str(purpose))]
        return links

    def _beneath(self, query: str) -> tuple[set[str], set[str]]:
        """The quantities that the query or a view beneath it names when it reads observations, and its other tables."""
        quantities: set[str] = set()
        tables: set[str] = set()
        pending = [sqlglot.parse_one(query, dialect="duckdb")]
        while pending:
            tree = pending.pop()
            for read in self.lineage.reads(tree):
                if read.table == "observation":
                    words = {text.name for text in tree.find_all(exp.Literal)}
                    of_kinds = {quantity for quantity, kind in self.kinds.items() if kind in words}
                    quantities |= words & set(self.kinds) or of_kinds or set(self.kinds)
                elif read.name not in tables:
                    tables.add(read.name)
                    pending += filter(None, [self.lineage.query(read)])
        return quantities, tables

    def _is_new(self, *key: object) -> bool:
        is_new = key not in self._followed
        self._followed.add(key)
        return is_new
