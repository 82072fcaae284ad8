"""The lognormal run reconstruction of Larson (2024), for any river."""

from functools import partial

import msgspec

from broodbook.analytics.engine.lines import LINES, by_line
from broodbook.analytics.engine.model import Job, Model, Outcome
from broodbook.analytics.reconstruction.analysis import reconstruct
from broodbook.analytics.reconstruction.lognormal_fit import fit_lognormal
from broodbook.analytics.reconstruction.observations import CPUE, INPUTS, prepare
from broodbook.analytics.reconstruction.options import Cv, ReconstructionOptions
from broodbook.common.wording import name_list
from broodbook.errors import FitError


class LognormalOptions(ReconstructionOptions, frozen=True, kw_only=True):
    """Adds `fixed_cv`: the methods whose CV is given instead of estimated."""

    fixed_cv: dict[str, Cv] = msgspec.field(default_factory=dict)


def fit(job: Job) -> Outcome:
    """Reconstruct one stock's runs."""
    observations = prepare(job.frames, job.options).of_lines(job.brood_lines)
    methods = {*job.frames["escapement_count"]["method"], CPUE}
    if unknown := job.options.fixed_cv.keys() - methods:
        raise FitError(
            f"fixed_cv names {name_list(unknown)}, which this stock does not have. "
            f"Its methods are {name_list(methods)}."
        )
    return reconstruct(job, observations, partial(fit_lognormal, fixed_cv=job.options.fixed_cv))


MODEL = Model(
    description="Total run and escapement by year, from counts, harvest and independent run estimates",
    purposes=("abundance",),
    kinds=("site_counts",),
    options=LognormalOptions,
    inputs=INPUTS | LINES,
    fit=by_line(fit),
    revision=1,
    reads=("site_counts", "harvest", "independent_runs", "weekly_catch", "run_timing"),
    is_routine=True,
    routine_inputs=("harvest", "independent_run"),
)
