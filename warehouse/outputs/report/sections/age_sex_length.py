"""The latest season's table of age, sex and length, and the strata behind it."""

from collections.abc import Iterable, Iterator
from typing import Any

import polars as pl

from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._words import project_key, project_name
from broodbook.outputs.report.sections._yearly import in_age_order
from broodbook.outputs.report.tables import MISSING

ORDER = 135
ORIGIN = "age_sex_length"

_SEXES = {"female": "Females", "male": "Males", None: "All fish"}
_AMONG = {"age_sex": "of known age and sex", "age": "of known age", "sex": "of known sex", "all": "sampled"}
# Each line of a block: its label, the column that it needs, its form, and what stands for a class with no fish.
_LINES = (
    ("Sampled", "class_samples", "{class_samples:,}", "0"),
    ("Share", "proportion", "{proportion:.1%}", "0.0%"),
    ("95% interval", "lower", "{lower:.1%}–{upper:.1%}", MISSING),
    ("Fish", "fish", "{fish:,.0f}", "0"),
    ("SE of fish", "fish_standard_error", "{fish_standard_error:,.0f}", MISSING),
    ("Mean length", "mean_length", "{mean_length:,.0f}", MISSING),
    ("SE of length", "length_standard_error", "{length_standard_error:.1f}", MISSING),
    ("Length range", "min_length", "{min_length:,.0f}–{max_length:,.0f}", MISSING),
    ("Measured", "measured_samples", "{measured_samples:,}", "0"),
)


def section(stock: StockData) -> Iterable[Panel]:
    table = stock.view("age_sex_length").filter(pl.col("year") == pl.max("year").over("site_id", "method"))
    for _, rows in table.sort("site_id", "method").group_by("site_id", "method", maintain_order=True):
        sample = rows.select("site_id", "method", "year", "breakdown").row(0, named=True)
        strata = stock.view("sample_stratum").filter(pl.col(name).eq_missing(value) for name, value in sample.items())
        yield from _panels(stock, sample, rows, strata.sort("stratum_start"))


def _panels(stock: StockData, sample: dict[str, Any], rows: pl.DataFrame, strata: pl.DataFrame) -> Iterator[Panel]:
    key, name = (
        project_key(sample["site_id"], sample["method"]),
        project_name(stock, sample["site_id"], sample["method"]),
    )
    title = f"Age, sex and length in {sample['year']}" + (f": {name}" if name else "")
    ages = in_age_order(rows.drop_nulls("age_class"))
    caption = f"Among the fish {_AMONG[sample['breakdown']]}. Lengths are in millimetres. " + (
        "Each stratum is weighted by its passage, whose own error is not in the intervals."
        if strata.height
        else "The sample is not weighted by passage."
    )
    season = pl.DataFrame(_lines(rows.filter(pl.col("stratum").is_null()), ages))
    yield Panel(f"age-sex-length-{key}", title, caption, table=season, written=season.columns[2:])
    if strata.height > 1:
        lines = [
            {"Stratum": heading if place == 0 else ""} | line
            for stratum in strata.iter_rows(named=True)
            for heading in [_heading(stratum)]
            for place, line in enumerate(_lines(rows.filter(stratum=stratum["stratum"]), ages))
        ]
        caption = "Each stratum's dates are those of the passage that its samples stand for."
        yield Panel(
            f"age-sex-length-strata-{key}",
            f"{title}, by stratum",
            caption,
            table=pl.DataFrame(lines),
            is_folded=True,
            written=season.columns[2:],
        )


def _heading(stratum: dict[str, Any]) -> str:
    start, end = (f"{day.day} {day:%b}" for day in (stratum["stratum_start"], stratum["stratum_end"]))
    return f"{stratum['stratum']}: {start} to {end}"


def _lines(rows: pl.DataFrame, ages: Iterable[str]) -> list[dict[str, str]]:
    """A block of lines for each sex, with a column for each age."""
    classes = {(row["sex"], row["age_class"]): row for row in rows.iter_rows(named=True)}
    headings = {age: f"Age {age}" if age else "All ages" for age in (*ages, None)}
    lines = []
    for sex in [sex for sex in _SEXES if (sex, None) in classes]:
        for label, needed, form, absent in [line for line in _LINES if rows[line[1]].count()]:
            line = {"Sex": _SEXES[sex] if needed == "class_samples" else "", "Figure": label}
            for age, heading in headings.items():
                row = classes.get((sex, age))
                line[heading] = absent if row is None else MISSING if row[needed] is None else form.format(**row)
            lines.append(line)
    return lines
