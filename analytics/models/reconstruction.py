"""The lognormal run reconstruction of Larson (2024), for any river."""

from functools import partial

import msgspec

from broodbook.analytics.model import Input, Job, Model, Outcome
from broodbook.analytics.reconstruction.analysis import reconstruct
from broodbook.analytics.reconstruction.lognormal_fit import fit_lognormal
from broodbook.analytics.reconstruction.observations import CPUE, prepare
from broodbook.analytics.reconstruction.options import Cv, ReconstructionOptions
from broodbook.analytics.reconstruction.wording import name_list
from broodbook.errors import FitError

_COLUMNS = {
    "escapement_count": "site_id, method, year, fish",
    "harvest": "year, fishery, fish",
    "independent_run": "year, series, is_default, fish, standard_error, lower, upper",
    "weekly_catch": "year, fishery, week, catch, effort, gear_code, gear_group",
    "run_timing": "year, week, proportion",
}


class LognormalOptions(ReconstructionOptions, frozen=True, kw_only=True):
    """Adds `fixed_cv`: the methods whose CV is given instead of estimated."""

    fixed_cv: dict[str, Cv] = msgspec.field(default_factory=dict)


def fit(job: Job) -> Outcome:
    """Reconstruct one stock's runs."""
    observations = prepare(job.frames, job.options)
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
    inputs={
        view: Input(f"select stock_id, {columns} from history.{view} where source_id = $source")
        for view, columns in _COLUMNS.items()
    },
    fit=fit,
)
