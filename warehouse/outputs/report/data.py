"""The report's data. Each view is queried once for all stocks, and handed out a stock at a time."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import polars as pl

from broodbook.common.brood_lines import of_lines
from broodbook.common.goals import in_force
from broodbook.sql.database import Database, quote_text
from broodbook.sql.files import VIEWS, read_sql_file

SPAWNER_RECRUIT = "spawner-recruit"


@cache
def _history_views() -> dict[str, str | None]:
    """Each with the purpose of the fit that its current rows come from, if it holds fits."""
    return {path.stem: read_sql_file(path).fields.get("Current fit") for path in (VIEWS / "history").glob("*.sql")}


class ReportData:
    """The current sources' rows, or one source's with its preferred fits."""

    def __init__(self, database: Database, source_id: str | None = None, stock_id: str | None = None) -> None:
        self.database = database
        self.source_id = source_id
        self.stock_id = stock_id
        self._frames: dict[str, pl.DataFrame] = {}
        self._own: dict[str, pl.DataFrame] = {}
        self._parts: dict[str, dict[tuple[object, ...], pl.DataFrame]] = {}

    def whole(self, name: str) -> pl.DataFrame:
        """A table or view by its full name, for every stock. Names come from the sections, never from a user."""
        if name not in self._frames:
            self._frames[name] = self.database.frame(f"from {name}")
        return self._frames[name]

    def part(self, name: str, stock_id: str) -> pl.DataFrame:
        if stock_id == self.stock_id and name not in self._frames:  # the other stocks' rows would not be used
            if name not in self._own:
                rows = self.database.connection.sql(f"from {name}")
                own = f"stock_id = {quote_text(stock_id)}" if "stock_id" in rows.columns else "true"
                self._own[name] = rows.filter(own).pl()
            return self._own[name]
        frame = self.whole(name)
        if "stock_id" not in frame.columns:
            return frame
        if name not in self._parts:
            self._parts[name] = frame.partition_by("stock_id", as_dict=True)
        return self._parts[name].get((stock_id,), frame.clear())

    @cached_property
    def fits(self) -> pl.DataFrame:
        """The fits that are shown: source, stock, purpose, fit and model."""
        if self.source_id is None:
            return self.whole("results.current_fit")
        return self.whole("results.preferred_fit").filter(source_id=self.source_id)

    def stocks(self) -> Sequence[StockData]:
        """The stocks that have data, by name."""
        rows = self.database.rows(
            """
            select stock_id, name from core.stock
            where stock_id = coalesce($stock, stock_id) and stock_id in (
                select stock_id from core.observation where source_id = coalesce($source, source_id)
                union select stock_id from core.coverage where source_id = coalesce($source, source_id)
                union select stock_id from results.preferred_fit where source_id = coalesce($source, source_id)
            )
            order by lower(name), stock_id
            """,
            stock=self.stock_id,
            source=self.source_id,
        )
        return [StockData(self, stock_id, name) for stock_id, name in rows]


@dataclass(frozen=True)
class StockData:
    """One stock's rows. They come in no particular order, and a view that it has nothing in is an empty frame.

    With a `brood_line`, they are that line's rows alone.
    """

    report: ReportData
    stock_id: str
    name: str
    brood_line: str | None = None

    def view(self, name: str) -> pl.DataFrame:
        """`marts.<name>`; in a report on one source, that source's rows of `history.<name>` and its preferred fits."""
        if self.report.source_id is None:
            return self.table(f"marts.{name}")
        if name not in _history_views():
            rows = self.table(f"marts.{name}")
            return rows.filter(source_id=self.report.source_id) if "source_id" in rows.columns else rows
        rows = self.table(f"history.{name}").filter(source_id=self.report.source_id)
        purpose = _history_views()[name]
        if purpose is None:
            return rows
        if purpose == "by purpose":
            return rows.join(self.fits, on=["fit_id", "purpose"], how="semi")
        return rows.join(self.fits.filter(purpose=purpose), on="fit_id", how="semi")

    def results(self, name: str, purpose: str) -> pl.DataFrame:
        """The rows of `results.<name>` from the fit that is shown for a purpose, such as "abundance"."""
        rows, fit_id = self.table(f"results.{name}"), self.fit_id(purpose)
        return rows.clear() if fit_id is None else rows.filter(fit_id=fit_id)

    def table(self, name: str) -> pl.DataFrame:
        """Any table or view by its full name, with every source's and every fit's rows."""
        rows = self.report.part(name, self.stock_id)
        return of_lines(rows, [self.brood_line]) if self.brood_line else rows

    def lines(self) -> list[StockData]:
        """Each of the odd and even lines that is assessed apart. Any other stock is one whole."""
        lines = self.table("staging.brood_line").filter(~pl.col("is_pooled"), pl.col("source_id").is_in(self.sources))
        return [replace(self, brood_line=line) for line in sorted(set(lines["brood_line"]), reverse=True)] or [self]

    @property
    def sources(self) -> list[str]:
        """The sources that are shown."""
        if self.report.source_id:
            return [self.report.source_id]
        return sorted(set(self.table("core.current_source")["source_id"]))

    def goal_in(self, year: int) -> dict[str, Any]:
        """The goal in force for a year and its line. It is empty if there is none."""
        return next(in_force(self.view("goal"), year).tail(1).iter_rows(named=True), {})

    @cached_property
    def fits(self) -> pl.DataFrame:
        return self.report.fits.filter(stock_id=self.stock_id)

    def fit_id(self, purpose: str) -> int | None:
        return next(iter(self.fits.filter(purpose=purpose)["fit_id"]), None)

    def model(self, purpose: str) -> str | None:
        return next(iter(self.fits.filter(purpose=purpose)["model"]), None)

    def options(self, purpose: str) -> dict[str, Any]:
        """Those of the fit that is shown for a purpose, which the stock must have."""
        return dict(json.loads(self.table("results.fit").filter(fit_id=self.fit_id(purpose))["options"][0]))

    @cached_property
    def site_names(self) -> dict[str, str]:
        return dict(self.table("core.site").select("site_id", "name").iter_rows())
