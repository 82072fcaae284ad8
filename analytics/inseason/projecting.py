"""A season's passage, escapement and run, as they look on a day."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from broodbook.analytics.inseason.beliefs import Belief, summary
from broodbook.analytics.inseason.preseason import Preseason, from_own_past
from broodbook.analytics.inseason.updating import FEWEST_SEASONS, from_counts, from_index
from broodbook.analytics.passage.calendar import Calendar, day_number
from broodbook.analytics.passage.options import SiteOptions
from broodbook.analytics.passage.seasons import SiteSeasons, whole_days
from broodbook.analytics.statistics.arrays import Array

# An earlier season is a guide to timing only if at most this share of it was estimated.
_MOST_ESTIMATED = 0.25
_MOST_REPLAYS = 15
_REPLAY = pl.Schema(
    {"year": pl.Int32}
    | dict.fromkeys(
        ("observed", "estimate", "lower", "upper", "preseason", "preseason_lower", "preseason_upper"), pl.Float64
    )
)


@dataclass(frozen=True)
class Outlook:
    """Equally likely values of each quantity that can be projected.

    `to_come` are the spawners not yet past the site.
    """

    quantities: dict[str, Array]
    to_come: Array | None = None


class Projector(ABC):
    """`days` has a site's figures up to the day of the projection: year, date, fish, variance and counted_share."""

    quantity: str

    def __init__(self, days: pl.DataFrame, preseason: Preseason, options: SiteOptions, last_day: date) -> None:
        self.preseason, self.season = preseason, preseason.season
        earlier = days.filter(pl.col("year") < self.season)
        filled = self._filled(earlier, options) if earlier.height else earlier
        today = pl.DataFrame({"year": [self.season], "date": [last_day]}).cast(days["year", "date"].schema)
        self.calendar = Calendar.of(pl.concat(rows["year", "date"] for rows in (days, filled, today)))
        self._seen = whole_days(self.calendar, days, options)
        self._earlier = np.nan_to_num(self.calendar.table(filled, "fish"))
        self.totals = {year: total for year, total in self._totals(filled).items() if total > 0}

    @abstractmethod
    def _filled(self, earlier: pl.DataFrame, options: SiteOptions) -> pl.DataFrame: ...

    @abstractmethod
    def _totals(self, filled: pl.DataFrame) -> dict[int, float]:
        """What the season's figures are to tell, for each earlier season that is a guide."""

    @abstractmethod
    def before_season(self, season: int, harvest: float | None = None) -> Belief: ...

    @abstractmethod
    def _update(self, seen: Array, years: list[int], belief: Belief) -> Array: ...

    @abstractmethod
    def outlook(self, day: date, harvest: float | None) -> Outlook:
        """With a `harvest` so far, no more is taken. Without one, the harvest is the usual share of the run."""

    def seen(self, season: int, day: date) -> Array:
        """A season's days up to the same day of the season as `day`."""
        numbers = self.calendar.first_day + np.arange(self.calendar.length)
        return np.where(numbers <= day_number(self.season, day), self._seen[self.calendar.years.index(season)], np.nan)

    def updated(self, season: int, day: date, harvest: float | None = None) -> Array:
        years = sorted(year for year in self.totals if year < season)
        return self._update(self.seen(season, day), years, self.before_season(season, harvest))

    def usual_so_far(self, day: date) -> float:
        """The median of the earlier seasons, over the days that this one has a figure for."""
        days = np.isfinite(self.seen(self.season, day))
        return float(np.median(self._rows(sorted(self.totals))[:, days].sum(axis=1)))

    def share_missed_at_start(self, day: date) -> float:
        """The median share of the earlier seasons that came before this one's first figure."""
        earlier, first = self._rows(sorted(self.totals)), np.isfinite(self.seen(self.season, day)).argmax()
        return float(np.median(earlier[:, :first].sum(axis=1) / np.maximum(earlier.sum(axis=1), 1e-9)))

    def _rows(self, years: list[int]) -> Array:
        return self._earlier[np.searchsorted(self.calendar.years, years)]

    def replays(self, day: date) -> pl.DataFrame:
        """The latest seasons, each projected on this day from those before it. Where any had a forecast, only those."""
        years = sorted(self.totals)[FEWEST_SEASONS:][-_MOST_REPLAYS:]
        years = [year for year in years if year in self.preseason.forecasts] or years
        rows = [
            (year, self.totals[year], *summary(self.updated(year, day)), *summary(self.before_season(year).values))
            for year in years
        ]
        return pl.DataFrame(rows, _REPLAY, orient="row")


class CountProjector(Projector):
    quantity = "passage"

    def __init__(
        self, days: pl.DataFrame, preseason: Preseason, options: SiteOptions, last_day: date, *, is_only_site: bool
    ) -> None:
        super().__init__(days, preseason, options, last_day)
        self.is_only_site = is_only_site

    def _filled(self, earlier: pl.DataFrame, options: SiteOptions) -> pl.DataFrame:
        seasons, estimated = SiteSeasons(earlier, options, seed=1).estimate({}, _MOST_ESTIMATED)
        estimated = estimated.select("year", "date", fish=pl.col("counted").fill_null(0) + pl.col("estimated"))
        days = pl.concat([estimated, earlier.select(estimated.columns).cast(estimated.schema)]).unique(
            "date", keep="first"
        )
        return days.join(seasons.filter("is_usable"), on="year", how="semi").cast(earlier[estimated.columns].schema)

    def _totals(self, filled: pl.DataFrame) -> dict[int, float]:
        return dict(filled.group_by("year").agg(pl.col("fish").sort_by("date").sum()).rows())

    def spawners_per_fish(self, season: int) -> Belief | None:
        return self.preseason.spawners_per_fish(self.totals, season, is_only_site=self.is_only_site)

    def has_forecast(self, season: int, harvest: float | None) -> bool:
        """Whether the forecast of the run can be turned into one of passage."""
        can_harvest = harvest is not None or self.preseason.run_per_spawner(season) is not None
        return season in self.preseason.forecasts and self.spawners_per_fish(season) is not None and can_harvest

    def before_season(self, season: int, harvest: float | None = None) -> Belief:
        per_fish = self.spawners_per_fish(season)
        if per_fish is None or not self.has_forecast(season, harvest):
            return from_own_past(self.totals, season)
        spawners = _spawners(self.preseason.forecasts[season].values, harvest, self.preseason.run_per_spawner(season))
        assert spawners is not None
        return Belief.of_interval(*summary(spawners / per_fish.shuffled(2)))

    def _update(self, seen: Array, years: list[int], belief: Belief) -> Array:
        return from_counts(seen, self._rows(years), belief)

    def outlook(self, day: date, harvest: float | None) -> Outlook:
        passage = self.updated(self.season, day, harvest)
        if (per_fish := self.spawners_per_fish(self.season)) is None:
            return Outlook({"passage": passage})
        quantities = {"passage": passage, "escapement": passage * per_fish.shuffled(2)}
        if harvest is not None:
            quantities["total_run"] = quantities["escapement"] + harvest
        elif (per_spawner := self.preseason.run_per_spawner(self.season)) is not None:
            quantities["total_run"] = quantities["escapement"] * np.maximum(per_spawner.shuffled(3), 1)
        return Outlook(quantities, (passage - np.nansum(self.seen(self.season, day))) * per_fish.shuffled(2))


class IndexProjector(Projector):
    quantity = "total_run"

    def _filled(self, earlier: pl.DataFrame, options: SiteOptions) -> pl.DataFrame:
        """A day that was not fished lies on the line between its neighbours."""
        every = earlier.group_by("year").agg(date=pl.date_range(pl.min("date"), pl.max("date"))).explode("date")
        days = every.join(earlier["date", "fish"], on="date", how="left").sort("date")
        return days.with_columns(pl.col("fish").interpolate().over("year"))

    def _totals(self, filled: pl.DataFrame) -> dict[int, float]:
        return {year: run for year, run in self.preseason.runs.items() if year in filled["year"]}

    def before_season(self, season: int, harvest: float | None = None) -> Belief:
        return self.preseason.forecasts.get(season) or from_own_past(self.preseason.runs, season)

    def _update(self, seen: Array, years: list[int], belief: Belief) -> Array:
        return from_index(seen, self._rows(years), np.array([self.totals[year] for year in years]), belief)

    def outlook(self, day: date, harvest: float | None) -> Outlook:
        run = np.maximum(self.updated(self.season, day), harvest or 0)
        spawners = _spawners(run, harvest, self.preseason.run_per_spawner(self.season))
        return Outlook({"total_run": run} | ({} if spawners is None else {"escapement": spawners}))


def _spawners(run: Array, harvest: float | None, run_per_spawner: Belief | None) -> Array | None:
    if harvest is not None:
        return np.maximum(run - harvest, 0)
    return None if run_per_spawner is None else run / np.maximum(run_per_spawner.shuffled(3), 1)
