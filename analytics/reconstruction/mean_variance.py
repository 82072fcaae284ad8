"""Whether counts vary more than a Poisson would: Figure 2 of Bue et al. (2012)."""

import polars as pl

from broodbook.analytics.reconstruction.estimates import Diagnostic


def fit_mean_variance(counts: pl.DataFrame) -> tuple[pl.DataFrame, list[Diagnostic]]:
    """Rows for `results.mean_variance`, and each method's least-squares c in variance = mean + c × mean²."""
    mean, variance = pl.col("count_mean"), pl.col("count_variance")
    projects = (
        counts.group_by("method", "site_id", term="project")
        .agg(years_with_data=pl.len(), count_mean=pl.col("fish").mean(), count_variance=pl.col("fish").var())
        .filter(pl.col("years_with_data") > 1)
        .sort("term")
        .with_columns(coefficient=(((variance - mean) * mean**2).sum() / (mean**4).sum()).over("method"))
    )
    coefficients = projects.select("method", "coefficient").unique("method", maintain_order=True).rows()
    return (
        projects.with_columns(fitted_variance=mean + pl.col("coefficient") * mean**2).drop("coefficient"),
        [(None, method, "mean_variance_coefficient", value) for method, value in coefficients],
    )
