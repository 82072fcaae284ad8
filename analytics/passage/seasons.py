"""One site's seasons: the fish that each missed, its total, and whether that can be used."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from broodbook.analytics.passage.calendar import DAY, Calendar, day_number
from broodbook.analytics.passage.calibration import Filler
from broodbook.analytics.passage.options import SiteOptions, month_day
from broodbook.analytics.passage.timing import FEWEST_DAYS
from broodbook.analytics.statistics.arrays import Array, Places
from broodbook.errors import FitError

_DRAWS = 1000
# A day counted for this share or more is scaled up to a whole day. Its missed part has this error, on the log scale.
_LEAST_SHARE_TO_SCALE, _PART_DAY_SD = 1 / 3, 0.5
# The usual season runs from the day by which this share of the seasons had started, to the day to which as many ran.
_USUAL_SHARE = 0.25
_SEASON = pl.Schema(
    {"year": pl.Int32}
    | dict.fromkeys(("counted", "estimate", "lower", "upper", "cv", "missed_share"), pl.Float64)
    | {"missed_days": pl.Int32, "is_usable": pl.Boolean, "unusable_reason": pl.String}
)
_DAY = pl.Schema({"year": pl.Int32, "date": pl.Date, "counted": pl.Float64, "estimated": pl.Float64})


class SiteSeasons:
    """`days` has the counted ones: year, date, fish, variance and counted_share."""

    def __init__(self, days: pl.DataFrame, options: SiteOptions, seed: int) -> None:
        self.options, self._generator = options, np.random.default_rng(seed)
        first, last = _season_dates(days, options)
        self.calendar = calendar = Calendar.of(days, first, last)
        reliable = _reliable(days, options)
        self._fish, self._variance = calendar.table(reliable, "fish"), calendar.table(reliable, "variance")
        self._share = np.nan_to_num(calendar.table(reliable, "counted_share"))
        self._whole = whole_days(calendar, days, options)
        # A season has the site's dates, and its own if those are wider, unless the user has stated them.
        is_listed, numbers = np.isfinite(calendar.table(days, "fish")), calendar.first_day + np.arange(calendar.length)
        has_begun = (numbers >= first) | (is_listed.cumsum(axis=1) > 0) & (options.season_start is None)
        goes_on = (numbers <= last) | (is_listed[:, ::-1].cumsum(axis=1)[:, ::-1] > 0) & (options.season_end is None)
        self._is_short = (self._share < 1) & has_begun & goes_on

    @cached_property
    def _filler(self) -> Filler:
        return Filler(self._whole, self._generator)

    def estimate(
        self, reasons: Mapping[int, str | None], largest_missed_share: float
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The seasons, and the days on which fish were estimated. `reasons` says which seasons' sums are no totals."""
        seasons, days = [], []
        for row, year in enumerate(self.calendar.years):
            short, reason = np.flatnonzero(self._is_short[row]), self._reason(row, reasons.get(year))
            counted = float(np.nansum(self._fish[row]))
            season: dict[str, Any] = {
                "year": year,
                "counted": counted,
                "missed_days": int(np.sum(self._share[row, short] == 0)),
            }
            if reason == "cut short" or (missed := self._missed(row, short, is_doubted=reason is not None)) is None:
                season["unusable_reason"] = reason or "missed too much"
            else:
                season |= self._total(row, counted, missed.sum(axis=0))
                # Where the site's mean timing says that too much was missed, the whole interval must say otherwise.
                most = season["upper" if reason == "missed too much" else "estimate"]
                is_too_much = most - counted > largest_missed_share * most and season["missed_share"] > 0
                season["unusable_reason"] = (
                    reason if reason == "in progress" else "missed too much" if is_too_much else None
                )
                daily = missed.mean(axis=1) * (season["estimate"] - counted) / (missed.mean(axis=1).sum() or 1)
                days += [
                    (year, self.calendar.date(row, int(at)), self._fish[row, at], fish)
                    for at, fish in zip(short, daily, strict=True)
                ]
            seasons.append(self._as_chosen(season))
        return pl.DataFrame(seasons, _SEASON), pl.DataFrame(days, _DAY, orient="row").fill_nan(None)

    def _reason(self, row: int, reason: str | None) -> str | None:
        """A season that was counted from its stated first day to its stated last is whole."""
        counted, is_stated = np.flatnonzero(self._share[row]), self.options.season_start or self.options.season_end
        if reason == "in progress" and self.options.season_end and len(counted):
            return reason if self._is_short[row, counted[-1] + 1 :].any() else None
        if reason == "cut short" and is_stated and len(counted):
            return (
                reason
                if self._is_short[row, : counted[0]].any() or self._is_short[row, counted[-1] + 1 :].any()
                else None
            )
        return reason

    def _missed(self, row: int, short: Places, *, is_doubted: bool) -> Array | None:
        """Draws of the fish missed on each short day. None if too few fish were counted to scale the site's curve."""
        whole = self._whole[row]
        missed, is_scaled = np.zeros((len(short), _DRAWS)), np.isfinite(whole[short])
        errors = np.exp(_PART_DAY_SD * self._generator.standard_normal((int(is_scaled.sum()), _DRAWS)))
        missed[is_scaled] = whole[short[is_scaled], None].clip(0) * errors
        if not is_scaled.all():
            if np.isfinite(whole).sum() < FEWEST_DAYS:
                return None
            if np.nansum(whole) > 0:
                missed[~is_scaled] = self._filler.draw(row, short[~is_scaled], _DRAWS)
            elif is_doubted:
                return None
        return np.asarray(missed * (1 - self._share[row, short, None]))

    def _total(self, row: int, counted: float, missed: Array) -> dict[str, float]:
        """The estimate is the median. Days that were expanded from parts of hours add their own error."""
        totals = counted + missed + np.sqrt(np.nansum(self._variance[row])) * self._generator.standard_normal(_DRAWS)
        added = float(np.median(missed))
        lower, low, high, upper = np.quantile(totals, [0.025, 0.1587, 0.8413, 0.975]).tolist()
        estimate = counted + added
        return {
            "estimate": estimate,
            "lower": min(max(lower, 0), estimate),
            "upper": max(upper, estimate),
            "cv": (high - low) / 2 / estimate if estimate > 0 else 0,
            "missed_share": added / (max(counted, 0) + added) if added else 0,
        }

    def _as_chosen(self, season: dict[str, Any]) -> dict[str, Any]:
        if season["year"] in self.options.use_years:
            season = {"estimate": season["counted"]} | season | {"unusable_reason": None}
        elif season["year"] in self.options.leave_out_years:
            season = season | {"unusable_reason": "left out"}
        return season | {"is_usable": season["unusable_reason"] is None}


def _reliable(days: pl.DataFrame, options: SiteOptions) -> pl.DataFrame:
    stretches = (pl.col("date").is_between(*ends) for ends in options.unreliable_stretches)
    return days.filter(~pl.any_horizontal(pl.col("date").is_null(), *stretches))


def whole_days(calendar: Calendar, days: pl.DataFrame, options: SiteOptions) -> Array:
    """Each reliable day's count, scaled up where a good part of the day was counted. Any other day is NaN."""
    rows = _reliable(days, options).filter(pl.col("counted_share") >= _LEAST_SHARE_TO_SCALE)
    return calendar.table(rows.with_columns(pl.col("fish") / pl.col("counted_share")), "fish")


def _season_dates(days: pl.DataFrame, options: SiteOptions) -> tuple[int, int]:
    """The numbers of the season's first and last days. A stated date is taken in the year nearest the counts."""
    ends = days.group_by("year").agg(first=DAY.min(), last=DAY.max())
    first = int(np.quantile(ends["first"].to_numpy(), _USUAL_SHARE, method="inverted_cdf"))
    last = -int(np.quantile(-ends["last"].to_numpy(), _USUAL_SHARE, method="inverted_cdf"))

    def stated(text: str | None, usual: int) -> int:
        if text is None:
            return usual
        year = int(ends["year"][0])
        numbers = [day_number(year, date(year + offset, *month_day(text))) for offset in (-1, 0, 1)]
        return min(numbers, key=lambda number: abs(number - usual))

    first, last = stated(options.season_start, first), stated(options.season_end, last)
    if first > last:
        raise FitError("The season would end before it starts. Check season_start and season_end.")
    return first, last
