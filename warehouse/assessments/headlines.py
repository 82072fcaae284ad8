"""The few figures that sum up an assessment, and how they moved."""

import json
from collections.abc import Sequence

import polars as pl

from broodbook.sql.database import Database

_FITS = """
    fits as (
        select fit_id, stock_id, purpose, source_id, model from results.preferred_fit
        where list_contains($fits::integer[], fit_id)
    )
"""
_LINES = f"""
    with {_FITS},
    curve as (
        select stock_id, brood_line, model as curve_model, conventions as curve_conventions,
            estimate as s_msy, lower as s_msy_lower, upper as s_msy_upper
        from (select * exclude (purpose) from results.parameter_estimate where parameter = 's_msy' and term is null)
        inner join fits using (fit_id, stock_id) inner join results.curve_convention using (fit_id)
        where purpose = 'spawner-recruit'
    ),
    goal as (
        select stock_id, brood_line, goal_basis as range_basis, goal_lower as range_lower, goal_upper as range_upper,
            percent_of_maximum as percent_of_msy
        from results.goal_evaluation semi join fits using (fit_id, stock_id)
        where goal_basis in ('standard', 'percentile', 'risk')
    )
    select coalesce(curve.stock_id, goal.stock_id) as stock_id, curve.* exclude (stock_id, brood_line),
        goal.* exclude (stock_id, brood_line), coalesce(curve.brood_line, goal.brood_line) as brood_line
    from curve full join goal
        on curve.stock_id = goal.stock_id and coalesce(curve.brood_line, '') = coalesce(goal.brood_line, '')
    order by stock_id, brood_line desc
"""
_STOCKS = f"""
    with {_FITS},
    -- These two are deep views, which DuckDB would plan again for each mention.
    statuses as materialized (from marts.stock_status),
    total_runs as materialized (from marts.total_run),
    -- The marts lack the fitted runs of a source that is not current for them. `stock_status` has its last year.
    abundance as (
        select stock_id, year, fish as total_run, null as escapement, is_out_of_date, 1 as rank from total_runs
        union all
        select stock_id, year, null, fish, is_out_of_date, 1 from marts.escapement
        union all
        select stock_id, year, total_run, escapement, exists (
            select 1 from results.lag as late
            where late.source_id = status.source_id and late.stock_id = status.stock_id and late.purpose = 'abundance'
        ), 2
        from statuses as status anti join (
            select source_id, stock_id from core.current_source where kind = 'production'
        ) using (source_id, stock_id)
    ),
    with_fish as (
        from abundance where (stock_id, year % 2) not in (
            select (stock_id, parity) from staging.empty_line semi join core.current_source using (source_id, stock_id)
        )
    ),
    run as (
        select stock_id, year as run_year, total_run, is_out_of_date from with_fish where total_run is not null
        qualify row_number() over (partition by stock_id order by year desc, rank desc) = 1
    ),
    spawned as (
        select stock_id, year as escapement_year, escapement, is_out_of_date from with_fish where escapement is not null
        qualify row_number() over (partition by stock_id order by year desc, rank desc) = 1
    ),
    forecast as (
        select best.stock_id, best.year as forecast_year, best.method as forecast_method, estimate as forecast,
            lower as forecast_lower, upper as forecast_upper, interval_level,
            safe.harvest as p_star_harvest, safe.escapement_limit,
            try_cast(json_extract_string(fit.options, 'p_star') as double) as p_star
        from history.recommended_forecast as best
        semi join fits using (fit_id, stock_id)
        inner join results.fit as fit using (fit_id)
        left join (from results.harvest_risk where harvest_basis = 'p_star') as safe
            on best.fit_id = safe.fit_id and replace(best.method, 'prior_year', 'p_star') = safe.method
    )
    select stock_id, stock.name, run_year, total_run, escapement_year, escapement, goal_lower, goal_upper, goal_status,
        goal_verdict, chance_below_goal, chance_above_goal,
        line.* exclude (stock_id), forecast.* exclude (stock_id),
        coalesce(run.is_out_of_date or spawned.is_out_of_date, false) as is_run_out_of_date,
        (select undated_share from total_runs as own where own.stock_id = stock.stock_id and own.year = run_year)
            as undated_share
    from core.stock as stock
    left join run using (stock_id) left join spawned using (stock_id)
    left join (
        select year as escapement_year, * exclude (year, rank) from (
            select stock_id, year, goal_lower, goal_upper, goal_status, 1 as rank,
                goal_verdict, chance_below_goal, chance_above_goal
            from marts.goal_attainment
            union all
            select stock_id, year, goal_lower, goal_upper, goal_status, 2,
                goal_verdict, chance_below_goal, chance_above_goal
            from statuses
        )
        qualify row_number() over (partition by stock_id, year order by goal_status is null, rank desc) = 1
    ) using (stock_id, escapement_year)
    left join ({_LINES}) as line using (stock_id) left join forecast using (stock_id)
    where list_contains($stocks::varchar[], stock_id)
    -- Of two lines, the one that returns next.
    qualify row_number() over (
        partition by stock_id
        order by (brood_line = 'odd') = (coalesce(forecast_year, escapement_year + 1) % 2 = 1) desc
    ) = 1
    order by stock_id
"""

_FIGURES = """
    with preferred as (from results.preferred_fit where list_contains($stocks::varchar[], stock_id))
    select source_id, stock_id, 'run' as item, year, fish as value from history.total_run
    where list_contains($stocks::varchar[], stock_id)
    union all
    select source_id, stock_id, 'escapement', year, fish from history.escapement
    where list_contains($stocks::varchar[], stock_id)
    union all
    select source_id, stock_id, concat('S_MSY', ' (' || brood_line || ' years)'), null, estimate
    from preferred inner join results.parameter_estimate using (fit_id, stock_id)
    where preferred.purpose = 'spawner-recruit' and parameter = 's_msy' and term is null
    union all
    select source_id, stock_id,
        concat(unnest(['goal range, lower', 'goal range, upper']), ' (' || brood_line || ' years)'), null,
        unnest([goal_lower, goal_upper])
    from preferred inner join results.goal_evaluation using (fit_id, stock_id)
    where goal_basis in ('standard', 'percentile')
    union all
    select source_id, stock_id, concat('lower bound by risk', ' (' || brood_line || ' years)'), null, goal_lower
    from preferred inner join results.goal_evaluation using (fit_id, stock_id) where goal_basis = 'risk'
    union all
    select source_id, stock_id, 'forecast', year, estimate
    from history.recommended_forecast semi join preferred using (fit_id, stock_id)
"""

# The latest edition that each stock's assessment was run on, with the one that it was run on before.
_EDITIONS = """
    select stock_id, source_id, earlier_source_id
    from results.assessment_step inner join core.source using (source_id)
    where list_contains($stocks::varchar[], stock_id)
    qualify row_number() over (partition by stock_id order by load_order desc, adopted_order desc, purpose) = 1
"""
_ITEMS = ("run", "escapement", "S_MSY", "goal range, lower", "goal range, upper", "lower bound by risk", "forecast")
_SMALLEST_MOVE = 1e-4
_ASSESSED = "assessed_figures"
_EDITION = ["source_id", "stock_id"]
_FIGURE = pl.Schema(dict.fromkeys((*_EDITION, "item"), pl.String) | {"year": pl.Int32, "value": pl.Float64})


def read_stocks(database: Database, stock_ids: Sequence[str], fit_ids: Sequence[int | None]) -> pl.DataFrame:
    """Only the fits given are read, so that a step that failed shows no figure of an earlier edition."""
    return database.frame(_STOCKS, stocks=list(stock_ids), fits=list(fit_ids))


def read_lines(database: Database, fit_ids: Sequence[int | None]) -> pl.DataFrame:
    """The S_MSY and goal range of each odd and even line."""
    return database.frame(_LINES, fits=list(fit_ids)).drop_nulls("brood_line")


def read_baseline(database: Database, stock_ids: Sequence[str]) -> pl.DataFrame:
    """The figures as `assess` last gave them. For a stock that it has not been run on, they are as they stand."""
    assessed = _read_assessed(database).filter(pl.col("stock_id").is_in(stock_ids))
    return pl.concat([assessed, _read_figures(database, sorted(set(stock_ids) - set(assessed["stock_id"])))])


def record_figures(database: Database, stock_ids: Sequence[str]) -> None:
    """Keep this edition's figures, and the last one's as they were assessed, so that no later fit alters either."""
    editions = database.frame(_EDITIONS, stocks=list(stock_ids))
    assessed = _read_assessed(database)
    kept = (
        assessed.filter(~pl.col("stock_id").is_in(stock_ids)),
        assessed.join(editions, left_on=_EDITION, right_on=["earlier_source_id", "stock_id"], how="semi"),
        _read_figures(database, stock_ids).join(editions, on=_EDITION, how="semi"),
    )
    database.set_meta(_ASSESSED, json.dumps(pl.concat(kept).sort(pl.all()).rows()))


def _read_assessed(database: Database) -> pl.DataFrame:
    figures = pl.DataFrame(json.loads(database.meta(_ASSESSED) or "[]"), _FIGURE, orient="row")
    return figures.filter(pl.col("source_id").is_in(database.column("select source_id from core.source")))


def _read_figures(database: Database, stock_ids: Sequence[str]) -> pl.DataFrame:
    return database.frame(_FIGURES, stocks=list(stock_ids)).drop_nulls("value").cast(_FIGURE)


def read_changes(database: Database, stock_ids: Sequence[str], before: pl.DataFrame) -> pl.DataFrame:
    """Each figure that differs from what its edition had `before`, or else from the last edition's."""
    key = ["stock_id", "item", "year"]
    editions = database.frame(_EDITIONS, stocks=list(stock_ids))
    figures = _read_figures(database, stock_ids)
    new = figures.join(editions, on=_EDITION).rename({"value": "new"})
    earlier = pl.concat([before, figures.join(before, on=_EDITION, how="anti")])

    def moved(old: pl.DataFrame, source_column: str) -> pl.DataFrame:
        old = old.select(*key, pl.col("source_id").alias(source_column), since="source_id", old="value")
        pairs = new.join(old, on=[*key, source_column], nulls_equal=True)
        return pairs.filter((pl.col("new") - pl.col("old")).abs() > _SMALLEST_MOVE * pl.col("old").abs())

    refitted = moved(before, "source_id")
    inherited = moved(earlier, "earlier_source_id").join(refitted, on="stock_id", how="anti")
    change = pl.when(pl.col("old") != 0).then(pl.col("new") / pl.col("old") - 1)
    return (
        pl.concat([refitted, inherited])
        .select(*key, "since", "source_id", "old", "new", relative_change=change)
        .sort("stock_id", pl.col("item").str.replace(r" \(.*", "").cast(pl.Enum(_ITEMS)), "item", "year")
    )
