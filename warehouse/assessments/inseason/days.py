"""A site's days: those of its sources, and the figures entered during a season, which make no new edition."""

import math
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from broodbook.analytics.passage.calendar import DAY, day_number
from broodbook.errors import InputError
from broodbook.sql.database import Database, now

COUNT, INDEX, HARVEST = "daily_count", "daily_cpue", "harvest_so_far"
# A day this far outside all of a site's seasons is taken for a slip.
_FARTHEST_OUTSIDE = 60

# The current source has the past. Any source loaded after it, and any entry, may add or revise days; the latest wins.
_DAYS = """
    with loaded as (
        select source_id, stock_id, 'daily_count' as quantity, 'site_counts' as kind, site_id, method, year, date, fish,
            variance, counted_share
        from staging.day_count where stock_id = $stock and fish is not null and method not in (from
            staging.survey_method)
        union all
        select source_id, stock_id, 'daily_cpue', 'run_timing', site_id, null, year, date, cpue, null, 1
        from history.daily_cpue where stock_id = $stock and cpue is not null
    ),
    placed as (
        select loaded.*, load_order, coalesce(max(load_order) filter (where chosen.source_id is not null)
            over (partition by quantity, site_id, method), 0) as current_order
        from loaded inner join core.source using (source_id) anti join qa.held_stock using (source_id, stock_id)
        left join core.current_source as chosen using (source_id, stock_id, kind)
    )
    select quantity, site_id, method, year, date, fish, variance, counted_share from (
        select quantity, site_id, method, year, date, fish, variance, counted_share, load_order as place
        from placed where load_order >= current_order
        union all
        select quantity, site_id, method, year, date, value, null, counted_share, last_load_order + 0.5
        from core.season_entry where stock_id = $stock and quantity <> 'harvest_so_far'
    )
    qualify row_number() over (partition by quantity, site_id, method, date order by place desc) = 1 and fish is not
        null
    order by all
"""
_FILE_DAYS = """
    select date, value, counted_share from (
        select source_id, stock_id, site_id, method, date, fish as value, counted_share from staging.listed_day_query
        union all
        select source_id, stock_id, site_id, null, date, cpue, 1 from history.daily_cpue
    )
    where source_id = '' and stock_id = $stock and value is not null
        and site_id is not distinct from $site::varchar and method is not distinct from $method::varchar
"""


@dataclass(frozen=True)
class Series:
    """One project's daily figures. A test fishery has no `method`, and may have no site."""

    stock_id: str
    quantity: str
    site_id: str | None
    method: str | None
    days: pl.DataFrame
    is_only_site: bool

    @property
    def name(self) -> str:
        return " ".join(filter(None, (self.site_id, self.method or "test fishery")))

    @property
    def spellings(self) -> list[str]:
        """What `--site` takes for it, the shortest first."""
        kind = self.method or "cpue"
        return [*filter(None, [self.site_id]), kind, f"{self.site_id or self.stock_id}:{kind}"]

    def season_of(self, day: date) -> int:
        """The season that a day is nearest to. One that crosses New Year has days of two years."""
        first, last = self.days.select(first=DAY.min(), last=DAY.max()).row(0)
        return min(
            (day.year, day.year + 1, day.year - 1), key=lambda year: _outside(day_number(year, day), first, last)
        )

    def require_in_season(self, day: date) -> None:
        first, last = self.days.select(first=DAY.min(), last=DAY.max()).row(0)
        if _outside(day_number(self.season_of(day), day), first, last) > _FARTHEST_OUTSIDE:
            raise InputError(f"{day} is far outside the seasons of the {self.name}. Check --date. Nothing was stored.")


def _outside(number: int, first: int, last: int) -> int:
    return max(first - number, number - last, 0)


def every_series(database: Database, stock_id: str) -> list[Series]:
    days = database.frame(_DAYS, stock=stock_id)
    counted = (
        "select count(distinct site_id) from history.escapement_count "
        "semi join core.current_source using (source_id, stock_id) where stock_id = $stock"
    )
    sites = max(database.value(counted, stock=stock_id), days.filter(quantity=COUNT)["site_id"].n_unique())
    return [
        Series(stock_id, quantity, site_id, method, rows, sites == 1)
        for (quantity, site_id, method), rows in days.group_by("quantity", "site_id", "method", maintain_order=True)
    ]


def latest_days(database: Database, stock_id: str) -> pl.DataFrame:
    """Each project's figures in its latest season. `site` is the name that `inseason` takes for it."""
    frames = [
        series.days.filter(pl.col("year") == pl.max("year")).select(
            "quantity",
            "site_id",
            "method",
            "year",
            "date",
            "fish",
            project=pl.lit(series.name),
            site=pl.lit(series.spellings[-1]),
        )
        for series in every_series(database, stock_id)
    ]
    return pl.concat(frames) if frames else pl.DataFrame()


def find_series(database: Database, stock_id: str, site: str | None, day: date | None) -> Series:
    """The named project, or the only one with figures in the season."""
    every = every_series(database, stock_id)
    if not every:
        raise InputError(
            f"{stock_id} has no daily counts or test-fishery CPUE. Load its past seasons first: broodbook load FILE "
            f"--stock {stock_id}"
        )
    found = every if site is None else [series for series in every if site.lower() in series.spellings]
    if site is None and len(found) > 1:
        year = max(max(series.days["year"]) for series in every) if day is None else day.year
        found = [series for series in every if year in series.days["year"]] or every
    if len(found) != 1:
        names = [name for series in every for name in series.spellings]
        choices = ", ".join(next(name for name in series.spellings if names.count(name) == 1) for series in every)
        problem = f'no daily figures at "{site}"' if not found else "daily figures from several projects"
        raise InputError(f"{stock_id} has {problem}. Choose with --site: {choices}.")
    return found[0]


def last_load_order(database: Database, stock_id: str) -> int:
    query = (
        "select max(load_order) from core.source where source_id in (select source_id from core.coverage where "
        "stock_id = $stock)"
    )
    return int(database.value(query, stock=stock_id))


def enter(database: Database, series: Series, quantity: str, figures: pl.DataFrame, origin: str) -> None:
    """Keep `figures` (date, value, counted_share) in place of any entered for the same days.

    A null value takes a day back.
    """
    if any(not math.isfinite(value) or (value < 0 and quantity != COUNT) for value in figures["value"].drop_nulls()):
        raise InputError("A harvest or an index must be a number of zero or more. Nothing was stored.")
    for day in (min(figures["date"]), max(figures["date"])):
        series.require_in_season(day)
        if day.year > max(now().year, max(series.days["year"])) + 1:
            raise InputError(f"{day} is years from now. Check the date. Nothing was stored.")
    place = {"stock_id": series.stock_id, "quantity": quantity}
    project = (
        dict.fromkeys(("site_id", "method"))
        if quantity == HARVEST
        else {"site_id": series.site_id, "method": series.method}
    )
    database.run(
        "delete from core.season_entry where stock_id = $stock_id and quantity = $quantity and list_contains($dates, "
        "date) "
        "and site_id is not distinct from $site_id::varchar and method is not distinct from $method::varchar",
        dates=figures["date"].to_list(),
        **place | project,
    )
    facts = (
        place
        | project
        | {"entered_from": origin, "entered_at": now(), "last_load_order": last_load_order(database, series.stock_id)}
    )
    rows = [row | facts | {"year": series.season_of(row["date"])} for row in figures.to_dicts()]
    database.insert("core.season_entry", pl.DataFrame(rows, infer_schema_length=None))


def read_file(database: Database, series: Series, path: Path) -> pl.DataFrame:
    """The series' days in a file, as `load` would give them. The source that this makes is not kept."""
    from broodbook.loaders.edition import Request, read_edition
    from broodbook.loaders.recipes.flags import describe_file
    from broodbook.sources.recipes import earlier_recipes
    from broodbook.sources.store import Source, store_source, stored_aliases

    layout = "daily-cpue" if series.quantity == INDEX else None
    description = describe_file(stock=series.stock_id, site=series.site_id, method=series.method, layout=layout)
    edition = read_edition([Request(path, description, earlier=earlier_recipes(database))], stored_aliases(database))
    database.run("begin")
    try:
        store_source(database, Source("", path.name, ""), edition, [])
        days = database.frame(_FILE_DAYS, stock=series.stock_id, site=series.site_id, method=series.method)
    finally:
        database.run("rollback")
    if days.is_empty():
        raise InputError(
            f"{path.name} has no days of the {series.name}. See what it has: broodbook load FILE --dry-run"
        )
    return days
