"""Is each stock ready for a season? Only current sources are asked."""

from collections import defaultdict
from collections.abc import Iterator

from broodbook.common.brood_lines import line_of
from broodbook.expectations.finding import Finding
from broodbook.expectations.limits import read_thresholds
from broodbook.expectations.series_names import series_name
from broodbook.sql.database import Database

READINESS = {
    "missing-input": ("warning", "Inputs that the stock usually has are missing for the year before the season."),
    "data-end-early": ("warning", "The stock has no usual input in recent years, and none for the last one."),
    "not-refitted": ("warning", "A step of the stock's assessment has not been run on its current data."),
    "stale-fit": ("warning", "A fit lags behind its data. It is reported without a season too."),
    "no-goal": ("warning", "No escapement goal is in force in the season."),
    "no-forecast": ("warning", "There is no forecast for the season."),
    "season-ready": ("info", "The stock has its usual inputs, fresh fits, a goal and a forecast."),
}

# A year counts as the year of the run: brood-year returns are never complete before a season.
_INPUTS = """
    with present as (
        select source_id, stock_id, kind, year,
            struct_pack(site_id, method, fishery, series, quantity) as input
        from core.observation inner join core.quantity using (quantity)
        where value is not null and statistic = 'value' and kind <> 'goals' and quantity not like '%recruits%'
        union
        select source_id, stock_id, 'age_samples', year,
            struct_pack(site_id, method := null, fishery := null, series := null, quantity := 'fish_samples')
        from staging.fish_tally
        union
        select source_id, stock_id, 'production', year,
            struct_pack(site_id := null, method := null, fishery := null, series := null, quantity := 'returns_by_age')
        from staging.return_cell
        where given_as <> 'run' and fish is not null and not is_imputed
    )
    select stock_id, source_id, input, max(year), bool_or(year = $last),
        count(distinct year) filter (where year between $last - $years and $last - 1) >= $years * $share - 1e-9
    from present inner join core.current_source using (source_id, stock_id, kind)
    inner join core.source using (source_id)
    where year <= $last
    group by stock_id, source_id, input, load_order order by stock_id, load_order, input
"""
_EMPTY_LINES = """
    select stock_id, parity from staging.empty_line
    semi join (from core.current_source where kind = 'production') using (source_id, stock_id)
"""


def _finding(check_id: str, source_id: str, stock_id: str, year: int, message: str, evidence: str = "") -> Finding:
    return Finding(check_id, READINESS[check_id][0], message, evidence, source_id, stock_id, year=year)


def season_findings(database: Database, season: int) -> list[Finding]:
    stocks = dict(
        database.rows(
            "select stock_id, arg_max(source_id, load_order) "
            "from core.current_source join core.source using (source_id) "
            "group by stock_id having bool_or(kind <> 'goals')"
        )
    )
    without_fish = dict(database.rows(_EMPTY_LINES))
    resting = {stock_id for stock_id, parity in without_fish.items() if parity == season % 2}
    stocks = {stock_id: source_id for stock_id, source_id in stocks.items() if stock_id not in resting}
    lasts = {stock_id: season - 1 - (stock_id in without_fish) for stock_id in stocks}
    found = [*_fits(database, season), *_plans(database, season, stocks)]
    for last in set(lasts.values()):
        own = {stock_id: source_id for stock_id, source_id in stocks.items() if lasts[stock_id] == last}
        found += _inputs(database, last, own, step=season - last)
    unready = {finding.stock_id for finding in found}
    unready.update(
        database.column(
            "select stock_id from results.lag semi join results.current_fit using (source_id, stock_id, purpose)"
        )
    )
    for stock_id in stocks.keys() - unready:
        message = (
            f"Ready for {season}: the usual inputs for {lasts[stock_id]}, a goal and a forecast are there, "
            "and no fit is stale."
        )
        found.append(_finding("season-ready", stocks[stock_id], stock_id, season, message))
    return found


def _inputs(database: Database, last: int, stocks: dict[str, str], step: int) -> Iterator[Finding]:
    """`step` is the years from one of these stocks' runs to the next."""
    limits = read_thresholds(database)
    rows = database.rows(
        _INPUTS, last=last, years=int(limits["usual_years"]) * step, share=limits["usual_share"] / step
    )
    rows = [row for row in rows if row[0] in stocks]
    ends: dict[str, tuple[int, str]] = {}
    missing, live = defaultdict(list), set()
    for stock_id, source_id, keys, latest, has_last, is_usual in rows:
        ends[stock_id] = max(ends.get(stock_id, (latest, source_id)), (latest, source_id))
        if has_last or is_usual:
            live.add(stock_id)
        if is_usual and not has_last:
            missing[source_id, stock_id].append(series_name(keys))
    for (source_id, stock_id), names in missing.items():
        listed = ", ".join(sorted(names))
        message = f"Usual inputs are missing for {last}: {listed}. Load them, or acknowledge that there are none."
        yield _finding("missing-input", source_id, stock_id, last, message, listed)
    for stock_id in stocks.keys() - live:
        latest, source_id = ends.get(stock_id, (None, stocks[stock_id]))
        extent = f"The data end in {latest}" if latest else f"There are no yearly data up to {last}"
        message = f"{extent}. Load the years up to {last}."
        yield _finding("data-end-early", source_id, stock_id, last, message, str(latest))


def _fits(database: Database, season: int) -> Iterator[Finding]:
    for stock_id, source_id, models in database.rows(
        """
        select stock_id, late.source_id, string_agg(distinct model, ', ' order by model)
        from results.lag as late
        anti join results.preferred_fit using (source_id, stock_id, purpose)
        inner join results.assessment_step using (stock_id, purpose)
        group by all
        """
    ):
        message = f"These steps have not been run on {source_id}: {models}. Run: broodbook assess --stock {stock_id}"
        yield _finding("not-refitted", source_id, stock_id, season, message, f"{models} {source_id}")


def _plans(database: Database, season: int, stocks: dict[str, str]) -> Iterator[Finding]:
    with_goal = database.column(
        "select stock_id from marts.goal "
        "where $year between coalesce(first_year, $year) and coalesce(last_year, $year) "
        "and coalesce(brood_line, $line) = $line",
        year=season,
        line=line_of(season),
    )
    with_forecast = database.column("select stock_id from marts.forecast where year = $year", year=season)
    for stock_id, source_id in stocks.items():
        if stock_id not in with_goal:
            message = f"No escapement goal is in force in {season}. `broodbook template goals` gives a form to load."
            yield _finding("no-goal", source_id, stock_id, season, message)
        if stock_id not in with_forecast:
            message = (
                f"There is no forecast for {season}. Once the {season - 1} run is known, use `broodbook forecast`."
            )
            yield _finding("no-forecast", source_id, stock_id, season, message)
