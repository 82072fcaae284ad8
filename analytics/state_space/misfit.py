"""A warning for a series that was fitted as a true count, but stays on one side of the fit."""

import math

import polars as pl

from broodbook.analytics.engine.model import Note
from broodbook.analytics.state_space.data import Data
from broodbook.analytics.state_space.tabulate import IS_SURVEY, LN_VARIANCE

# A fit is drawn towards its data, so a mean residual understates a bias. It must be this many standard errors, by the
# CVs, and large enough to matter.
_LEAST_SCORE = 3.0
_LEAST_GAP = math.log(1.05)


def biased_series(data: Data, fitted_values: pl.DataFrame) -> list[Note]:
    """This catches what cannot be compared before the fit, such as a mark–recapture of large fish and a weir."""
    owner, term = pl.col("stock_id"), pl.col("term")
    rows = data.rows.filter(~pl.col("is_index"), ~IS_SURVEY).with_columns(
        name=pl.concat_str(owner, term, separator="/"), precision=1 / LN_VARIANCE
    )
    # An estimate of several stocks is stored under each, with its own stock in its term.
    name = pl.when(term.is_in(rows["name"].to_list())).then(term)
    residuals = fitted_values.select("year", "residual", name=name.otherwise(pl.concat_str(owner, term, separator="/")))
    precision = pl.col("precision")
    means = (
        rows.join(residuals.unique(["name", "year"]), on=["name", "year"])
        .group_by("stock_id", "name")
        .agg(gap=(precision * pl.col("residual")).sum() / precision.sum(), error=precision.sum() ** -0.5)
    )
    notes = []
    for stock_id, series, gap, error in means.sort("name").rows():
        if abs(gap) > max(_LEAST_GAP, _LEAST_SCORE * error):
            message = (
                f"{series} was taken as the true number of fish, but reads {math.exp(gap):.2f} times the fit, which "
                f"its CVs do not explain. If it is the one that is biased, use --set index_series={series}"
            )
            notes.append(Note("biased-series", "warning", message, stock_id if stock_id in data.stock_ids else None))
    return notes
