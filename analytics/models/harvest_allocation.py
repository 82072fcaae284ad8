"""`fit harvest-allocation`: the rules that `run_by_age_sex` follows. Nothing is estimated."""

from typing import Annotated, Literal

import msgspec
import polars as pl

from broodbook.analytics.engine.model import Input, Job, Model, Options, Outcome
from broodbook.common.records import about
from broodbook.errors import FitError


class HarvestAllocationOptions(Options, frozen=True, kw_only=True):
    """The defaults are also what the view does for a stock with no such fit."""

    harvest_basis: Annotated[
        Literal["any", "harvest_at_age", "exploitation_rate", "district_harvest"],
        about(
            'The only input from which the harvest at each age is worked out. With "any", it is the first that the '
            'year has of "harvest_at_age", "exploitation_rate" and "district_harvest".'
        ),
    ] = "any"
    unrated_ages: Annotated[
        Literal["missing", "zero"],
        about(
            'Whether the harvest is "missing" or "zero" at an age with no exploitation rate, in a year that has '
            "rates for other ages."
        ),
    ] = "missing"
    no_escapement_split: Annotated[
        Literal["pooled", "unsexed"],
        about(
            "How harvest is split between the sexes at an age with no escapement that year: as in that age's "
            'escapement "pooled" over all years, or left "unsexed".'
        ),
    ] = "pooled"
    unseen_age_sex: Annotated[
        Literal["unsexed", "female", "male"],
        about("The sex given to harvest at an age that was never seen in the escapement."),
    ] = "unsexed"


def _fit(job: Job) -> Outcome:
    basis, given = job.options.harvest_basis, job.frames["harvest_at_age"]["quantity"].to_list()
    if basis != "any" and basis not in given:
        raise FitError(f"The source has no {basis} for it. Set harvest_basis to one of: any, {', '.join(given)}.")
    return Outcome(converged=True, tables={"harvest_rule": pl.DataFrame([msgspec.structs.asdict(job.options)])})


MODEL = Model(
    description="Rules for allocating harvest to ages and sexes.",
    purposes=("harvest-allocation",),
    kinds=("production",),
    options=HarvestAllocationOptions,
    inputs={
        "harvest_at_age": Input(
            """
            select distinct stock_id, replace(quantity, 'age_composition', 'at_age') as quantity
            from core.observation
            where source_id = $source and statistic = 'value' and value is not null
                and quantity in ('harvest_at_age', 'harvest_age_composition', 'exploitation_rate', 'district_harvest')
            """
        )
    },
    fit=_fit,
    revision=1,
    needs=(),
    reads=(),
    sets_rules=True,
)
