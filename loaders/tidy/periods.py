"""Counts of less than a day: by hour, shift, bank or direction, or one row a fish.

Each cell is stored as it stands, with its period spelt out as its series. `staging.period_day` makes the days.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

import polars as pl

from broodbook.common.wording import count
from broodbook.errors import InputError
from broodbook.loaders.cells.numbers import parse_number
from broodbook.loaders.cells.periods import HOURS_A_DAY, MINUTES_AN_HOUR, direction_sign, parse_time, time_in
from broodbook.loaders.names import slug
from broodbook.loaders.observations import OBSERVATION, FactError
from broodbook.loaders.recipes.recipe import TableRecipe
from broodbook.loaders.tidy.table import Meanings, Table

PERIOD_COUNT = "period_count"
PASSAGE_LAYOUT = "fish-passage"

# Days without rows were missed, not empty, if the quieter day beside them would have brought this many fish.
_TOO_MANY_FOR_CHANCE = 10
# A longer stretch without rows lies between two seasons.
_LONGEST_GAP_DAYS = 60
_MOST_GAPS_NAMED = 5


def is_one_row_a_passage(recipe: TableRecipe, meanings: Meanings) -> bool:
    return recipe.layout == PASSAGE_LAYOUT or any(rule and rule.is_tally for rule in meanings)


def period_values(key: dict[str, Any], fish: float | None, facts: Mapping[str, str]) -> Iterator[dict[str, Any]]:
    """A cell's fish, negative if they went down, and the minutes of the hour in which they were counted."""
    minutes, sign = _minutes(facts, fish), _sign(facts)
    key = key | {"series": _label(facts, sign, is_part_hour=(minutes or MINUTES_AN_HOUR) < MINUTES_AN_HOUR)}
    yield key | {"value": -abs(fish) if fish and sign == -1 else fish}
    if minutes is not None and fish is not None:
        yield key | {"quantity": "counted_minutes", "value": minutes}


def _minutes(facts: Mapping[str, str], fish: float | None) -> float | None:
    if "minutes" not in facts:
        if "needs_minutes" in facts and fish is not None:
            raise FactError(
                "minutes", "This count has no minutes. Fill them in, or give the usual ones with --minutes."
            )
        return None
    try:
        minutes = parse_number(facts["minutes"])
    except ValueError as error:
        raise FactError("minutes", str(error)) from error
    if minutes is not None and (not 0 <= minutes <= MINUTES_AN_HOUR or (fish and not minutes)):
        raise FactError("minutes", f"Fish cannot be counted for {minutes:g} minutes of an hour. Give 1 to 60.")
    return minutes


def _sign(facts: Mapping[str, str]) -> int | None:
    if "direction" not in facts:
        if "needs_direction" in facts:
            raise FactError("direction", "This row has no direction. Fill it in, or say with --direction up or down.")
        return None
    if (sign := direction_sign(facts["direction"])) is None:
        raise FactError(
            "direction",
            f'"{facts["direction"]}" is neither up nor down. Fix the cell, or leave such rows out with a '
            "recipe's `drop`.",
        )
    return sign


def _label(facts: Mapping[str, str], sign: int | None, is_part_hour: bool) -> str:
    time = facts.get("hour") or (time_in(facts.get("date", "")) if "has_times" in facts else None)
    way = {1: "up", -1: "down", None: None}[sign]
    if "series" in facts:  # the rows are numbered: they are passages, and no plan says which periods a day has
        where = (slug(facts[fact]) for fact in ("bank", "shift") if fact in facts)
        return ", ".join(filter(None, (time, *where, way, f"no. {facts['series']}")))
    for fact in ("bank", "shift", "hour"):
        if f"needs_{fact}" in facts and fact not in facts:
            raise FactError(fact, f"This count has no {fact}. Fill it in, or remove the row.")
    parts = [f"{fact} {slug(facts[fact])}" for fact in ("bank", "shift") if fact in facts]
    if time:
        try:
            hour, minute = parse_time(time)
        except ValueError as error:
            raise FactError("hour", str(error)) from error
        is_within_hour = minute and "has_one_count_an_hour" not in facts
        if is_within_hour and is_part_hour:
            raise FactError("hour", _SEVERAL_AN_HOUR)
        parts.append(f"hour {hour:02}:{minute:02}" if is_within_hour else f"hour {hour:02}")
    return ", ".join(filter(None, (*parts, way))) or "whole day"


_SEVERAL_AN_HOUR = (
    "An hour has several counts, and only one an hour can be expanded. Add up each hour's fish and minutes, or give "
    "--minutes 60 if the counts cover all the time."
)


def period_facts(table: Table, meanings: Meanings) -> dict[str, str]:
    """What the whole table says about how to read each period. A column that labels the counts must label them all."""
    keys = {rule.key: at for at, rule in enumerate(meanings) if rule and rule.key}
    if not any(rule and rule.quantity == PERIOD_COUNT for rule in meanings):
        return {}
    facts = {f"needs_{key}": "yes" for key in ("bank", "shift", "hour", "direction", "minutes") if key in keys}
    stamps = [time_in(text) for text in table.texts(keys["date"])] if "date" in keys else []
    if "hour" not in keys and len(set(stamps)) > 1:
        facts["has_times"] = "yes"
    times = table.texts(keys["hour"]) if "hour" in keys else stamps or [None] * len(table.body)
    others = [at for key, at in keys.items() if key not in ("hour", "minutes")]
    starts: dict[tuple[object, ...], set[int]] = defaultdict(set)
    for row, time in zip(table.body, times, strict=True):
        labels = tuple(table.grid.rows[row][at].lower().replace(time or "", "") for at in others)
        for text in filter(None, (time, *(rule.hour for rule in meanings if rule))):
            try:
                hour, minute = parse_time(str(text))
            except ValueError:
                continue  # refused at its cell
            starts[*labels, hour].add(minute)
    if all(len(minutes) == 1 for minutes in starts.values()):
        facts["has_one_count_an_hour"] = "yes"
    return facts


def finish_periods(table: Table, recipe: TableRecipe, inputs: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    if recipe.numbers_rows:
        return _with_empty_days(recipe, inputs, notes)
    sampled = inputs.filter(pl.col("quantity") == "counted_minutes", pl.col("series").str.contains("hour "))
    if sampled.filter(pl.col("value") < MINUTES_AN_HOUR).height * 2 > sampled.height:
        hours = inputs.filter(quantity=PERIOD_COUNT).group_by("stock_id", "site_id", "method", "year")
        listed = hours.agg(hours=pl.col("series").str.extract(r"((shift [^,]+, )?hour \d+)").n_unique())["hours"]
        if (most := max(listed)) > HOURS_A_DAY:
            raise InputError(
                f"{table.grid.place}: the shifts and hours make {most} counts a day, so they are not one an hour. "
                "Give each count its hour of the day, and ignore the shifts with --column."
            )
        if most < HOURS_A_DAY:
            notes.append(
                f"The counts cover {most} of a day's 24 hours. The others are not added, so each day is partial."
            )
    return inputs


def _with_empty_days(recipe: TableRecipe, inputs: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """A list of fish has no row for a day without one. Its zero cites the next row, which shows the gap."""
    zeros: list[dict[str, Any]] = []
    missed = []
    counts = inputs.filter(quantity=PERIOD_COUNT, statistic="value").drop_nulls("value")
    dated = counts.with_columns(date=pl.date("year", "month", "day")).sort("date", maintain_order=True)
    for (site_id, method), rows in dated.group_by("site_id", "method", maintain_order=True):
        days = rows.group_by("date", maintain_order=True).agg(
            pl.col("value").abs().sum(), pl.col("row_number", "column_number").first()
        )
        watched: dict[date, dict[str, Any]] = {day["date"]: day for day in days.iter_rows(named=True)}
        for before, after in pairwise(list(watched.values())):
            gap = [before["date"] + timedelta(n) for n in range(1, (after["date"] - before["date"]).days)]
            is_unlikely = len(gap) * min(before["value"], after["value"]) >= _TOO_MANY_FOR_CHANCE
            if not gap or len(gap) > _LONGEST_GAP_DAYS:
                continue
            if recipe.absent_days == "missing" or (recipe.absent_days is None and is_unlikely):
                missed.append(gap)
            else:
                watched |= dict.fromkeys(gap, after)
        seen = set(rows.select("stock_id", "date").rows())
        key = {"quantity": PERIOD_COUNT, "statistic": "value", "site_id": site_id, "method": method, "series": "no row"}
        zeros += [
            key
            | {"stock_id": stock_id, "year": day.year, "month": day.month, "day": day.day, "value": 0.0}
            | {name: cell[name] for name in ("row_number", "column_number")}
            for stock_id in rows["stock_id"].unique(maintain_order=True)
            for day, cell in watched.items()
            if (stock_id, day) not in seen
        ]
    if empty := len({(zero["year"], zero["month"], zero["day"]) for zero in zeros}):
        notes.append(
            f"Read as no fish, as a stock has no row on them: {count(empty, 'day')}. "
            'If nobody counted then, give a recipe absent_days = "missing".'
        )
    if missed and recipe.absent_days is None:
        named = ", ".join(f"{gap[0]} to {gap[-1]}" if gap[1:] else str(gap[0]) for gap in missed[:_MOST_GAPS_NAMED])
        more = f" and {len(missed) - _MOST_GAPS_NAMED} more gaps" if missed[_MOST_GAPS_NAMED:] else ""
        notes.append(
            f"Read as missed, as they have no rows while fish were passing: {named}{more}. "
            'If they were counted, give a recipe absent_days = "none".'
        )
    return pl.concat([inputs, pl.DataFrame(zeros, schema=OBSERVATION)])
