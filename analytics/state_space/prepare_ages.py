"""Age samples as effective counts by group of samples, total age and year."""

import numpy as np
import polars as pl

from broodbook.analytics.engine.model import Note
from broodbook.analytics.state_space.data import Ages
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.state_space.tabulate import totals
from broodbook.analytics.statistics.arrays import Array
from broodbook.errors import FitError

_USUAL_SAMPLE = 100.0
# An end age rarer than this, or seen in fewer years, cannot carry a trend of its own.
_LEAST_SHARE = 0.004
_FEWEST_YEARS = 3
_SAMPLE = ("stock_id", "year", "sample")


def prepare_ages(
    samples: pl.DataFrame, sizes: pl.DataFrame, years: tuple[int, ...], options: StateSpaceOptions, notes: list[Note]
) -> Ages:
    assumed: Array | None = None
    if options.assumed_maturity:
        shares = {int(age): share for age, share in options.assumed_maturity.items()}
        ages, samples = list(range(min(shares), max(shares) + 1)), samples.clear()
        assumed = np.array([shares.get(age, 1e-12) for age in ages]) / sum(shares.values())
    samples = _effective_counts(samples, options, notes)
    if assumed is None:
        ages = _ages_to_model(samples, notes)
        assumed = np.ones(1) if len(ages) == 1 else None
    age = pl.col("total_age")
    has_plus_group = not samples.filter((age > ages[-1]) | pl.col("is_plus_group")).is_empty()
    group = {"stock": pl.col("stock_id"), "sample_type": pl.col("sample_type"), "none": pl.lit(None, pl.String)}
    samples = samples.with_columns(age.clip(ages[0], ages[-1]), group=group[options.age_effect].fill_null("all"))
    groups = samples["group"].unique().sort().to_list()
    counts = [totals(samples.filter(group=name), "total_age", ages, years, pl.col("count")) for name in groups]
    sizes = sizes.drop_nulls(["small", "measured"]).drop("stock_id").unique().with_columns(age.clip(ages[0], ages[-1]))
    return Ages(
        total_ages=tuple(ages),
        has_plus_group=has_plus_group,
        groups=tuple(groups),
        counts=np.array(counts).reshape(len(groups), len(ages), len(years)),
        assumed_maturity=assumed,
        small=totals(sizes, "total_age", ages, years, pl.col("small")),
        measured=totals(sizes, "total_age", ages, years, pl.col("measured")),
    )


def _effective_counts(samples: pl.DataFrame, options: StateSpaceOptions, notes: list[Note]) -> pl.DataFrame:
    """A sample counts as its number of fish, and never as more than `effective_age_sample`."""
    total = pl.col("value").sum().over(_SAMPLE)
    samples = samples.drop_nulls(["total_age", "value"]).filter(total > 0)
    samples = samples.with_columns(size=pl.when("is_count").then(total).otherwise("sample_size"))
    usual = options.effective_age_sample or _USUAL_SAMPLE
    if options.effective_age_sample is None:
        for stock_id in samples.filter(pl.col("size").is_null())["stock_id"].unique().sort():
            message = f"Age compositions with no sample size count as {usual:g} fish. See effective_age_sample."
            notes.append(Note("assumed-age-sample", "info", message, stock_id))
    size = pl.col("size").fill_null(usual).clip(upper_bound=options.effective_age_sample or np.inf)
    return samples.with_columns(count=pl.col("value") / total * size).filter(pl.col("count") > 0)


def _ages_to_model(samples: pl.DataFrame, notes: list[Note]) -> list[int]:
    if samples.is_empty():
        raise FitError(
            "It has no age samples, so its runs cannot be traced to broods. Load some, or give the share "
            "that matures at each total age in the option assumed_maturity."
        )
    plus_groups = samples.filter("is_plus_group")["total_age"].to_list()
    if plus_groups and not samples.filter(pl.col("total_age") > min(plus_groups)).is_empty():
        message = f"Some samples end at total age {min(plus_groups)}+, so older ages were pooled with it in all."
        notes.append(Note("ages-pooled", "info", message))
        samples = samples.with_columns(pl.col("total_age").clip(upper_bound=min(plus_groups)))
    seen = samples.group_by("total_age").agg(pl.col("count").sum(), years=pl.col("year").n_unique())
    is_common = pl.col("count") >= _LEAST_SHARE * pl.col("count").sum()
    common = seen.filter(is_common).filter(pl.col("years") >= pl.col("years").max().clip(upper_bound=_FEWEST_YEARS))
    kept = common["total_age"].to_list()
    ages = list(range(min(kept), max(kept) + 1))
    if pooled := sorted(set(seen["total_age"]) - set(ages)):
        message = f"Total ages {', '.join(map(str, pooled))} are rare, and were pooled with the nearest common age."
        notes.append(Note("ages-pooled", "info", message))
    return ages
