"""What was known before a season: the forecast, and how a site's passage, the spawners and the run relate."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from broodbook.analytics.forecasting import ForecastSettings, RunHistory, brood_lines, forecast_season, methods
from broodbook.analytics.forecasting.earlier_seasons import known_before
from broodbook.analytics.inseason.beliefs import Belief
from broodbook.errors import FitError

_FEWEST_PAIRS, _RECENT_PAIRS, _RECENT_YEARS = 3, 10, 5
_SAME = Belief(0, 0)


@dataclass(frozen=True)
class Preseason:
    """For `season`, and for the seasons before it that are replayed.

    With `is_by_line`, only its own line's years count.
    """

    history: RunHistory
    season: int
    settings: ForecastSettings
    is_by_line: bool = False

    @cached_property
    def runs(self) -> dict[int, float]:
        years = [*self.history.total_run["year"], *self.history.run_by_age["year"]]
        if not (years := [year for year in years if year < self.season]):
            return {}
        known = known_before(self.history, max(years) + 1)
        return {year: fish for year, fish in zip(known.years.tolist(), known.total.tolist(), strict=True) if fish > 0}

    @cached_property
    def escapements(self) -> dict[int, float]:
        rows = self.history.spawners.filter(pl.col("year") < self.season, pl.col("fish") > 0)
        return dict(rows["year", "fish"].rows())

    @cached_property
    def forecasts(self) -> dict[int, Belief]:
        """The season's recommended forecast of the run, and that method's hindcast of each recent one."""
        with suppress(FitError):
            if self.is_by_line:
                packed = brood_lines.packed(self.history, self.season)
                forecast = brood_lines.forecast_line(packed, self.season, self.settings)
            else:
                forecast = forecast_season(self.history, self.season, self.settings)
            is_total = pl.col("age_class").is_null()
            own = forecast.forecasts.filter(is_total, method=forecast.recommended).with_columns(year=self.season)
            rows = [*own.to_dicts(), *forecast.hindcasts.filter(is_total, method=forecast.recommended).to_dicts()]
            level = self.settings.interval
            return {row["year"]: Belief.of_interval(row["estimate"], row["lower"], row["upper"], level) for row in rows}
        return {}

    def run_per_spawner(self, season: int) -> Belief | None:
        return ratio(self.runs, self.escapements, season)

    def spawners_per_fish(self, passage: Mapping[int, float], season: int, *, is_only_site: bool) -> Belief | None:
        """A stock that has one counted site, and no escapements of its own, is what passes that site."""
        return _SAME if is_only_site and not self.escapements else ratio(self.escapements, passage, season)


def ratio(above: Mapping[int, float], below: Mapping[int, float], season: int) -> Belief | None:
    """The next ratio of two series, from their latest years before `season`."""
    years = sorted(year for year in above.keys() & below.keys() if year < season)[-_RECENT_PAIRS:]
    return (
        Belief.of_next(np.log([above[year] / below[year] for year in years])) if len(years) >= _FEWEST_PAIRS else None
    )


def from_own_past(totals: Mapping[int, float], season: int) -> Belief:
    """For a series that has no forecast: its smoothed level, or its mean where that cannot be had."""
    years = sorted(year for year in totals if year < season)
    series = np.array([totals.get(year, np.nan) for year in range(years[0], season)])
    if isinstance(smoothed := methods.exponential_smoothing(series, _RECENT_YEARS), str):
        return Belief.of_next(np.log([totals[year] for year in years]))
    return Belief.of_interval(*smoothed.quantile(np.array([0.5, 0.025, 0.975])).tolist())
