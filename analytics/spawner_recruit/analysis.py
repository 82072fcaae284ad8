"""One stock's spawner-recruit fit, as result tables."""

import numpy as np
import polars as pl

from broodbook.analytics.engine.model import Job, Note, Outcome
from broodbook.analytics.population.curves import crowding
from broodbook.analytics.population.priors import SMaxPrior
from broodbook.analytics.population.reference_points import MsyMethod, corrected_ln_alpha
from broodbook.analytics.population.yield_profiles import draw_frame, profile_tables
from broodbook.analytics.spawner_recruit.broods import usable_broods
from broodbook.analytics.spawner_recruit.cautions import (
    bound_cautions,
    data_cautions,
    prior_cautions,
    s_msy_cautions,
    why_undetermined,
)
from broodbook.analytics.spawner_recruit.comparison import compare_forms
from broodbook.analytics.spawner_recruit.errors import whiten
from broodbook.analytics.spawner_recruit.options import CurveOptions, RickerOptions
from broodbook.analytics.spawner_recruit.posterior import Broods, Curve, Draws, Posterior
from broodbook.analytics.spawner_recruit.retrospective import retrospective
from broodbook.analytics.spawner_recruit.summary import median_and_interval, reference_point_summaries
from broodbook.analytics.statistics.arrays import Array
from broodbook.errors import FitError

# Enough to draw a profile. A goal's bounds come from the draws themselves.
_PROFILE_STEPS = 100
_CLEARLY_WORSE_AICC = 10
_RETROSPECTIVE_DRAWS = 1000


def fit_curve(job: Job, curve: Curve) -> Outcome:
    options: CurveOptions = job.options
    method, prior = _method(options), _prior(options)
    broods, notes = usable_broods(job)
    posterior = Posterior(broods, curve, options.errors, prior)
    draws, without_density = _draw(posterior, options, np.random.default_rng(job.seed))
    productivity = _productivity(draws, options)
    points = reference_point_summaries(curve, productivity, draws.beta, method)
    residuals = _residuals(broods, curve, draws)
    diagnostics, cautions = data_cautions(broods, options.errors, _innovations(broods, options, draws, residuals))
    without_surplus = float(np.mean(productivity <= 0))
    notes += cautions + bound_cautions(broods, curve, options.errors, draws)
    if prior is not None:
        notes += prior_cautions(
            prior.median, _points(Posterior(broods, curve, options.errors), options, job.seed)["s_max"]
        )
    if undetermined := prior is None and why_undetermined(broods, points):
        notes.append(Note("no-s-msy", "warning", f"These broods do not determine S_MSY: {undetermined}."))
        points = dict.fromkeys(points, np.full(3, np.nan))
    else:
        notes += s_msy_cautions(points["s_msy"], without_density, without_surplus, is_cut=options.positive_beta)
    stored = draw_frame(
        draws.ln_alpha,
        draws.beta,
        draws.sigma,
        draws.phi,
        bias_correction=options.bias_correction,
        method=method,
        curve=curve,
    )
    diagnostics["share_without_density_dependence"] = without_density
    diagnostics["share_without_s_msy"] = stored["s_msy"].null_count() / stored.height
    if not (has_s_msy := np.isfinite(points["s_msy"][0])):
        stored = stored.with_columns(pl.lit(None, pl.Float64).alias(name) for name in points if name in stored.columns)
    measures: list[tuple[str, str | None, float]] = [(name, None, value) for name, value in diagnostics.items()]
    kept = stored[np.linspace(0, stored.height - 1, min(options.stored_draws, stored.height)).astype(int)]
    kept = kept.with_columns(draw=np.arange(1, kept.height + 1, dtype=np.int32))

    def earlier_s_msy(earlier: Broods) -> Array:
        return _s_msy(Posterior(earlier, curve, options.errors, prior), options, job.seed, _RETROSPECTIVE_DRAWS)

    tables = {
        "parameter_estimate": _estimates(broods, options, draws, points),
        "fitted_value": pl.DataFrame(
            {
                "year": broods.years.astype(int),
                "method": "recruits",
                "term": "recruits",
                "observed": broods.recruits,
                "fitted": broods.recruits * np.exp(-residuals),
                "residual": residuals,
            }
        ),
        "draw": kept,
        "retrospective": retrospective(broods, options.retrospective_years, points["s_msy"], earlier_s_msy),
    } | (profile_tables(kept, _PROFILE_STEPS) if has_s_msy else {})
    if broods.units_per_fish is not None:
        tables["fitted_value"] = pl.concat(
            [tables["fitted_value"], _weighted_spawners(job, broods)], how="diagonal_relaxed"
        )
    if options.compare and not (forms := compare_forms(posterior)).is_empty():
        tables["candidate_model"] = forms.drop("leave_one_out")
        measures += [("leave_one_out", *form) for form in zip(forms["terms"], forms["leave_one_out"], strict=True)]
        notes += _better_form(forms, posterior, options, job.seed)
    schema = pl.Schema({"name": pl.String, "term": pl.String, "value": pl.Float64})
    tables["diagnostic"] = pl.DataFrame(measures, schema, orient="row")
    return Outcome(converged=True, tables=tables, notes=tuple(notes))


def _weighted_spawners(job: Job, broods: Broods) -> pl.DataFrame:
    """Each brood's spawners as counted, and as fish of the recent composition."""
    counted = job.frames["spawner_recruit"].select(year="brood_year", observed="spawners")
    weighted = pl.DataFrame({"year": broods.years.astype(np.int32), "fitted": broods.spawners})
    return weighted.join(counted, on="year").with_columns(method=pl.lit("spawners"), term=pl.lit("spawners"))


def _better_form(forms: pl.DataFrame, fitted: Posterior, options: CurveOptions, seed: int) -> list[Note]:
    """Where the broods clearly reject the fitted form, the answer of the best one."""
    own = forms.filter(terms=f"{fitted.curve}, {fitted.errors}")["delta"]
    if own.is_empty() or own[0] < _CLEARLY_WORSE_AICC:
        return []
    curve, errors = forms.sort("delta")["terms"][0].split(", ")
    s_msy = _s_msy(Posterior(fitted.broods, curve, errors, fitted.prior if curve == "ricker" else None), options, seed)[
        0
    ]
    answer = "no S_MSY" if np.isnan(s_msy) else f"an S_MSY of {s_msy:,.0f}"
    message = (
        f"The broods fit {curve} with errors={errors} better, by {own[0]:.0f} AICc, and that gives {answer}. "
        f"To use it: broodbook fit {curve} --set errors={errors}"
    )
    return [Note("better-model", "warning", message)]


def _method(options: CurveOptions) -> MsyMethod:
    return options.s_msy_method if isinstance(options, RickerOptions) else "exact"


def _prior(options: CurveOptions) -> SMaxPrior | None:
    return options.s_max_prior if isinstance(options, RickerOptions) else None


def _points(posterior: Posterior, options: CurveOptions, seed: int, count: int | None = None) -> dict[str, Array]:
    """S_MSY, S_max and MSY of another fit, under the same conventions."""
    draws = posterior.draw(count or options.draws, np.random.default_rng(seed), options.productivity_years)
    kept = draws.beta > 0 if options.positive_beta and np.mean(draws.beta > 0) > 0.5 else slice(None)
    return reference_point_summaries(
        posterior.curve,
        _productivity(draws, options)[kept],
        draws.beta[kept],
        _method(options),
        ("s_msy", "s_max", "msy"),
    )


def _s_msy(posterior: Posterior, options: CurveOptions, seed: int, count: int | None = None) -> Array:
    points = _points(posterior, options, seed, count)
    is_undetermined = posterior.prior is None and why_undetermined(posterior.broods, points)
    return np.full(3, np.nan) if is_undetermined else points["s_msy"]


def _productivity(draws: Draws, options: CurveOptions) -> Array:
    return corrected_ln_alpha(draws.ln_alpha, draws.sigma, draws.phi) if options.bias_correction else draws.ln_alpha


def _draw(posterior: Posterior, options: CurveOptions, generator: np.random.Generator) -> tuple[Draws, float]:
    """The draws, and the share with β ≤ 0 before any are dropped."""
    draws = posterior.draw(options.draws, generator, options.productivity_years)
    share = float(np.mean(draws.beta <= 0))
    if not options.positive_beta or share == 0:
        return draws, share
    if share >= 0.5:
        raise FitError(
            f"Its broods show no density dependence ({share:.1%} of the draws have none), so with positive_beta "
            "S_MSY would come from the prior alone. Fit it without that option."
        )
    draws = posterior.draw(3 * options.draws, generator, options.productivity_years)
    kept = generator.permutation(np.flatnonzero(draws.beta > 0))[: options.draws]
    return Draws(**{name: values[kept] for name, values in vars(draws).items() if values is not None}), share


def _residuals(broods: Broods, curve: Curve, draws: Draws) -> Array:
    """In ln(R/S), from the curve at the parameters' medians; a walk's curve has each brood's own ln α."""
    ln_alpha = np.median(draws.ln_alpha if draws.yearly_ln_alpha is None else draws.yearly_ln_alpha, axis=0)
    effects = broods.covariates @ np.array([np.median(effect) for effect in draws.effects.T])
    return np.asarray(
        broods.productivity - ln_alpha + crowding(curve, np.asarray(np.median(draws.beta)), broods.spawners) - effects
    )


def _innovations(broods: Broods, options: CurveOptions, draws: Draws, residuals: Array) -> Array:
    """What the errors' own model leaves unexplained, one brood ahead."""
    shape = np.median(draws.phi)
    if draws.yearly_ln_alpha is not None and draws.sigma_walk is not None:
        levels = np.median(draws.yearly_ln_alpha, axis=0)
        residuals, shape = residuals + levels - levels[0], np.median(np.arctan2(draws.sigma_walk, draws.sigma))
    return whiten(options.errors, np.array([shape]), broods.times, residuals[:, None])[0].ravel()


def _estimates(broods: Broods, options: CurveOptions, draws: Draws, points: dict[str, Array]) -> pl.DataFrame:
    parameters = {"ln_alpha": draws.ln_alpha, "beta": draws.beta, "sigma": draws.sigma}
    if options.errors == "ar1":
        parameters["phi"] = draws.phi
    if draws.sigma_walk is not None:
        parameters["sigma_walk"] = draws.sigma_walk
    summaries = {name: median_and_interval(values) for name, values in parameters.items()} | points
    rows: list[tuple[object, ...]] = [(name, None, *figures) for name, figures in summaries.items()]
    if (per_fish := broods.units_per_fish) is not None:
        rows.append(("units_per_fish", options.spawner_unit, per_fish, None, None))
        rows.append(("s_msy_in_units", options.spawner_unit, *(per_fish * points["s_msy"])))
    for series, effect in zip(options.covariates, draws.effects.T, strict=True):
        rows.append(("covariate_effect", series, *median_and_interval(effect)))
    if draws.yearly_ln_alpha is not None:
        for year, values in zip(broods.years, draws.yearly_ln_alpha.T, strict=True):
            rows.append(("yearly_ln_alpha", f"{year:.0f}", *median_and_interval(values)))
    schema = dict.fromkeys(("parameter", "term"), pl.String) | dict.fromkeys(("estimate", "lower", "upper"), pl.Float64)
    return pl.DataFrame(rows, schema, orient="row")
