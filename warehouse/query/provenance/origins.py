"""The very cells behind a row of the main views, found from the `origin` that the row states.

Where `derived` has two meanings, the step beneath the view says which. `test_provenance.py` holds each route to
the view's own number.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from broodbook.query.provenance import GIVEN, PART, Link
from broodbook.query.provenance.beneath import InputFinder
from broodbook.sql.catalogue import Relation
from broodbook.sql.database import Database

Row = dict[str, Any]

# Views whose rows rest on their own year's cells alone.
_YEARLY = {"covariate", "daily_cpue", "independent_run", "weekly_catch"}
_SEASON_CELLS = """
    select observation_id, quantity, day.date
    from staging.day_count as day
    join core.observation as cell using (source_id, stock_id, site_id, method)
    where (source_id, stock_id, site_id, method, day.year) = ($source_id, $stock_id, $site_id, $method, $year)
        and quantity in ('daily_count', 'period_count') and statistic = 'value'
        and (value is not null or correction_id is not null)
        and day.date = try_cast(concat_ws('-', cell.year, cell.month, cell.day) as date)
"""


def _parts(links: Iterable[Link]) -> Iterator[Link]:
    return ((observation_id, PART if role == GIVEN else role) for observation_id, role in links)


class RowTracer:
    """A method for each view that is followed cell by cell. What it cannot follow, `inputs` answers more widely."""

    def __init__(self, database: Database, inputs: InputFinder) -> None:
        self.database = database
        self.inputs = inputs
        self._rows: dict[tuple[str, str, str], list[Row]] = {}
        self._seasons: dict[tuple[Any, ...], list[tuple[Any, ...]]] = {}

    def behind(self, relation: Relation, row: Row, column: str | None) -> Iterable[Link]:
        match relation.table:
            case "observation":
                return [(row["observation_id"], GIVEN)]
            case "daily_count" | "passage_timing":
                return self.days(row)
            case "spawner_recruit":
                return self.spawner_recruit(row, column)
            case "exploitation" if row["male_exploitation_rate"] is None and row["female_exploitation_rate"] is None:
                return _parts(self.totals(row, "total_run", "escapement"))
            case "escapement" | "total_run" | "harvest" | "escapement_count" | "run_by_age" | "brood_table":
                links: Iterable[Link] = getattr(self, relation.table)(row)
                return links
        if relation.table in _YEARLY:
            return self.candidates(relation.name, row, row["year"])
        fitted = self.inputs.of_fit(row["fit_id"], row["stock_id"]) if row.get("fit_id") else []
        return [*fitted, *self.candidates(relation.name, row)]

    def rows(self, view: str, of: Row, **wanted: Any) -> list[Row]:
        """A view's rows for the source and stock of the row `of`."""
        key = view, of["source_id"], of["stock_id"]
        if key not in self._rows:
            query = f"from {view} where source_id = $source and stock_id = $stock"
            self._rows[key] = self.database.frame(query, source=key[1], stock=key[2]).to_dicts()
        return [row for row in self._rows[key] if all(row[name] == value for name, value in wanted.items())]

    def given(self, of: Row, quantity: str, year: int, **wanted: Any) -> list[Link]:
        """A blank cell counts where a correction emptied it, and for a harvest, whose view has a row for it."""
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
            return self.inputs.of_fit(row["fit_id"], row["stock_id"])
        if self.rows("staging.escapement_total", row, year=year, fish=row["fish"], origin="derived"):
            return _parts(self.given(row, "total_run", year) + self.given(row, "harvest", year))
        links: list[Link] = []
        for age in self.rows("staging.reported_age", row, quantity="escapement_at_age", year=year, is_whole=True):
            key = {name: age[name] for name in ("site_id", "age_class", "sex")}
            links += self.given(row, "escapement_at_age", year, **key)
        return _parts(links)

    def total_run(self, row: Row) -> Iterable[Link]:
        year = row["year"]
        if row["origin"] == "input":
            return self.given(row, "total_run", year)
        if row["origin"] == "fit":
            return self.inputs.of_fit(row["fit_id"], row["stock_id"])
        for total in self.rows("staging.reported_total", row, year=year):
            if total["escapement"] is not None and total["harvest"] is not None:
                return _parts(self.given(row, "escapement", year) + self.given(row, "harvest", year))
        return _parts(link for age in self.rows("history.run_by_age", row, year=year) for link in self.run_by_age(age))

    def totals(self, row: Row, *views: str) -> Iterable[Link]:
        """The cells behind the year's figures in other views."""
        for view in views:
            for total in self.rows(f"history.{view}", row, year=row["year"]):
                yield from getattr(self, view)(total)

    def harvest(self, row: Row) -> Iterable[Link]:
        if row["origin"] == "input":
            return self.given(row, "harvest", row["year"], fishery=row["fishery"])
        return self.candidates("staging.harvest_cell", row)

    def escapement_count(self, row: Row) -> Iterable[Link]:
        if row["origin"] == "input":
            return self.given(row, "site_count", row["year"], site_id=row["site_id"], method=row["method"])
        return _parts(self.days(row))

    def days(self, row: Row) -> list[Link]:
        """The counts of a project's season, by day or by period. The season's year need not be that of their dates."""
        season = {name: row[name] for name in ("source_id", "stock_id", "site_id", "method", "year")}
        if (key := tuple(season.values())) not in self._seasons:
            self._seasons[key] = self.database.rows(_SEASON_CELLS, **season)
        return [
            (observation_id, GIVEN if quantity == "daily_count" else PART)
            for observation_id, quantity, date in self._seasons[key]
            if row.get("date", date) == date
        ]

    def run_by_age(self, row: Row) -> Iterable[Link]:
        return self._at_age(row, "year", first="run")

    def brood_table(self, row: Row) -> Iterable[Link]:
        return self._at_age(row, "brood_year", first="brood")

    def _at_age(self, row: Row, year_column: str, first: str) -> Iterable[Link]:
        """The run table or brood table that gives this number; `first`, if both do."""
        same = {name: row[name] for name in (year_column, "age_class", "fish")}
        tables = self.rows("staging.return_cell", row, origin="input", **same)
        if row["origin"] != "input" or row["is_imputed"] or not tables:
            return self.candidates("staging.return_cell", row)
        cell = max(tables, key=lambda cell: cell["given_as"] == first)
        if cell["given_as"] == "run":
            return self.given(row, "run_at_age", cell["year"], age_class=row["age_class"])
        return self.given(row, "recruits_at_age", cell["brood_year"], age_class=row["age_class"])

    def spawner_recruit(self, row: Row, column: str | None) -> Iterable[Link]:
        year = row["brood_year"]
        column = column and column.removeprefix("complete_")
        links: list[Link] = []
        if column != "recruits":
            for spawners in self.rows("history.escapement", row, year=year):
                links += self.escapement(spawners)
        if column != "spawners":
            if row["recruits_origin"] == "input":
                links += self.given(row, "recruits", year)
            elif row["recruits_origin"] == "fit":
                links += self.inputs.of_preferred_fit(row["source_id"], row["stock_id"], "abundance")
            else:
                for age in self.rows("history.brood_table", row, brood_year=year):
                    links += _parts(self.brood_table(age))
        return links if column in (None, "spawners", "recruits") else _parts(links)

    def candidates(self, view: str, row: Row, year: int | None = None) -> list[Link]:
        return self.inputs.of_view(view, row["source_id"], row["stock_id"], year)
