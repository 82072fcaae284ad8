"""`fit age-composition`: multinomial and binomial models of the ages in each year's run."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Annotated, Literal

import msgspec
import numpy as np
import polars as pl

from broodbook.analytics.ages.composition import Composition, correlations, describe, trends
from broodbook.analytics.engine.left_out import left_out_notes
from broodbook.analytics.engine.model import Input, Job, Model, Note, Outcome
from broodbook.analytics.statistics import predictors
from broodbook.analytics.statistics.candidates import (
    Candidate,
    Criterion,
    Rankings,
    Terms,
    dropped_years_note,
    label,
    parse_terms,
    subsets,
    with_each_interaction,
)
from broodbook.analytics.statistics.regression import effective_sample_size, fit_logit
from broodbook.common.records import about
from broodbook.errors import FitError

# With no `ages` named, those with at least this share of the fish of known age are modelled.
_MAJOR_SHARE = 0.05
_YEARS_A_COEFFICIENT = 3
# A given sample size this many times the computed one earns a warning.
_OVERSTATED = 1.5


class AgeCompositionOptions(predictors.PredictorOptions, frozen=True, kw_only=True):
    ages: Annotated[
        tuple[str, ...],
        about(
            'The ages to model, such as ["1.2", "2.2", "1.3"], of which the last is the reference for the others. '
            "If empty, they are those with at least 5% of the fish of known age."
        ),
    ] = ()
    first_year: Annotated[
        int | None,
        about(
            "The first return year to fit. If empty, the fit starts with the earliest that has every age and predictor."
        ),
    ] = None
    last_year: Annotated[
        int | None,
        about("The last return year to fit. If empty, the fit ends with the latest that has every age and predictor."),
    ] = None
    leave_out_years: Annotated[
        tuple[int, ...],
        about(
            "These return years are not fitted, though their spawners still serve as predictors of later years. "
            "Write them as [1990, 1994]."
        ),
    ] = ()
    terms: Annotated[
        str | None,
        about(
            'The predictors of the full model, such as "M, S, M:S", where a colon marks an interaction. If not '
            "given, the full model has every predictor."
        ),
    ] = None
    all_subsets: Annotated[
        bool, about("Also fit and rank each subset of the full model, which may then have up to 8 terms.")
    ] = True
    interactions: Annotated[
        bool, about("Also fit and rank the full model with each two-way interaction added, one at a time.")
    ] = True
    other_models: Annotated[
        tuple[str, ...], about('More models to fit and rank, each written like terms, as in ["S", "M, S, M:S"].')
    ] = ()
    sample_size: Annotated[
        Annotated[int, msgspec.Meta(ge=2, le=1_000_000)] | None,
        about(
            "The number of fish that each year's age proportions count as. If empty, it is computed from the "
            "residuals of the full model."
        ),
    ] = None
    round_counts: Annotated[
        bool,
        about(
            "Round each year's counts at age to whole fish, with ties going to the even number. This needs a "
            "sample_size."
        ),
    ] = False
    aicc_observations: Annotated[
        Literal["years", "logits"],
        about(
            'The number of observations in the multinomial models\' AICc: the "years", or the "logits", which are '
            "the years times one less than the number of ages."
        ),
    ] = "logits"
    criterion: Annotated[
        Criterion,
        about(
            'Whether the multinomial models, of all ages together, are ranked by "aic" or by "aicc", which corrects '
            "it for small samples."
        ),
    ] = "aicc"
    binomial_criterion: Annotated[
        Criterion,
        about(
            'Whether the binomial models, of each age against the rest, are ranked by "aic" or by "aicc", which '
            "corrects it for small samples."
        ),
    ] = "aicc"

    def __post_init__(self) -> None:
        if self.round_counts and self.sample_size is None:
            raise ValueError("round_counts needs a sample_size")
        if len(set(self.ages)) < len(self.ages):
            raise ValueError("An age is given twice")


def _ages(run: pl.DataFrame, named: tuple[str, ...]) -> tuple[str, ...]:
    totals = run.group_by("age_class").agg(pl.col("fish").sum()).filter(pl.col("fish") > 0).sort("age_class")
    if unknown := [age for age in named if age not in totals["age_class"]]:
        raise FitError(f"The run has no fish of age {unknown[0]}. Its ages are: {', '.join(totals['age_class'])}.")
    ages = named or tuple(totals.filter(pl.col("fish") >= _MAJOR_SHARE * pl.col("fish").sum())["age_class"])
    if len(ages) < 2:
        raise FitError("An age composition needs at least two ages. Name them in `ages`.")
    return ages


def _composition(
    job: Job, ages: tuple[str, ...], values: Mapping[str, Mapping[int, float]], coefficients: int
) -> tuple[Composition, list[Note]]:
    """Every candidate is fitted to the same years, or their AICs could not be compared."""
    first, last = job.options.first_year, job.options.last_year
    fish = {(year, age): n for year, age, n in job.frames["run_by_age"].select("year", "age_class", "fish").rows()}
    left_out = set(job.options.leave_out_years)
    notes = left_out_notes(left_out, {year for year, _ in fish})
    years = [
        year
        for year in sorted({year for year, _ in fish} - left_out)
        if (first or year) <= year <= (last or year)
        and all((year, age) in fish for age in ages)
        and any(fish[year, age] for age in ages)
        and all(year in by_year for by_year in values.values())
    ]
    if len(years) < (fewest := _YEARS_A_COEFFICIENT * max(coefficients, 2)):
        raise FitError(
            f"{len(years)} years have every age and predictor, and these terms need {fewest}. "
            "Use fewer predictors or ages, or load more years."
        )
    data = Composition(
        np.array(years, dtype=float),
        ages,
        np.array([[fish[year, age] for age in ages] for year in years]),
        {name: np.array([by_year[year] for year in years]) for name, by_year in values.items()},
    )
    lacking = set(range(first or years[0], (last or years[-1]) + 1)) - set(years) - left_out
    return data, notes + dropped_years_note(lacking, "for want of an age or a predictor")


def _candidates(full: Terms, names: list[str], options: AgeCompositionOptions) -> list[Terms]:
    """The full model comes first."""
    candidates = [full, *(subsets(full) if options.all_subsets else ())]
    candidates += with_each_interaction(full, names) if options.interactions else []
    return list(dict.fromkeys([*candidates, *(parse_terms(text, names) for text in options.other_models)]))


def _computed_sample_size(data: Composition, full: Terms) -> float:
    """Unrounded counts give the same proportions at any sample size, so Eq. A1 needs no iteration."""
    fit = fit_logit(data.design(full), data.proportions)
    if not fit.converged:
        raise FitError(f"The model {label(full)} has no finite estimates. Leave out the rarest age, or a term.")
    if (size := effective_sample_size(data.proportions, fit.fitted)) > 1e12:
        raise FitError("The terms fit the proportions exactly, as they do where one mean fills every year's ages.")
    return size


def _fit(job: Job) -> Outcome:
    options, run = job.options, job.frames["run_by_age"]
    ages = _ages(run.filter(~pl.col("year").is_in(options.leave_out_years)), options.ages)
    lags = tuple(run.filter(pl.col("age_class").is_in(ages))["total_age"].unique().sort())
    chosen = options.predictors or predictors.default_predictors(job.frames, lags)
    names, rules = list(chosen), predictors.predictor_rules(chosen, options)
    full = parse_terms(", ".join(names) if options.terms is None else options.terms, names)
    candidates = _candidates(full, names, options)
    data, notes = _composition(job, ages, predictors.predictor_values(rules, job.frames), len(full) + 1)
    computed = _computed_sample_size(data, full)
    cases = [("base", options.sample_size or computed, options.round_counts)]
    cases += [("computed_sample_size", computed, False)] if options.sample_size else []
    observations = len(data.years) * (len(ages) - 1 if options.aicc_observations == "logits" else 1)
    fitted: dict[tuple[str, str | None], list[Candidate]] = {}
    rankings, best = Rankings(), {}
    for case, size, is_rounded in cases:
        counts = data.counts(size, is_rounded=is_rounded)
        fitted[case, None] = [data.multinomial(terms, counts, observations) for terms in candidates]
        best[case] = rankings.add(fitted[case, None], options.criterion, "multinomial", case, None, size)
        for age in ages:
            fitted[case, age] = [data.binomial(terms, counts, size, age) for terms in candidates]
            rankings.add(fitted[case, age], options.binomial_criterion, "binomial", case, age, size)
    if failed := sum(not model.regression.converged for models in fitted.values() for model in models):
        message = f"{failed} candidate models have no finite estimates, and are not ranked. Leave out the rarest age."
        notes.append(Note("candidate-not-converged", "warning", message))
    if (options.sample_size or 0) > _OVERSTATED * computed and (leader := best["computed_sample_size"]):
        message = (
            f"The sample size of {options.sample_size} overstates the evidence: the residuals give {computed:.1f}, "
            f"at which the best model is {label(leader.terms)}. See the case computed_sample_size."
        )
        notes.append(Note("sample-size-overstated", "warning", message))
    parts: dict[str, list[pl.DataFrame]] = defaultdict(list)
    for (case, response), (model, *_) in fitted.items():
        if case == "base" and model.regression.converged:
            for table, frames in describe(data, model, "binomial" if response else "multinomial").items():
                parts[table] += frames
    model = fitted["base", None][0]
    headline = {
        "effective_sample_size": computed,
        "pseudo_r_squared": model.r_squared,
        "dispersion": model.regression.dispersion,
    }
    has_basis = options.share_basis in job.frames["spawners"]["basis"]
    aged = [age for age in ages if has_basis and age in job.frames["spawner_ages"]["age_class"]]
    tables = {table: pl.concat(frames) for table, frames in parts.items() if frames} | {
        "predictor_rule": rules,
        "parameter_estimate": pl.DataFrame({"parameter": list(headline), "estimate": list(headline.values())}),
        "correlation": correlations(data),
        "trend": trends(data, {age: predictors.spawners_at_age(job.frames, age, options.share_basis) for age in aged}),
    }
    return Outcome(model.regression.converged, tables | rankings.tables(), tuple(notes))


MODEL = Model(
    description="Multinomial and binomial models of the ages in each year's run.",
    purposes=("age-composition",),
    kinds=("production",),
    options=AgeCompositionOptions,
    inputs={
        "run_by_age": Input(
            "select stock_id, year, age_class, total_age, fish from history.run_by_age "
            "where source_id = $source and total_age is not null and fish is not null and not is_imputed"
        ),
        **predictors.INPUTS,
    },
    fit=_fit,
    revision=1,
)
