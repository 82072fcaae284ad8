"""The tidy form of every input: one row a value, keyed by its stock, quantity and dimensions."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from broodbook.common.terms import STATED_TOTAL
from broodbook.loaders.cells.dates import month_number, parse_date, real_day
from broodbook.loaders.cells.numbers import parse_whole
from broodbook.loaders.names import Names, slug
from broodbook.loaders.reference import read_reference

OWN_RIVER = "(the stock's river)"
STATISTICS = ("value", "standard_error", "cv", "lower", "upper", "sample_size", STATED_TOTAL)
_WHOLE = ("year", "month", "day", "week")
_NAMED = ("site_id", "method", "fishery", "age_class", "sex", "series")
DIMENSIONS = (*_WHOLE, *_NAMED)
_FACTS = ("stock", "quantity", "statistic", *_WHOLE, "method", "site", "fishery", "age_class", "sex", "series")
KEY = ("stock_id", "quantity", "statistic", *DIMENSIONS)

OBSERVATION = pl.Schema({name: pl.Int32 if name in _WHOLE else pl.String for name in KEY})
OBSERVATION.update(value=pl.Float64(), file_id=pl.Int32(), row_number=pl.Int32(), column_number=pl.Int32())
PRINTED = pl.Schema(OBSERVATION)
PRINTED.update(dict.fromkeys(("table_ref", "item", "row_label", "column_label", "text"), pl.String()))
PRINTED.update(is_compared=pl.Boolean())


class FactError(ValueError):
    """A fact that cannot be used; `fact` names it, so that the caller can point to its cell."""

    def __init__(self, fact: str, message: str) -> None:
        super().__init__(message)
        self.fact = fact


def resolve(facts: Mapping[str, str], names: Names) -> dict[str, Any]:
    """The key of a value, from facts as they are spelt. Only the parts that are given appear."""
    key: dict[str, Any] = {}
    for fact in _FACTS:
        if (text := facts.get(fact)) is None:
            continue
        spelling: tuple[str | None, ...] = (fact, text)
        if fact in ("stock", "site"):
            spelling += (facts.get("species"), key.get("stock_id"), key.get("method"))
        if (found := names.resolved.get(spelling)) is None:
            try:
                found = names.resolved[spelling] = _resolve_one(fact, text, facts, key, names)
            except ValueError as error:
                raise FactError(fact, str(error)) from error
        key[found[0]] = found[1]
    # By age, no fishery already means all of them. Two spellings of one key would count the fish twice.
    if key.get("fishery") == "all" and key.get("quantity") in ("harvest_at_age", "harvest_age_composition"):
        del key["fishery"]
    return key | _day(facts, key)


def _day(facts: Mapping[str, str], key: Mapping[str, Any]) -> dict[str, int]:
    """The year, month and day of a `date`. They must agree with those given apart, and be in the calendar."""
    try:
        if "date" not in facts:
            if "month" in key and "day" in key:
                year = _calendar_year(facts, key["year"], key["month"]) if "year" in key else None
                real_day(year, key["month"], key["day"])
                return {"year": year} if year else {}
            return {}
        if "first_month" in facts and "year" in key:
            written = parse_date(facts["date"], facts.get("date_order"))
            key = {**key, "year": _calendar_year(facts, key["year"], written.month)}
        day = parse_date(facts["date"], facts.get("date_order"), key.get("year"))
        if "year" in key and "has_stand_in_year" in facts:
            day = real_day(key["year"], day.month, day.day)
        if day.year is None:
            raise ValueError(f'The date "{facts["date"]}" has no year. Add --year YEAR or a Year column.')
        for part, number in day._asdict().items():
            if key.get(part, number) != number:
                raise ValueError(f'The date "{facts["date"]}" is not in {part} {key[part]}. Fix one of them.')
        return day._asdict()
    except ValueError as error:
        raise FactError("date" if "date" in facts else "day", str(error)) from error


def _calendar_year(facts: Mapping[str, str], year: int, month: int) -> int:
    """Where the rows run through New Year, a year names the season, and some of its days lie in the year beside it."""
    if "first_month" not in facts:
        return year
    return year - (month >= int(facts["first_month"])) + (facts["season_year"] == "start")


def _resolve_one(
    fact: str, text: str, facts: Mapping[str, str], key: Mapping[str, Any], names: Names
) -> tuple[str, str | int]:
    if fact == "stock":
        return "stock_id", names.stock(text, facts.get("species"))
    if fact == "site":
        if text == OWN_RIVER and "stock_id" in key:
            return "site_id", names.own_site(key["stock_id"])
        return "site_id", names.site(text, key["stock_id"], key.get("method")) if "stock_id" in key else slug(text)
    if fact == "month" and (month := month_number(text)):
        return fact, month
    if fact in _WHOLE:
        return fact, parse_whole(text, fact)
    if fact in ("quantity", "statistic"):
        return fact, slug(text).replace("-", "_")
    return fact, slug(text) if fact == "series" else getattr(names, fact)(text)


def is_number_of_fish(quantity: str) -> bool:
    """Whether a unit such as thousands applies. Sampled and tagged fish are always counted one by one."""
    return read_reference().quantity[quantity].unit in ("fish", "net_fish") and quantity not in (
        "age_sample",
        "small_fish",
        "tags",
    )


def require_whole_key(key: Mapping[str, Any]) -> None:
    """An input must have a stock, a known quantity and statistic, and just the quantity's dimensions."""
    quantities = read_reference().quantity
    if "stock_id" not in key:
        raise FactError("stock", "No stock is named. Add --stock ID, or fill in a Stock column.")
    if (quantity := quantities.get(key.get("quantity", ""))) is None:
        raise FactError("quantity", f'"{key.get("quantity")}" is not a quantity. Use one of: {", ".join(quantities)}.')
    if key["statistic"] not in STATISTICS and (key["quantity"], key["statistic"]) != ("daily_count", "variance"):
        raise FactError("statistic", f'"{key["statistic"]}" is not one of: {", ".join(STATISTICS)}.')
    for dimension in DIMENSIONS:
        fact = dimension.removesuffix("_id")
        is_whole_sample = fact == "age_class" and key["statistic"] == "sample_size" and key["quantity"] != "small_fish"
        is_summed = key["statistic"] == STATED_TOTAL and fact != "year"
        if dimension not in key and fact in quantity.needs and not (is_whole_sample or is_summed):
            raise FactError(fact, f"This {key['quantity']} has no {fact}. Fill it in, or remove the row.")
        is_list = is_summed and fact == "series"
        if dimension in key and fact not in quantity.needs + quantity.allows and not is_list:
            raise FactError(fact, f"{key['quantity']} is not kept by {fact}. Remove it, or use another quantity.")


def describe_key(key: Mapping[str, Any]) -> str:
    """A key in words, for messages."""
    return ", ".join(
        f"{name} {key[name]}" if name in ("month", "day", "week", "age_class") else str(key[name])
        for name in KEY
        if key.get(name) not in (None, "value")
    )
