"""`fit ricker`: the Ricker curve and its reference points, on complete broods."""

from typing import Annotated

import msgspec
import numpy as np
import polars as pl

from broodbook.analytics.model import Input, Job, Model, Note, Options, Outcome
from broodbook.analytics.reference_points import Array, MsyMethod, corrected_ln_alpha, ricker_reference_points
from broodbook.analytics.ricker import fit_ricker

# An interval is given only where the reference point exists in at least this share of the draws.
_SHARE_FOR_INTERVAL = 0.975


class RickerOptions(Options, frozen=True, kw_only=True):
    bias_correction: bool = True
    s_msy_method: MsyMethod = "exact"
    first_brood_year: int | None = None
    last_brood_year: int | None = None
    draws: Annotated[int, msgspec.Meta(ge=1000, le=1_000_000)] = 4000


def _quantities(ln_alpha: Array, beta: Array, sigma: Array, options: RickerOptions) -> dict[str, Array]:
    productivity = corrected_ln_alpha(ln_alpha, sigma) if options.bias_correction else ln_alpha
    points = ricker_reference_points(productivity, beta, options.s_msy_method)
    return {"ln_alpha": ln_alpha, "beta": beta, "sigma": sigma} | points


def _summary(name: str, estimate: float, draws: Array) -> dict[str, object]:
    exists = np.isfinite(draws)
    is_bounded = np.isfinite(estimate) and exists.mean() >= _SHARE_FOR_INTERVAL
    lower, upper = np.quantile(draws[exists], [0.025, 0.975]) if is_bounded else (np.nan, np.nan)
    return {"parameter": name, "estimate": estimate, "lower": lower, "upper": upper}


def _usable_broods(job: Job) -> tuple[pl.DataFrame, list[Note]]:
    broods, year = job.frames["spawner_recruit"], pl.col("brood_year")
    if job.options.first_brood_year is not None:
        broods = broods.filter(year >= job.options.first_brood_year)
    if job.options.last_brood_year is not None:
        broods = broods.filter(year <= job.options.last_brood_year)
    has_fish = (pl.col("spawners") > 0) & (pl.col("recruits") > 0)
    notes = [
        Note(
            "zero-brood",
            "warning",
            f"Brood {empty} has no spawners or no recruits, and is left out.",
            year=empty,
        )
        for empty in broods.filter(~has_fish)["brood_year"]
    ]
    broods = broods.filter(has_fish)
    if modelled := broods["is_modelled"].sum():
        message = (
            f"{modelled} of these {broods.height} broods are model output: medians of a fit that assumed a "
            "spawner-recruit curve. A curve fitted to them repeats that assumption, and its intervals are too "
            "narrow. Use that fit's own reference points."
        )
        notes.append(Note("model-output", "warning", message))
    return broods, notes


def _fit(job: Job) -> Outcome:
    broods, notes = _usable_broods(job)
    recruits = broods["recruits"].to_numpy()
    fit = fit_ricker(broods["spawners"].to_numpy(), recruits)
    best = _quantities(np.array(fit.ln_alpha), np.array(fit.beta), np.array(fit.sigma), job.options)
    draws = _quantities(*fit.draw(job.options.draws, np.random.default_rng(job.seed)), job.options)
    share_without = float(np.isnan(draws["s_msy"]).mean())
    if np.isnan(best["s_msy"]):
        cause = "show no density dependence" if fit.beta <= 0 else "do not replace themselves at any escapement"
        notes.append(Note("no-s-msy", "warning", f"These broods {cause}, so there is no S_MSY."))
    elif share_without > 1 - _SHARE_FOR_INTERVAL:
        message = f"{share_without:.0%} of the draws have no S_MSY, so the data put no bounds on it."
        notes.append(Note("unbounded-s-msy", "warning", message))
    follows = np.diff(broods["brood_year"].to_numpy()) == 1
    pairs = fit.residuals[1:][follows], fit.residuals[:-1][follows]
    diagnostics = {
        "broods": float(broods.height),
        "residual_autocorrelation": float(np.corrcoef(*pairs)[0, 1]) if follows.sum() > 2 else np.nan,
        "share_without_s_msy": share_without,
    }
    tables = {
        "parameter_estimate": pl.DataFrame([_summary(name, float(best[name]), draws[name]) for name in best]),
        "diagnostic": pl.DataFrame({"name": list(diagnostics), "value": list(diagnostics.values())}),
        "fitted_value": broods.select(
            year="brood_year",
            method=pl.lit("recruits"),
            term=pl.lit("recruits"),
            observed="recruits",
            fitted=pl.Series(recruits * np.exp(-fit.residuals)),
            residual=pl.Series(fit.residuals),
        ),
    }
    return Outcome(converged=True, tables=tables, notes=tuple(notes))


MODEL = Model(
    description="Ricker spawner-recruit curve and its reference points.",
    purposes=("spawner-recruit",),
    kinds=("production",),
    options=RickerOptions,
    inputs={
        "spawner_recruit": Input(
            """
            select stock_id, brood_year, spawners, recruits,
                'fit' in (spawners_origin, recruits_origin)
                and stock_id in (select stock_id from staging.fitted_brood where source_id = $source) as is_modelled
            from history.spawner_recruit
            where source_id = $source and is_complete and spawners is not null
            """
        )
    },
    fit=_fit,
)
