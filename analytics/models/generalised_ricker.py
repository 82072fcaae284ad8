"""`fit generalised-ricker`: ln(recruits / spawners) on spawners, their ages and covariates (Mueller 2011, Eq. 2)."""

from collections.abc import Mapping
from typing import Annotated, Literal

import numpy as np
import polars as pl
from scipy.special import stdtrit

from broodbook.analytics.engine.left_out import left_out_notes
from broodbook.analytics.engine.lines import LINES, by_line
from broodbook.analytics.engine.model import Input, Job, Model, Outcome
from broodbook.analytics.statistics import predictors
from broodbook.analytics.statistics.candidates import (
    Candidate,
    Criterion,
    Rankings,
    design_matrix,
    dropped_years_note,
    label,
    parse_terms,
    subsets,
)
from broodbook.analytics.statistics.regression import durbin_watson, fit_least_squares, r_squared
from broodbook.common.brood_lines import LINES as BOTH_LINES
from broodbook.common.brood_lines import line_of
from broodbook.common.records import about
from broodbook.errors import FitError

_BROODS_A_COEFFICIENT = 3


class GeneralisedRickerOptions(predictors.PredictorOptions, frozen=True, kw_only=True):
    recruit_basis: Annotated[
        Literal["total", "major"],
        about('What counts as a brood\'s recruits: the "total", or the source\'s subtotal of the "major" ages.'),
    ] = "total"
    models: Annotated[
        tuple[str, ...],
        about(
            "The models to rank, each a list of predictors with a colon for an interaction, as in "
            '["S", "M, S, M:S"]. If empty, every subset of the predictors is ranked.'
        ),
    ] = ()
    periods: Annotated[
        tuple[tuple[int, int], ...],
        about(
            "The first and last brood year of each period within which the models are ranked, as in [[1960, 2002], "
            "[1977, 2002]]. If empty, all broods form one period."
        ),
    ] = ()
    leave_out_years: Annotated[
        tuple[int, ...], about("These brood years are not fitted. Write them as [1990, 1994].")
    ] = ()
    criterion: Annotated[
        Criterion, about('Whether the models are ranked by "aic" or by "aicc", which corrects it for small samples.')
    ] = "aicc"


def _productivity(job: Job, values: Mapping[str, Mapping[int, float]]) -> dict[int, float]:
    """ln(R/S) of the complete broods that have fish and every predictor."""
    broods = job.frames["spawner_recruit"].select("brood_year", job.options.recruit_basis).drop_nulls()
    if broods.is_empty():
        raise FitError('The source has no subtotal of the major ages\' recruits. Set recruit_basis = "total".')
    spawners = predictors.spawner_totals(job.frames, job.options.spawner_basis)
    productivity = {
        year: float(np.log(recruits / spawners[year]))
        for year, recruits in broods.rows()
        if recruits > 0 and spawners.get(year, 0) > 0 and all(year in by_year for by_year in values.values())
    }
    if not productivity:
        raise FitError("No complete brood has spawners, recruits and every predictor. Check the predictors' lags.")
    return productivity


def _estimates(best: Candidate, period: str) -> list[dict[str, object]]:
    fit = best.regression
    reach = stdtrit(fit.degrees_of_freedom, 0.975)
    return [
        {
            "parameter": f"{term} in {period}",
            "estimate": estimate,
            "standard_error": error,
            "lower": estimate - reach * error,
            "upper": estimate + reach * error,
        }
        for term, estimate, error in zip(
            ("intercept", *best.terms), fit.coefficients[0], fit.standard_errors[0], strict=True
        )
    ]


def _fit(job: Job) -> Outcome:
    options = job.options
    chosen = options.predictors or predictors.default_predictors(job.frames, lags=(0,))
    rules = predictors.predictor_rules(chosen, options)
    models = list(dict.fromkeys(parse_terms(text, chosen) for text in options.models)) or subsets(tuple(chosen))
    values = predictors.predictor_values(rules, job.frames)
    productivity = _productivity(job, values)
    rankings, residuals, diagnostics, estimates = Rankings(), [], [], []
    notes = left_out_notes(options.leave_out_years, productivity.keys())
    left_out = set(options.leave_out_years)
    for first, last in dict.fromkeys(options.periods or [(min(productivity), max(productivity))]):
        period, years = (
            f"{first}-{last}",
            sorted(year for year in productivity.keys() - left_out if first <= year <= last),
        )
        if len(years) < (fewest := _BROODS_A_COEFFICIENT * (max(map(len, models)) + 1)):
            raise FitError(
                f"{len(years)} broods of {period} are complete and have every predictor, and these models need "
                f"{fewest}. Use fewer terms, or a longer period."
            )
        lacking = set(range(first, last + 1)) - set(years) - left_out
        lacking = {year for year in lacking if line_of(year) in (job.brood_lines or BOTH_LINES)}
        notes += dropped_years_note(lacking, f"of {period}, for want of a complete brood with fish or of a predictor")
        response = np.array([productivity[year] for year in years])
        columns = {name: np.array([by_year[year] for year in years]) for name, by_year in values.items()}
        candidates = []
        for terms in models:
            design = design_matrix(terms, columns, len(years))
            fit = fit_least_squares(design, response)
            candidates.append(Candidate(terms, fit, len(years), r_squared(response, fit.fitted)))
            statistic, p_value = durbin_watson(np.array(years), response - fit.fitted, design)
            diagnostics += [
                (period, label(terms), "durbin_watson", statistic),
                (period, label(terms), "durbin_watson_p", p_value),
            ]
            rows = {"year": years, "method": period, "term": label(terms), "observed": response, "fitted": fit.fitted}
            residuals.append(pl.DataFrame(rows | {"residual": response - fit.fitted}))
        if best := rankings.add(candidates, options.criterion, "ricker", period):
            estimates += _estimates(best, period)
    tables = {
        "predictor_rule": rules,
        "parameter_estimate": pl.DataFrame(estimates),
        "fitted_value": pl.concat(residuals),
        "diagnostic": pl.DataFrame(diagnostics, schema=["parameter", "term", "name", "value"], orient="row"),
    }
    return Outcome(True, tables | rankings.tables(), tuple(notes))


MODEL = Model(
    description="Ricker models of productivity with spawner ages, eggs or covariates, ranked by AIC.",
    purposes=("productivity",),
    kinds=("production",),
    options=GeneralisedRickerOptions,
    inputs={
        "spawner_recruit": Input(
            """
            select stock_id, brood_year, recruits as total, major
            from history.spawner_recruit
            left join (
                select source_id, stock_id, year as brood_year, value as major
                from core.observation where quantity = 'major_recruits' and statistic = 'value'
            ) using (source_id, stock_id, brood_year)
            where source_id = $source and is_complete and spawners is not null
            """
        ),
        **predictors.INPUTS,
        **LINES,
    },
    fit=by_line(_fit, whole=tuple(predictors.INPUTS), shared=("predictor_rule",)),
    revision=1,
)
