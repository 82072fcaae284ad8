"""The lognormal run reconstruction of Larson (2024), for any river."""

from functools import partial
from typing import Annotated

import msgspec

from broodbook.analytics.engine.lines import LINES, by_line
from broodbook.analytics.engine.model import Job, Model, Outcome
from broodbook.analytics.reconstruction.analysis import reconstruct
from broodbook.analytics.reconstruction.lognormal_fit import fit_lognormal
from broodbook.analytics.reconstruction.observations import CPUE, INPUTS, prepare
from broodbook.analytics.reconstruction.options import Cv, ReconstructionOptions
from broodbook.common.records import about
from broodbook.common.wording import name_list
from broodbook.errors import FitError


class LognormalOptions(ReconstructionOptions, frozen=True, kw_only=True):
    fixed_cv: Annotated[
        dict[str, Cv],
        about(
            "Coefficients of variation (CVs) to take as known instead of estimating them, by counting method, such "
            "as { tower = 0.15 }. The name cpue stands for the catch rates."
        ),
    ] = msgspec.field(default_factory=dict)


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
