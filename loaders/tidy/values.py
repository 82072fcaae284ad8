"""From a table and its columns' meanings to tidy frames of inputs and of printed results."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from broodbook.common.terms import AT_AGE, COMPOSITION, RATIOS, STATED_TOTAL
from broodbook.errors import InputError
from broodbook.loaders.cells.ages import read_ages
from broodbook.loaders.cells.numbers import is_missing, is_percent, parse_number, parse_printed
from broodbook.loaders.names import Names
from broodbook.loaders.observations import (
    OBSERVATION,
    PRINTED,
    FactError,
    is_number_of_fish,
    require_whole_key,
    resolve,
)
from broodbook.loaders.problems import refuse_any
from broodbook.loaders.recipes.rules import Conventions, Rule, first_match
from broodbook.loaders.reference import read_reference
from broodbook.loaders.tidy.date_column import date_facts
from broodbook.loaders.tidy.periods import PERIOD_COUNT, period_facts, period_values
from broodbook.loaders.tidy.stock_names import distinct_stock_names
from broodbook.loaders.tidy.table import Meanings, Table

_LARGEST_LOG = 50
_ANY_ROW = Rule(match=".*")
_SUMMED_IN_ROWS = ("harvest", "site_count", "daily_count", "daily_cpue")


@dataclass(frozen=True)
class _Row:
    position: int
    label: str
    rule: Rule
    facts: dict[str, str]
    defaults: frozenset[str]
    is_sum: bool


def tidy(table: Table, meanings: Meanings, description: Conventions, names: Names) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The inputs and the printed results. A column's facts win over its row's, and those over the table's."""
    inputs: list[dict[str, Any]] = []
    printed: list[dict[str, Any]] = []
    problems = []
    key_columns = {
        meaning.key: column
        for column, meaning in enumerate(meanings)
        if meaning and meaning.key and not meaning.is_qualifier
    }
    measures = [
        (column, meaning, meaning.known())
        for column, meaning in enumerate(meanings)
        if meaning and (meaning.is_tally or not meaning.key) and meaning.holds in ("values", "printed")
    ]
    for row in _rows(table, meanings, description):
        for column, meaning, column_facts in measures:
            if row.rule.replaces not in (None, meaning.quantity) or (row.rule.replaces and meaning.statistic):
                continue
            text, facts = (
                "1" if meaning.is_tally else table.grid.rows[row.position][column],
                _cell_facts(row, column_facts, meaning.grain == "row" and meaning.holds == "values" == row.rule.holds),
            )
            is_figure = meaning.quantity in _SUMMED_IN_ROWS and meaning.statistic is None
            if row.is_sum and not is_figure:
                continue
            cell = {"row_number": row.position + 1, "column_number": column + 1}
            try:
                if "printed" in (meaning.holds, row.rule.holds):
                    heading = table.heading(column)
                    printed += [cell | found for found in _printed(text, facts, row, meaning, heading, names)]
                    if parts := meaning.total_of or row.rule.total_of:
                        total = facts | {"quantity": parts, "statistic": STATED_TOTAL}
                        inputs += [cell | found for found in _inputs(text, total, row, meaning, description, names)]
                else:
                    inputs += [cell | found for found in _inputs(text, facts, row, meaning, description, names)]
            except FactError as error:
                if is_missing(text):  # a note or a heading inside the table: nothing is lost
                    continue
                at = key_columns.get(error.fact)
                place = table.grid.place if at is None else table.grid.address(row.position, at)
                problems.append(f"{place}: {error}")
            except ValueError as error:
                if meaning.quantity not in RATIOS:  # a ratio of no spawners is often #DIV/0!, and nothing is lost
                    problems.append(f"{table.grid.address(row.position, column)}: {error}")
    refuse_any(problems)
    return pl.DataFrame(inputs, schema=OBSERVATION), pl.DataFrame(printed, schema=PRINTED)


def _cell_facts(row: _Row, column_facts: dict[str, str], is_by_row: bool) -> dict[str, str]:
    """A total that is given for one age is that total at age."""
    facts = row.facts | column_facts
    if row.rule.replaces:
        facts.pop("year", None)
        return facts | row.rule.known()
    if (measure := facts.pop("measure", None)) is not None:
        family = next((f for f in (AT_AGE, COMPOSITION) if facts.get("quantity") in f.values()), None)
        family = family or (AT_AGE if "age_class" in facts else {})
        facts["quantity"] = family.get(measure, measure)
        if measure == "harvest":
            facts.setdefault("fishery", "all")
    elif "age_class" in facts and facts.get("quantity") in AT_AGE and facts["statistic"] == "value" and is_by_row:
        facts["quantity"] = AT_AGE[facts["quantity"]]
    return facts


def _rows(table: Table, meanings: Meanings, description: Conventions) -> Iterator[_Row]:
    keys = {
        column: m for column, m in enumerate(meanings) if m and (m.key or m.holds == "labels") and not m.is_qualifier
    }
    ages = _ages(table, meanings, description)
    stocks = distinct_stock_names(table, meanings)
    table_facts = {"statistic": "value"} | description.known() | date_facts(table, meanings, description)
    table_facts |= period_facts(table, meanings)
    if "needs_direction" not in table_facts:  # it is for a column's blanks, and must not turn net counts round
        table_facts.pop("direction", None)
    respelt = {at: {text.lower(): new for text, new in m.values.items()} for at, m in keys.items() if m.values}
    seen: Counter[tuple[str, ...]] = Counter()
    for position in table.body:
        texts = {column: table.grid.rows[position][column] for column in keys}
        for column, spellings in respelt.items():
            texts[column] = spellings.get(texts[column].lower(), texts[column])
        labels = [text for text in texts.values() if text]
        rule = first_match(description.rows, labels) or _ANY_ROW
        summed = [at for at, m in keys.items() if m.leaves_out and re.fullmatch(m.leaves_out, texts[at], re.I)]
        is_subtotal = any(re.search("sub[ -]?total", texts[at], re.I) for at in summed)
        if rule.holds != "nothing" and not is_subtotal:
            own = {m.key: texts[at] for at, m in keys.items() if m.key and not (is_missing(texts[at]) or at in summed)}
            is_sum = any(keys[at].key != "sex" for at in summed)  # both sexes together are a figure of no sex
            if is_sum:
                own["statistic"] = STATED_TOTAL
            if own.get("age_class") in ages:
                own["age_class"] = ages[own["age_class"]]
            if all(parts := [own.pop(part, "").removesuffix(".0") for part in ("freshwater_age", "ocean_age")]):
                own["age_class"] = ".".join(parts)
            if position in stocks:
                own["stock"] = stocks[position]
            if description.numbers_rows:
                seen[tuple(labels)] += 1
                own.setdefault("series", str(seen[tuple(labels)]))
            own |= rule.known()
            defaults = frozenset(fact for fact in ("site", "method") if fact in table_facts and fact not in own)
            yield _Row(position, " ".join(labels), rule, table_facts | own, defaults, is_sum)


def _ages(table: Table, meanings: Meanings, description: Conventions) -> dict[str, str]:
    """The spellings in an Age column, which are read as a set."""
    columns = [column for column, meaning in enumerate(meanings) if meaning and meaning.key == "age_class"]
    codes = dict.fromkeys(text for column in columns for text in table.texts(column))
    try:
        return read_ages(codes, description.ages)
    except ValueError as error:
        raise InputError(f"{table.grid.place}: {error}") from error


def _parts(text: str, facts: dict[str, str], in_parentheses: str | None) -> list[tuple[str, dict[str, str]]]:
    """One number, two for a cell such as "2,811 (0.18)", or three for "3.4 (1.4–8.4)"."""
    if in_parentheses == "range":
        if found := re.fullmatch(r"(\d.*?) ?(?:[-–—]|to) ?(\d.*)", text):
            return [(found[1], facts | {"statistic": "lower"}), (found[2], facts | {"statistic": "upper"})]
        return [(text.lstrip(">≥ "), facts)]
    if in_parentheses == "interval":
        if not (found := re.fullmatch(r"(.*?) ?\((.+?) ?– ?(.+)\)", text)):
            return [(text, facts)]
        bounds = [(found[2], facts | {"statistic": "lower"}), (found[3], facts | {"statistic": "upper"})]
        return [(found[1], facts), *bounds]
    if in_parentheses and (pair := re.fullmatch(r"(.*?) ?\((.*)\)", text)):
        return [(pair[1], facts), (pair[2], facts | {"statistic": in_parentheses})]
    return [(text, facts)]


def _inputs(
    text: str, facts: dict[str, str], row: _Row, meaning: Rule, description: Conventions, names: Names
) -> Iterator[dict[str, Any]]:
    if row.defaults and (
        quantity := read_reference().quantity.get(
            resolve({"quantity": facts.get("quantity", "none")}, names)["quantity"]
        )
    ):
        unwanted = row.defaults - {*quantity.needs, *quantity.allows, *meaning.known()}
        facts = {fact: value for fact, value in facts.items() if fact not in unwanted}
    if meaning.grain == "year":
        facts = {fact: value for fact, value in facts.items() if fact not in ("age_class", "sex")}
    unit = description.unit or meaning.unit
    for part, part_facts in _parts(text, facts, meaning.in_parentheses or row.rule.in_parentheses):
        key = resolve(part_facts, names)
        require_whole_key(key)
        number = parse_number(meaning.values.get(part, part))
        if meaning.is_log and number is not None:
            if number > _LARGEST_LOG:
                raise ValueError(
                    f'"{part}" is too large for a logarithm. Fix the cell, or take is_log out of the recipe.'
                )
            number = math.exp(number)
        if key["statistic"] in ("cv", "sample_size"):
            scale = meaning.cv_scale if key["statistic"] == "cv" else 1
        else:
            scale = meaning.scale * row.rule.scale
            if number is not None and unit != 1 and is_number_of_fish(key["quantity"]):
                number *= unit if key["statistic"] == "variance" else 1
                number = round(number * unit, 6)  # 1.001 thousand is 1,001 fish exactly
        if number is not None and is_percent(part):
            if key["statistic"] != "cv" and is_number_of_fish(key["quantity"]):
                raise ValueError(f'"{part}" is a percentage, but the column holds numbers of fish. Fix the cell.')
            scale = 1  # the sign has already made it a proportion
        value = None if number is None else number * scale
        if meaning.quantity == PERIOD_COUNT:
            yield from period_values(key, value, part_facts)
        else:
            yield key | {"value": value}


def _printed(
    text: str, facts: dict[str, str], row: _Row, meaning: Rule, heading: str, names: Names
) -> Iterator[dict[str, Any]]:
    parts = _parts(text, facts, meaning.in_parentheses or row.rule.in_parentheses)
    for order, (part, part_facts) in enumerate(parts):
        if (number := parse_printed(part)) is None:
            continue
        if not re.match(r"\d{4}", part_facts.get("year", "")):  # a row such as "Average" has no year
            part_facts = {fact: value for fact, value in part_facts.items() if fact != "year"}
        column_label = f"{heading} ({part_facts['statistic']})" if order else heading
        yield resolve(part_facts, names) | {
            "value": number,
            "text": part,
            "row_label": row.label,
            "column_label": column_label,
            "item": f"{row.label}: {column_label}",
            "is_compared": meaning.is_compared and row.rule.is_compared,
        }
