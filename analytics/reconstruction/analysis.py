"""A whole reconstruction under any likelihood: the base fit, then its sensitivity analyses."""

import polars as pl

from broodbook.analytics.engine.model import Job, Outcome
from broodbook.analytics.reconstruction import scalers, sensitivity
from broodbook.analytics.reconstruction.agreement import agreement_notes
from broodbook.analytics.reconstruction.estimates import Estimator, diagnostic_rows
from broodbook.analytics.reconstruction.observations import Observations


def reconstruct(
    job: Job, observations: Observations, estimator: Estimator, case_estimator: Estimator | None = None
) -> Outcome:
    """Fit `observations`, as prepared from the job. An unsound fit gets no sensitivity analyses.

    `case_estimator` is a quicker estimator for the sensitivity cases.
    """
    refit = case_estimator or estimator
    scalers.require_counts(observations)
    cases = list(sensitivity.count_cases(observations, job.frames["escapement_count"], job.options))
    base = estimator(observations)
    tables = {
        "run_estimate": base.runs,
        "parameter_estimate": base.parameters,
        "fitted_value": base.fitted_values,
        "diagnostic": base.diagnostics,
        **base.other_tables,
    }
    notes = [*observations.notes, *base.notes]
    if base.converged:
        cases += sensitivity.retrospective_cases(job.frames, job.options, base)
        cases += scalers.constant_cases(observations)
        tables["sensitivity"], case_notes = sensitivity.fit_cases(cases, refit, base, job.progress)
        tables["start_sweep"], sweep_notes = sensitivity.sweep_starts(base, job.options, job.progress)
        comparison, comparison_notes = scalers.compare_with_constant(observations, refit, base)
        shifts, shift_notes = scalers.find_shifts(observations, refit, base)
        tables["diagnostic"] = pl.concat([base.diagnostics, diagnostic_rows([*comparison, *shifts])])
        notes += case_notes + sweep_notes + comparison_notes + shift_notes + agreement_notes(observations, refit, base)
    return Outcome(base.converged, tables, tuple(notes))
