"""Predictors: lagged means of spawners, of their ages and of covariates.

Each predictor becomes rules, and is the weighted sum that they describe. A fit stores its rules, from which
`history.lagged_predictor` gives the same values in SQL.
"""

from collections.abc import Mapping
from typing import Annotated, Literal

import msgspec
import polars as pl

from broodbook.analytics.engine.model import Input, Options
from broodbook.common.records import Record, about
from broodbook.errors import FitError

Month = Annotated[int, msgspec.Meta(ge=1, le=12)]
Lag = Annotated[int, msgspec.Meta(ge=-100, le=100)]
Basis = Literal["total", "aged", "major"]
Name = Annotated[str, msgspec.Meta(pattern=r"^(?!intercept$)[^,:\s]+$")]

INPUTS = {
    "spawners": Input("select stock_id, year, basis, fish from staging.spawner_total where source_id = $source"),
    "spawner_ages": Input(
        "select stock_id, year, age_class, ocean_age, fish from history.escapement_by_age "
        "join (select age_class, ocean_age from core.age_class) using (age_class) "
        "where source_id = $source and not is_imputed and origin <> 'passage'"
    ),
    "covariates": Input(
        "select reach.stock_id, series, year, month, value from staging.covariate_reach as reach "
        "join history.covariate as covariate using (source_id, series) "
        "where source_id = $source and covariate.stock_id = reach.covariate_stock_id",
        fallback_kind="covariates",
    ),
}


class Predictor(Record, frozen=True, kw_only=True):
    """The mean of a yearly measure over some years before the year that is modelled."""

    measure: Annotated[
        Literal["spawners", "share", "covariate"],
        about('Whether it is the "spawners", the "share" of them that are of some ages, or a "covariate".'),
    ]
    lags: Annotated[
        tuple[Lag, ...],
        msgspec.Meta(min_length=1),
        about("The years to average over, counted back from the year modelled, as in [4, 5]. A negative lag is later."),
    ] = (0,)
    ages: Annotated[
        tuple[str, ...], about('The ages of spawner to add up, as in ["1.3", "2.3"]. If empty, all spawners count.')
    ] = ()
    weights: Annotated[
        tuple[float, ...], about("A multiplier for each of those ages, such as its eggs for a fish.")
    ] = ()
    series: Annotated[str | None, about("The name of the covariate's series.")] = None
    months: Annotated[
        tuple[Month, Month] | None, about("The first and last month to average a monthly covariate over, as in [6, 8].")
    ] = None

    def __post_init__(self) -> None:
        if (self.measure == "covariate") != (self.series is not None) or (self.months and not self.series):
            raise ValueError("A covariate needs `series`, and no other measure takes `series` or `months`")
        if (self.measure == "share" and not self.ages) or (self.series and self.ages):
            raise ValueError("A share needs `ages`, and a covariate takes none")
        if self.weights and len(self.weights) != len(self.ages):
            raise ValueError("`weights` needs one number for each of `ages`")
        if len(set(self.lags)) < len(self.lags) or len(set(self.ages)) < len(self.ages):
            raise ValueError("A lag or an age is given twice")


class PredictorOptions(Options, frozen=True, kw_only=True):
    """The options of every model that takes predictors."""

    predictors: Annotated[
        dict[Name, Predictor],
        about(
            'The named predictors, each a mean of "spawners", an age "share" or a "covariate" over lags in years '
            'before the year modelled, as in { S = { measure = "spawners", lags = [4, 5] } }. If empty, they are '
            "the parent spawners (S) and, where their ages are known, the share with three or more winters at sea "
            "(M)."
        ),
    ] = {}
    spawner_basis: Annotated[
        Basis,
        about(
            'What counts as all the spawners: the "total", only those of known age ("aged"), or the source\'s '
            'subtotal of the "major" ages.'
        ),
    ] = "total"
    share_basis: Annotated[
        Basis,
        about(
            'What an age\'s share of the spawners is taken of: the "total", only those of known age ("aged"), or the '
            'source\'s subtotal of the "major" ages.'
        ),
    ] = "aged"
    season_year: Annotated[
        Literal["first_month", "last_month"],
        about(
            'Whether a covariate\'s season that runs over New Year takes the year of its "first_month" or of its '
            '"last_month".'
        ),
    ] = "first_month"


_RULES = pl.Schema(
    dict.fromkeys(("predictor", "measure", "basis", "age_class", "series"), pl.String)
    | dict.fromkeys(("first_month", "last_month", "lag"), pl.Int32)
    | {"weight": pl.Float64}
)


def default_predictors(frames: Mapping[str, pl.DataFrame], lags: tuple[int, ...]) -> dict[str, Predictor]:
    """Spawners (S) and, where their ages tell it, the share with three or more winters at sea (M)."""
    ages = frames["spawner_ages"].drop_nulls("ocean_age").filter(pl.col("fish").max().over("age_class") > 0)
    older = tuple(ages.filter(pl.col("ocean_age") >= 3)["age_class"].unique().sort())
    spawners = {"S": Predictor(measure="spawners", lags=lags)}
    if 0 < len(older) < ages["age_class"].n_unique():
        return {"M": Predictor(measure="share", ages=older, lags=lags)} | spawners
    return spawners


def predictor_rules(predictors: Mapping[str, Predictor], options: PredictorOptions) -> pl.DataFrame:
    rows = []
    for name, predictor in predictors.items():
        first, last = predictor.months or (None, None)
        is_named_later = options.season_year == "last_month" and (first or 0) > (last or 0)
        is_total = predictor.measure == "spawners" and not predictor.ages
        basis = options.spawner_basis if is_total else options.share_basis if predictor.measure == "share" else None
        ages = predictor.ages or (None,)
        rows += [
            (name, predictor.measure, basis, age, predictor.series, first, last, lag + is_named_later, weight)
            for age, age_weight in zip(ages, predictor.weights or [1.0] * len(ages), strict=True)
            for lag in predictor.lags
            for weight in [age_weight / len(predictor.lags)]
        ]
    return pl.DataFrame(rows, schema=_RULES, orient="row")


def _by_year(frame: pl.DataFrame, column: str, wanted: str, what: str) -> dict[int, float]:
    if (rows := frame.filter(pl.col(column) == wanted)).is_empty():
        known = ", ".join(frame[column].unique().sort()) or "none"
        raise FitError(f'There are no {what} "{wanted}" (it has: {known}). Load them, or change the options.')
    return dict(rows.select("year", "fish").rows())


def spawner_totals(frames: Mapping[str, pl.DataFrame], basis: str) -> dict[int, float]:
    return _by_year(frames["spawners"], "basis", basis, "spawners on the basis")


def spawners_at_age(frames: Mapping[str, pl.DataFrame], age_class: str, basis: str | None) -> dict[int, float]:
    """In fish, or with a basis as a share of it."""
    fish = _by_year(frames["spawner_ages"], "age_class", age_class, "spawners of age")
    if basis is None:
        return fish
    return {year: fish[year] / total for year, total in spawner_totals(frames, basis).items() if total and year in fish}


def seasonal_means(covariates: pl.DataFrame, series: str, first: int | None, last: int | None) -> dict[int, float]:
    if (rows := covariates.filter(pl.col("series") == series)).is_empty():
        known = ", ".join(covariates["series"].unique().sort()) or "none"
        raise FitError(f'There is no covariate "{series}" (it has: {known}). Load it, or borrow "covariates".')
    if first is None or last is None:
        means = rows.filter(pl.col("month").is_null())
    else:
        months = (last - first) % 12 + 1
        means = (
            rows.filter((pl.col("month") + 12 - first) % 12 < months)
            .group_by(year=pl.col("year") - (pl.col("month") < first).cast(pl.Int32))
            .agg(pl.col("value").mean(), pl.len())
            .filter(pl.col("len") == months)
        )
    if means.is_empty():
        lacks = "no yearly values. Give its `months`" if first is None else "no season with all those months"
        raise FitError(f'The covariate "{series}" has {lacks}.')
    return dict(means.select("year", "value").rows())


def predictor_values(rules: pl.DataFrame, frames: Mapping[str, pl.DataFrame]) -> dict[str, dict[int, float]]:
    """Each predictor by year. A year that lacks any part has no value."""
    values: dict[str, dict[int, float]] = {}
    measures: dict[tuple[object, ...], dict[int, float]] = {}
    for name, _, basis, age_class, series, first, last, lag, weight in rules.rows():
        if (key := (basis, age_class, series, first, last)) not in measures:
            if series is not None:
                measures[key] = seasonal_means(frames["covariates"], series, first, last)
            elif age_class is not None:
                measures[key] = spawners_at_age(frames, age_class, basis)
            else:
                measures[key] = spawner_totals(frames, basis)
        part = {year + lag: weight * value for year, value in measures[key].items()}
        so_far = values.get(name, dict.fromkeys(part, 0.0))
        values[name] = {year: so_far[year] + value for year, value in part.items() if year in so_far}
    return values
