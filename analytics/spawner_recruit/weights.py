"""Spawners counted as females, eggs or large fish."""

import polars as pl

from broodbook.analytics.engine.model import Input
from broodbook.analytics.spawner_recruit.options import CurveOptions
from broodbook.common.wording import name_list
from broodbook.errors import FitError

# Ages that hold less of the spawners than this may lack a fecundity, and count as the year's other fish do.
_MINOR_SHARE = 0.02

# The escapement's own ages and sexes, and the samples of fish. Sites count by passage, or else by samples.
INPUTS = {
    "composition": Input(
        """
        with sampled as (
            select stock_id, year, breakdown, age_class, sex, coalesce(fish, proportion * samples) as fish
            from staging.sample_estimate where source_id = $source and breakdown in ('age_sex', 'sex') and not is_catch
        )
        select stock_id, year, 'escapement' as breakdown, age_class, sex, fish, ocean_age, total_age
        from staging.escapement_cell left join core.age_class using (age_class)
        where source_id = $source and not is_imputed
        qualify bool_and(fish is not null) over (partition by stock_id, year)
        union all
        select stock_id, year, breakdown, age_class, sex, fish, ocean_age, total_age
        from sampled left join core.age_class using (age_class)
        """,
        option="spawner_unit",
    ),
    "lengths": Input(
        """
        select stock_id, year, avg((length >= $large_length::double)::integer) as per_fish
        from core.fish
        where source_id = $source
            and length between (select value from core.setting where name = 'shortest_length')
                and (select value from core.setting where name = 'longest_length')
            and coalesce(method, '') not in (select method from staging.fish_tally where is_catch)
        group by all
        """,
        option="large_length",
    ),
}


def units_per_fish(composition: pl.DataFrame, lengths: pl.DataFrame | None, options: CurveOptions) -> dict[int, float]:
    """For each year with the composition that the unit needs: its females, eggs or large fish for each spawner."""
    if lengths is not None:
        return _require(dict(lengths["year", "per_fish"].rows()), "lengths of sampled fish")
    is_female = (pl.col("sex") == "female").cast(pl.Float64)
    if options.spawner_unit == "females":
        return _require(_means(composition.drop_nulls("sex"), is_female), "escapements or samples by sex")
    aged = _require_ages(composition.drop_nulls("total_age"))
    if options.spawner_unit == "large-fish":
        return _means(aged, _by_age(aged, dict.fromkeys(options.large_ages, 1.0)).fill_null(0))
    eggs = _by_age(aged, options.fecundity)
    lacking = aged.filter(eggs.is_null(), pl.col("fish") > 0)
    if lacking["fish"].sum() > _MINOR_SHARE * float(aged["fish"].sum()):
        raise FitError(f"fecundity gives no figure for age {name_list(lacking['age_class'].unique())}. Add those ages.")
    if options.female_share is not None:
        return _means(aged.filter(eggs.is_not_null()), eggs * options.female_share)
    sexed = aged.filter(eggs.is_not_null()).drop_nulls("sex")
    if sexed.is_empty():
        raise FitError("Its ages have no sexes. Give the share of females, as --set female_share=0.5.")
    return _means(sexed, eggs * is_female)


def _require(per_fish: dict[int, float], what: str) -> dict[int, float]:
    if not per_fish:
        raise FitError(f"It has no {what} in this source. Load them with its broods, or leave out spawner_unit.")
    return per_fish


def _require_ages(aged: pl.DataFrame) -> pl.DataFrame:
    if aged.is_empty():
        raise FitError("It has no escapements by age in this source. Load them, or leave out spawner_unit.")
    return aged


def _by_age(aged: pl.DataFrame, values: dict[str, float]) -> pl.Expr:
    """An age is named as in the data ("1.3"), by its years at sea ("x.3"), or by its total ("5"), in that order."""
    names = [pl.col("age_class"), pl.format("x.{}", "ocean_age"), pl.col("total_age").cast(pl.String)]
    known = {name for form in names for name in aged.select(form).to_series().drop_nulls()}
    if not known & values.keys():
        raise FitError(f"It has no age {name_list(values)}. Its ages are {name_list(aged['age_class'].unique())}.")
    return pl.coalesce(name.replace_strict(values, default=None, return_dtype=pl.Float64) for name in names)


def _means(rows: pl.DataFrame, weight: pl.Expr) -> dict[int, float]:
    """Each year takes one breakdown: the escapement's own, else its samples by sex alone, else by age and sex."""
    rank = pl.col("breakdown").replace_strict({"escapement": 0, "sex": 1, "age_sex": 2})
    chosen = rows.filter(rank == rank.min().over("year"), pl.col("fish") > 0)
    return dict(chosen.group_by("year").agg((weight * pl.col("fish")).sum() / pl.col("fish").sum()).rows())
