"""`fit passage`: each season's passage at each site, with the days that were missed."""

from collections.abc import Iterator

import polars as pl

from broodbook.analytics.engine.model import Input, Job, Model, Note, Outcome
from broodbook.analytics.passage.options import PassageOptions, SiteOptions
from broodbook.analytics.passage.seasons import SiteSeasons
from broodbook.common.wording import name_list, year_list
from broodbook.errors import FitError

_WAYS_OUT = {
    "missed too much": "missed, or may have missed, over {limit:.0%} of the run",
    "cut short": "starts or stops while many fish are passing, and no other season shows how many more there were",
    "in progress": "is taken as still in progress",
}


def _fit(job: Job) -> Outcome:
    options: PassageOptions = job.options
    days, judged = job.frames["daily_count"], job.frames["seasons"]
    _require_sites(days, options)
    limit = judged["largest_missed_share"][0] if options.largest_missed_share is None else options.largest_missed_share
    seasons, estimated, notes = [], [], list[Note]()
    for (site_id, method), own in days.group_by("site_id", "method", maintain_order=True):
        own_seasons = judged.filter(site_id=site_id, method=method)
        site = SiteSeasons(own, options.of_site(site_id), job.seed)
        totals, daily = site.estimate(dict(own_seasons["year", "unusable_reason"].rows()), limit)
        # Only the source knows the blank days that follow a lone season's last count.
        listed = own_seasons.filter(unusable_reason="cut short").select("year", "missed_days")
        totals = totals.update(listed, on="year")
        place = {"site_id": pl.lit(site_id), "method": pl.lit(method)}
        seasons.append(totals.with_columns(**place))
        estimated.append(daily.with_columns(**place))
        needed = totals.join(own_seasons.filter("is_given"), on="year", how="anti")
        notes += _unusable_notes(needed, site_id, method, limit)
    tables = {"passage_estimate": pl.concat(seasons), "passage_day": pl.concat(estimated)}
    return Outcome(converged=True, tables=tables, notes=(*notes, *_unknown_notes(days, options)))


def _require_sites(days: pl.DataFrame, options: PassageOptions) -> None:
    sites = set(days["site_id"])
    if unknown := options.sites.keys() - sites:
        raise FitError(f"It has no daily counts at {name_list(unknown)}. Its sites are {name_list(sites)}.")
    if len(sites) > 1 and (options.unreliable or options.use_years or options.leave_out_years):
        raise FitError(
            f"It has daily counts at {name_list(sites)}, so say which site the days or years are of, as in "
            f'--set "sites={{{min(sites)}={{use_years=[{days["year"][0]}]}}}}".'
        )


def _unusable_notes(seasons: pl.DataFrame, site_id: str, method: str, limit: float) -> Iterator[Note]:
    found = {reason: seasons.filter(unusable_reason=reason)["year"].to_list() for reason in _WAYS_OUT}
    if causes := [
        f"{year_list(years)} {_WAYS_OUT[reason].format(limit=limit)}" for reason, years in found.items() if years
    ]:
        last = max(year for years in found.values() for year in years)
        message = (
            f"Goals and fits leave out some seasons of the {method} at {site_id}: {'; '.join(causes)}. "
            f'To use one all the same: broodbook fit passage --set "use_years=[{last}]"'
        )
        yield Note("season-not-usable", "warning", message, site_id=site_id, year=last)


def _unknown_notes(days: pl.DataFrame, options: PassageOptions) -> Iterator[Note]:
    """A day or a year that the site does not have may be a slip for one that it has."""
    for (site_id,), own in days.group_by("site_id", maintain_order=True):
        chosen: SiteOptions = options.of_site(site_id)
        unknown = [str(year) for year in (*chosen.use_years, *chosen.leave_out_years) if year not in own["year"]]
        stretches = zip(chosen.unreliable, chosen.unreliable_stretches, strict=True)
        unknown += [text for text, ends in stretches if not own["date"].is_between(*ends).any()]
        if unknown:
            message = f"The options name {', '.join(unknown)}, when {site_id} has no counts. Check them."
            yield Note("unknown-days", "warning", message, site_id=site_id)


MODEL = Model(
    description="Each season's passage from daily counts, with an estimate for the days that were missed.",
    purposes=("passage",),
    kinds=("site_counts",),
    options=PassageOptions,
    inputs={
        "daily_count": Input(
            "select stock_id, site_id, method, year, date, fish, variance, counted_share from staging.day_count "
            "where source_id = $source and fish is not null and method not in (from staging.survey_method)"
        ),
        "seasons": Input(
            """
            select stock_id, site_id, method, year, unusable_reason, missed_days, given.value is not null as is_given,
                (select value from core.setting where name = 'largest_missed_share') as largest_missed_share
            from staging.season_count
            left join (from core.observation where quantity = 'site_count' and statistic = 'value') as given
                using (source_id, stock_id, site_id, method, year)
            where source_id = $source
            """
        ),
    },
    fit=_fit,
    headline="select site_id, method, year, counted, estimate, lower, upper, missed_days, is_usable, unusable_reason "
    "from results.passage_estimate where fit_id = $fit_id order by site_id, method, year",
    needs=(),
    reads=("site_counts",),
    is_routine=True,
    prepares_data=True,
)
