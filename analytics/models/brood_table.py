"""`fit brood-table`: set the rules by which the views pool ages and fill the gaps of a brood table.

The arithmetic is in the views. The fit stores its options as rows, which the views read while it is preferred.
"""

from collections.abc import Iterator
from typing import Annotated, Any

import msgspec
import polars as pl

from broodbook.analytics.engine.model import Input, Job, Model, Options, Outcome
from broodbook.errors import FitError

_RULES = pl.Schema(
    {"rule": pl.String, "age_class": pl.String, "fishery": pl.String, "year": pl.Int32, "value": pl.Float64}
)
_SAMPLED_AGES = "from staging.fish_tally where source_id = $source and age_class is not null and not is_catch"
_ALL_FISHERIES = "all"


class BroodTableOptions(Options, frozen=True, kw_only=True):
    """See docs/methods/ages.md."""

    largest_unaged_share: Annotated[float, msgspec.Meta(ge=0, le=1)] = 0.1
    escapement_from_ages: bool = False
    fill_escapement_ages: bool = False
    fill_harvest_ages: tuple[str, ...] = ()
    sibling_ages: tuple[str, ...] = ()
    fill_with_mean: bool = True
    first_brood_year: int | None = None
    last_brood_year: int | None = None
    mean_first_brood_year: int | None = None
    mean_leaves_out: dict[str, tuple[int, ...]] = {}
    return_age: Annotated[int, msgspec.Meta(ge=2, le=8)] | None = None
    pool_lines: bool = False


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
