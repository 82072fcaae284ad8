"""Totals against their parts: a table's own Total cells, and a year's figure against its ages."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import polars as pl

from broodbook.common.terms import AT_AGE, LISTED, PLUS, STATED_TOTAL
from broodbook.expectations.check import Check
from broodbook.expectations.checks._sums import is_off, judge, rounding
from broodbook.expectations.finding import Finding

_ID = "total-against-parts"
_ROW = ("stock_id", "quantity", "year")
_NAMED = ("site_id", "method", "fishery", "sex", "series", "age_class")
_DAY = ("month", "day")
_IS_STATED = pl.col("statistic") == STATED_TOTAL


def _totals(observations: pl.DataFrame) -> pl.DataFrame:
    """Each total under its parts' quantity. It adds up over the dimensions that it leaves empty."""
    is_yearly = (pl.col("statistic") == "value") & pl.col("quantity").is_in(AT_AGE)
    name = pl.col("quantity").str.replace(r"_at_age|^total_", "").str.replace_all("_", " ")
    fishery = pl.when(pl.col("fishery") != "all").then("fishery")
    stated = pl.when(_IS_STATED).then(pl.lit("stated total of the"))
    is_list = _IS_STATED & pl.col("series").str.contains(PLUS, literal=True).fill_null(False)
    listed = pl.col("series").str.replace_all(PLUS, " + ", literal=True).str.replace_all(r"(\d)-(\d)", "$1.$2")
    series = pl.when(is_list).then(pl.format("({})", listed)).otherwise("series")
    span = pl.when(pl.col("day").is_null()).then(pl.format("of month {}", "month")).otherwise(pl.lit("for the day"))
    has_sexes = (
        (pl.col("sex").is_not_null() & pl.col("value").is_not_null() & (pl.col("statistic") == "value"))
        .any()
        .over(*_ROW, "age_class")
    )
    is_of_both = pl.col("quantity").is_in(AT_AGE.values()) & pl.col("sex").is_null() & has_sexes
    is_total = _IS_STATED | is_yearly | (is_of_both & (pl.col("statistic") == "value"))
    age = pl.format("age {}", "age_class")
    return observations.filter(is_total, pl.col("value").is_not_null()).with_columns(
        members=pl.when(is_list).then(pl.col("series").str.split(PLUS)),
        series=pl.when(~is_list).then("series"),
        slack=rounding(("stock_id", "quantity", "statistic", *_NAMED)),
        quantity=pl.when(_IS_STATED).then("quantity").otherwise(pl.col("quantity").replace(AT_AGE)),
        fishery=fishery,
        whole=pl.concat_str(
            stated, "site_id", "method", fishery, "sex", age, name, series, span, separator=" ", ignore_nulls=True
        ),
    )


def _parts(observations: pl.DataFrame) -> pl.DataFrame:
    row, sexed = (*_ROW, "fishery", "site_id"), pl.col("sex").is_not_null()
    in_fishery = pl.col("fishery").fill_null("all") != "all"
    has_value = pl.col("value").is_not_null()
    parts = observations.filter(pl.col("statistic") == "value")
    # Where a row gives both the sexes or the fisheries and their sum, the sum would count them again.
    parts = parts.filter(sexed | ~(sexed & has_value).any().over(*row, "age_class"))
    parts = parts.filter(in_fishery | ~(in_fishery & has_value).any().over(_ROW))
    share = (pl.col("value") / pl.col("value").sum().over(row)).fill_nan(None)
    parts = parts.with_columns(share=share, rounding=rounding(("stock_id", "quantity", "fishery", "site_id")))
    # A blank age may hold as much as that age ever does. A blank fishery or site is a gap to be told of.
    largest = pl.col("share").max().over("stock_id", "quantity", *_NAMED)
    return parts.with_columns(may_hold=pl.when(~has_value & pl.col("age_class").is_not_null()).then(largest))


def sums_of(observations: pl.DataFrame) -> pl.DataFrame:
    totals = _totals(observations)
    parts = _parts(observations.join(totals, on=["stock_id", "quantity"], how="semi"))
    value, beside = pl.col("value_part"), pl.col("file_id") == pl.col("file_id_part")
    own_gap = (pl.first("value") - value.filter(beside).sum()).abs()
    is_own_sum = (own_gap <= pl.first("slack") + pl.col("rounding").filter(beside).sum()).over("observation_id")
    names = (pl.col(f"{name}_part").str.replace_all(".", "-", literal=True) for name in LISTED)
    is_member = pl.any_horizontal(pl.col("members").list.contains(name.str.strip_suffix("+")) for name in names)
    sums = (
        totals.join(parts, on=_ROW, suffix="_part")
        .filter(pl.col(name).is_null() | (pl.col(name) == pl.col(f"{name}_part")) for name in (*_NAMED, *_DAY))
        .filter(pl.col("members").is_null() | is_member)
        # A table's total may be of its own columns alone, where other files give more fisheries or sites.
        .filter(beside | ~(_IS_STATED & is_own_sum))
        .group_by("observation_id")
        .agg(
            pl.first(*_ROW, *_DAY, "age_class", "whole", "statistic"),
            total=pl.first("value"),
            added=value.sum(),
            slack=pl.first("slack") + pl.col("rounding").filter(value.is_not_null()).sum(),
            in_blanks=pl.first("value") * pl.col("may_hold").sum(),
            covers=pl.col("observation_id_part").sort(),
            is_aged=pl.col("age_class_part").is_not_null().any(),
            is_filled=value.is_not_null().any(),
        )
        # Ages without a single fish were not sampled.
        .filter(pl.when("is_aged").then(pl.col("added") != 0).otherwise("is_filled"))
        .with_columns(
            parts=pl.when("is_aged", pl.col("age_class").is_null())
            .then(pl.lit("its ages"))
            .otherwise(pl.lit("its parts")),
            is_total_used=(pl.col("is_aged") & pl.col("age_class").is_null()) | (pl.col("quantity") == "site_count"),
        )
    )
    # Parts that have both kinds of total: the other is held only to parts that agree with their own table.
    same_parts = pl.col("covers").list.first(), pl.col("covers").list.len()
    return sums.filter(_IS_STATED | ~(_IS_STATED & is_off()).any().over(same_parts)).with_columns(
        covers=pl.concat_list("observation_id", "covers")
    )


def _one_a_cause(sums: pl.DataFrame) -> pl.DataFrame:
    """A wrong cell leaves the same gap in each sum that holds it. The sum of fewest parts speaks for them all."""
    off = sums.filter(is_off()).select(
        *_ROW, "observation_id", "covers", "slack", gap=pl.col("total") - pl.col("added"), is_stated=_IS_STATED
    )
    off = off.sort(pl.col("covers").list.len(), "observation_id").with_row_index("order")
    echoes = off.join(off.filter("is_stated"), on=_ROW, suffix="_small").filter(
        pl.col("order_small") < pl.col("order"),
        (pl.col("gap") - pl.col("gap_small")).abs() <= pl.col("slack") + pl.col("slack_small"),
        pl.col("covers").list.set_intersection("covers_small").list.len() > 0,
    )
    return sums.join(echoes, on="observation_id", how="anti")


def _judged(observations: pl.DataFrame, thresholds: Mapping[str, float]) -> Iterator[Finding]:
    sums = _one_a_cause(sums_of(observations))
    dated = sums.drop_nulls("day").select("observation_id", "year", *_DAY).rows()
    days = {cell: f"{year}-{month:02}-{day:02}" for cell, year, month, day in dated}
    for finding in judge(_ID, sums, thresholds):
        if finding.year and (day := days.get(finding.observation_id)):
            message = finding.message.replace(f"In {finding.year}", f"On {day}", 1)
            finding = replace(finding, message=message, evidence=f"{day} {finding.evidence}")
        yield finding


def _find(observations: pl.DataFrame, thresholds: Mapping[str, float]) -> Iterator[Finding]:
    found = list(_judged(observations, thresholds))
    yield from found
    if "correction_id" not in observations.columns or not observations["correction_id"].count():
        return
    corrected = set(observations.drop_nulls("correction_id")["observation_id"])
    still_broken = {finding.observation_id for finding in found}
    for finding in _judged(observations.with_columns(value="reported_value"), thresholds):
        if corrected & set(finding.covers) and finding.observation_id not in still_broken:
            fact = finding.message.partition(". ")[0].removeprefix("In ")
            yield replace(finding, severity="info", message=f"As reported, in {fact}. It is corrected.", covers=())


CHECK = Check(
    "A total or subtotal differs from the sum of its ages, fisheries, sites or days by more than rounding. "
    "A table in which that is usual has one finding.",
    "warning",
    "arithmetic",
    _find,
    rank=25,
)
