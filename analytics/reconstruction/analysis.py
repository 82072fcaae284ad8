"""A whole reconstruction under any likelihood: the base fit, then its sensitivity analyses."""

from broodbook.analytics.engine.model import Job, Outcome
from broodbook.analytics.reconstruction import sensitivity
from broodbook.analytics.reconstruction.estimates import Estimator
from broodbook.analytics.reconstruction.observations import Observations


def reconstruct(
    job: Job, observations: Observations, estimator: Estimator, case_estimator: Estimator | None = None
) -> Outcome:
    """Fit `observations`, as prepared from the job. An unsound fit gets no sensitivity analyses.

    `case_estimator` is a quicker estimator for the sensitivity cases.
    """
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
        tables["sensitivity"], case_notes = sensitivity.fit_cases(
            cases, case_estimator or estimator, base, job.progress
        )
        tables["start_sweep"], sweep_notes = sensitivity.sweep_starts(base, job.options, job.progress)
        notes += case_notes + sweep_notes
    return Outcome(base.converged, tables, tuple(notes))
