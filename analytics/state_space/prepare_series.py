"""Which series count the true number of fish, and which are indices with a catchability of their own.

Where two series of a whole stock disagree, the data give their ratio but cannot say which is right. One is then the
reference, and the fit says which.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from broodbook.analytics.engine.model import Note
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.state_space.tabulate import IS_COUNT, IS_SURVEY, LN_VARIANCE
from broodbook.errors import FitError

# Two series disagree when their mean ratio is this many standard errors from 1, and far enough to matter.
_LEAST_SCORE = 2.5
_LEAST_GAP = math.log(1.05)
# A survey that sees more of the stock than this would be held back by the cap of 1 on its observability.
_MOST_OBSERVABLE = math.log(0.9)


def name_series(abundance: pl.DataFrame, options: StateSpaceOptions) -> pl.DataFrame:
    """Add `term`, a series' name within its stock, `series`, its key, and the flags `is_index` and `is_reference`."""
    method = pl.col("method").fill_null("survey")
    abundance = abundance.with_columns(
        pl.col("is_survey").fill_null(True),
        term=pl.when(IS_COUNT).then(pl.concat_str(method, "site_id", separator=":")).otherwise("quantity"),
        series=pl.concat_str(
            "stock_id",
            "site_id",
            pl.when(IS_COUNT).then(method).otherwise("quantity"),
            separator="/",
            ignore_nulls=True,
        ),
    )
    abundance = abundance.with_columns(
        is_index=_named(abundance, options.index_series, "index_series"),
        is_reference=_named(abundance, options.reference_series, "reference_series"),
    )
    if both := sorted(set(abundance.filter("is_index", "is_reference")["term"])):
        raise FitError(f"{', '.join(both)} is in both index_series and reference_series. Take it out of one.")
    return abundance.with_columns(pl.col("is_survey") & ~pl.col("is_reference"))


def _named(abundance: pl.DataFrame, names: Sequence[str], option: str) -> pl.Expr:
    """A name is a term, a method or a site, with `stock/` before it if it is meant for one stock."""
    spellings = [pl.col(column) for column in ("term", "method", "site_id")]
    spellings += [pl.concat_str("stock_id", spelling, separator="/") for spelling in spellings]
    is_named = pl.lit(False)
    for name in names:
        matches = pl.any_horizontal(spelling.eq_missing(name.lower()) for spelling in spellings)
        if abundance.filter(matches).is_empty():
            known = ", ".join(sorted(set(abundance["term"])))
            raise FitError(f'{option} names "{name}", which is not in this fit. Its series are: {known}.')
        is_named |= matches
    return is_named


@dataclass(frozen=True)
class _Series:
    """`values` are each year's ln fish and its variance."""

    key: str
    term: str
    values: Mapping[int, tuple[float, float]]
    is_run: bool
    is_survey: bool
    is_index: bool
    is_reference: bool

    @property
    def standing(self) -> tuple[object, ...]:
        """A goal is judged by the count that is still made, so the latest series leads, and then the most precise."""
        variance = sum(variance for _, variance in self.values.values()) / len(self.values)
        return self.is_reference, self.term == "escapement", not self.is_run, max(self.values), -variance, self.term


def find_indices(abundance: pl.DataFrame, harvests: pl.DataFrame, notes: list[Note]) -> pl.DataFrame:
    """Set `is_index` for the whole-stock series that do not count on the scale of their stock's reference.

    `abundance` has CVs, and comes from `mark_sites`. `harvests` are those that lie between a stock's series.
    """
    if part := sorted(set(abundance.filter("is_reference", IS_COUNT, ~pl.col("is_covered"))["term"])):
        raise FitError(
            f"reference_series names {', '.join(part)}, which may count only part of its stock. "
            "If the whole stock passes that site, name it in whole_stock_sites too."
        )
    found: list[_Series] = []
    whole = abundance.filter(pl.col("is_whole") | pl.col("quantity").is_in(["escapement", "total_run"]))
    for (stock_id,), rows in _as_spawners(whole, harvests).sort("series").group_by("stock_id", maintain_order=True):
        series = [_series(part) for part in rows.partition_by("series")]
        references, trusted = list[_Series](), list[_Series]()
        # A survey is too noisy to show that two counts agree, so it links none.
        for linked in _linked_sets([each for each in series if not each.is_survey]):
            if counts := [each for each in linked if not each.is_index]:
                references.append(max(counts, key=lambda each: each.standing))
                agreeing = _on_scale_of(references[-1], counts)
                if indices := [each for each in counts if each not in agreeing]:
                    notes.append(_reference_note(stock_id, references[-1], indices, agreeing))
                found, trusted = found + indices, trusted + agreeing
        found += _surveys_above_cap(stock_id, series, trusted, notes)
        apart = [each for each in references if not each.is_run]
        if len(apart) > 1 and not all(each.is_reference for each in apart):
            terms = [each.term for each in apart]
            message = (
                f"{' and '.join(terms)} share no year, so nothing shows that they count alike. Each was taken as the "
                "true number of fish. To confirm that, name them all in reference_series. If one is not, leave out its "
                "years with first_year or last_year."
            )
            notes.append(Note("unlinked-series", "warning", message, stock_id))
    return abundance.with_columns(pl.col("is_index") | pl.col("series").is_in([each.key for each in found]))


def _as_spawners(rows: pl.DataFrame, harvests: pl.DataFrame) -> pl.DataFrame:
    """The spawners that each figure implies. A run with no known harvest, or none left after it, implies none."""
    key, fish = ["stock_id", "year"], pl.col("fish")
    for name in ("harvest", "harvest_above_weir"):
        taken = harvests.filter(quantity=name).select(
            *key, fish.alias(name), (LN_VARIANCE * fish**2).alias(f"{name}_v")
        )
        rows = rows.join(taken, on=key, how="left")

    def between(suffix: str) -> pl.Expr:
        above = pl.when(IS_COUNT & ~IS_SURVEY).then(f"harvest_above_weir{suffix}").fill_null(0)
        return pl.when(quantity="total_run").then(f"harvest{suffix}").otherwise(above)

    spawners = fish - between("")
    variance = (LN_VARIANCE * fish**2 + between("_v")) / spawners**2
    return rows.filter(spawners > 0).with_columns(ln_fish=spawners.log(), variance=variance)


def _series(rows: pl.DataFrame) -> _Series:
    key, term, *flags = rows.select(
        "series", "term", pl.col("quantity") == "total_run", IS_SURVEY.alias("survey"), "is_index", "is_reference"
    ).row(0)
    values = {year: (ln_fish, variance) for year, ln_fish, variance in rows["year", "ln_fish", "variance"].rows()}
    return _Series(key, term, values, *flags)


def _linked_sets(series: Sequence[_Series]) -> list[list[_Series]]:
    """Series are linked when they share a year, directly or through a third."""
    sets: list[list[_Series]] = []
    for each in series:
        touched = [found for found in sets if any(each.values.keys() & other.values.keys() for other in found)]
        sets = [found for found in sets if found not in touched]
        sets.append([*(other for found in touched for other in found), each])
    return sets


def _ln_ratio(series: _Series, others: Iterable[_Series]) -> tuple[float, float] | None:
    """The precision-weighted mean and its standard error, or None with no year in common."""
    pairs = [
        (series.values[year][0] - other.values[year][0], 1 / (series.values[year][1] + other.values[year][1]))
        for other in others
        for year in sorted(series.values.keys() & other.values.keys())
    ]
    precision = sum(weight for _, weight in pairs)
    return (sum(gap * weight for gap, weight in pairs) / precision, precision**-0.5) if pairs else None


def _agrees(series: _Series, trusted: Sequence[_Series]) -> bool:
    ratio = _ln_ratio(series, trusted)
    return ratio is not None and abs(ratio[0]) < max(_LEAST_GAP, _LEAST_SCORE * ratio[1])


def _on_scale_of(reference: _Series, counts: Sequence[_Series]) -> list[_Series]:
    """A count is on the reference's scale only if it is seen to agree with it, or with one that does."""
    trusted = [each for each in counts if each is reference or each.is_reference]
    while agreeing := [each for each in counts if each not in trusted and _agrees(each, trusted)]:
        trusted += agreeing
    return trusted


def _surveys_above_cap(
    stock_id: str, series: Sequence[_Series], trusted: Sequence[_Series], notes: list[Note]
) -> list[_Series]:
    found = []
    for each in series:
        if each.is_survey and not each.is_index and (ratio := _ln_ratio(each, trusted)) and ratio[0] > _MOST_OBSERVABLE:
            message = (
                f"{each.term} reads {math.exp(ratio[0]):.2f} times the escapement, so it was fitted as an index, "
                "whose catchability may exceed 1."
            )
            notes.append(Note("survey-as-index", "info", message, stock_id))
            found.append(each)
    return found


def _reference_note(stock_id: str, reference: _Series, indices: Sequence[_Series], trusted: Sequence[_Series]) -> Note:
    readings = "; ".join(
        f"{each.term} reads {math.exp(ratio[0]):.2f} times {reference.term}"
        if (ratio := _ln_ratio(each, trusted))
        else f"{each.term} shares years only with an index"
        for each in indices
    )
    message = (
        f"The series of {stock_id} are not on one scale: {readings}. {reference.term} was taken as the true number of "
        f"fish, and {' and '.join(each.term for each in indices)} as {'indices' if len(indices) > 1 else 'an index'}."
    )
    if reference.is_reference:
        return Note("reference-series", "info", message, stock_id)
    why = "it is the stock's escapement" if reference.term == "escapement" else "it is the latest count"
    message += (
        f" That is only because {why}: the data cannot say which is right, and S_MSY depends on it. Confirm it with "
        f"--set reference_series={reference.term}, or name another."
    )
    return Note("reference-series", "warning", message, stock_id)
