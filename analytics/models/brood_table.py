"""`fit brood-table`: set the rules by which the views pool ages and fill the gaps of a brood table.

The arithmetic is in the views. The fit stores its options as rows, which the views read while it is preferred.
"""

from collections.abc import Iterator
from typing import Annotated, Any

import msgspec
import polars as pl

from broodbook.analytics.engine.model import Input, Job, Model, Options, Outcome
from broodbook.common.records import about
from broodbook.errors import FitError

_RULES = pl.Schema(
    {"rule": pl.String, "age_class": pl.String, "fishery": pl.String, "year": pl.Int32, "value": pl.Float64}
)
_SAMPLED_AGES = "from staging.fish_tally where source_id = $source and age_class is not null and not is_catch"
_ALL_FISHERIES = "all"


class BroodTableOptions(Options, frozen=True, kw_only=True):
    """See docs/methods/ages.md."""

    largest_unaged_share: Annotated[
        float,
        msgspec.Meta(ge=0, le=1),
        about("A year has no harvest by age when fisheries without ages took more than this share of its harvest."),
    ] = 0.1
    escapement_from_ages: Annotated[
        bool, about("Take the escapement as the sum of its ages, even where a total is given.")
    ] = False
    fill_escapement_ages: Annotated[
        bool, about("Give the escapement of unsampled years the mean age and sex composition of the sampled years.")
    ] = False
    fill_harvest_ages: Annotated[
        tuple[str, ...],
        about(
            "Give these fisheries' unsampled years the mean composition of their sampled years, as in "
            '["commercial"]. The name "all" stands for a composition of the whole harvest.'
        ),
    ] = ()
    sibling_ages: Annotated[
        tuple[str, ...],
        about(
            'Fill the gaps at these ages, such as ["1.3"], by regression on the same brood\'s fish one ocean year '
            "younger. Each needs three broods with both ages."
        ),
    ] = ()
    fill_with_mean: Annotated[
        bool, about("Fill any other gap in the brood table with that age's mean over the observed broods.")
    ] = True
    first_brood_year: Annotated[
        int | None,
        about("The first brood year whose gaps are filled. If empty, nothing before the first return year is filled."),
    ] = None
    last_brood_year: Annotated[
        int | None,
        about(
            "The last brood year whose gaps are filled. If empty, nothing after the last return year is filled, so "
            "no future return is invented."
        ),
    ] = None
    mean_first_brood_year: Annotated[
        int | None,
        about(
            "Broods before this year are left out of the means that fill gaps. If empty, the means start with the "
            "earliest observed brood."
        ),
    ] = None
    mean_leaves_out: Annotated[
        dict[str, tuple[int, ...]],
        about(
            "For each age, the return years to leave out of the mean that fills its gaps, as in "
            '{ "1.3" = [1990, 1994] }.'
        ),
    ] = {}
    return_age: Annotated[
        Annotated[int, msgspec.Meta(ge=2, le=8)] | None,
        about(
            "The one total age at which all fish return, for a stock with no age data. If empty, it is 2 for pink "
            "salmon, and no age is assumed for other species."
        ),
    ] = None
    pool_lines: Annotated[
        bool,
        about(
            "Assess the odd and even years together, for a stock whose fish all return at age 2. Otherwise each "
            "line is assessed by itself."
        ),
    ] = False


def _rules(options: BroodTableOptions) -> Iterator[dict[str, Any]]:
    yield {"rule": "largest_unaged_share", "value": options.largest_unaged_share}
    for switch in ("escapement_from_ages", "fill_escapement_ages", "fill_with_mean", "pool_lines"):
        if getattr(options, switch):
            yield {"rule": switch}
    if options.return_age is not None:
        yield {"rule": "return_age", "value": options.return_age}
    for bound in ("first_brood_year", "last_brood_year", "mean_first_brood_year"):
        if (year := getattr(options, bound)) is not None:
            yield {"rule": bound, "year": year}
    for fishery in set(options.fill_harvest_ages):
        yield {"rule": "fill_harvest_ages", "fishery": None if fishery == _ALL_FISHERIES else fishery}
    for age_class in options.sibling_ages:
        yield {"rule": "sibling_ages", "age_class": age_class}
    for age_class, years in options.mean_leaves_out.items():
        yield from ({"rule": "mean_leaves_out", "age_class": age_class, "year": year} for year in years)


def _fit(job: Job) -> Outcome:
    given, options = job.frames["ages"].drop_nulls("age_class"), job.options
    if options.return_age is not None and not given.is_empty():
        raise FitError("It has fish at age of its own, and return_age is for a stock without them. Leave it out.")
    for what, named, known in (
        ("age", {*options.sibling_ages, *options.mean_leaves_out}, set(given["age_class"])),
        ("fishery with ages", set(options.fill_harvest_ages), set(given["fishery"].fill_null(_ALL_FISHERIES))),
    ):
        if unknown := sorted(named - known):
            raise FitError(f"It has no {what} {', '.join(unknown)}. Name one of: {', '.join(sorted(known))}.")
    return Outcome(converged=True, tables={"brood_rule": pl.DataFrame(list(_rules(options)), schema=_RULES)})


MODEL = Model(
    description="Rules for pooling ages and filling the gaps of a brood table.",
    purposes=("brood-table",),
    kinds=("production",),
    options=BroodTableOptions,
    inputs={
        "ages": Input(
            "select distinct stock_id, age_class, fishery from core.observation "
            "where source_id = $source and statistic = 'value' and age_class is not null and value is not null "
            f"union select stock_id, age_class, null {_SAMPLED_AGES} "
            "union select stock_id, null, null from core.observation where source_id = $source group by stock_id "
            "having count(age_class) = 0 and count_if(quantity in ('escapement', 'total_run', 'site_count')) > 0 "
            f"and stock_id not in (select stock_id {_SAMPLED_AGES})"
        )
    },
    fit=_fit,
    revision=1,
    needs=(),
    reads=(),
    sets_rules=True,
)
