"""The findings that a comparison of two editions gives: one for each cause, with advice."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from broodbook.common.terms import RATIOS, STATED_TOTAL
from broodbook.common.wording import figure, year_span
from broodbook.expectations.finding import Finding
from broodbook.expectations.limits import default_thresholds
from broodbook.expectations.revisions.comparison import Comparison
from broodbook.expectations.revisions.patterns import Column

MANY_REVISIONS = 4

Cell = dict[str, Any]

_ADVICE = {
    "shifted": "Check which edition has the years right.",
    "rescaled": "Check the units, or whether the series was recalibrated.",
    "swapped": "Check the values against their headings.",
    "renamed": "Check that it is the same series.",
    "dropped": "Check that it was left out on purpose.",
    "added": "Check that it belongs in the analyses.",
}


REVISION_CHECKS = tuple(f"revision-{kind}" for kind in (*_ADVICE, "filled", "series", "cell"))


def revision_findings(comparison: Comparison) -> list[Finding]:
    """One finding for each pattern, each much-revised series and each other revised cell. New years give none."""
    tiny_change = default_thresholds()["tiny_revision"]
    return [finding for finding, _ in explained_rows(comparison, "the last edition", tiny_change)]


def explained_rows(comparison: Comparison, old_name: str, tiny_change: float) -> Iterator[tuple[Finding, list[int]]]:
    """Each finding, with the rows of `comparison.cells` behind it."""
    groups: dict[tuple[Any, ...], list[Cell]] = defaultdict(list)
    counted = pl.col("pattern").is_not_null() | pl.col("scope").is_in(["revision", "dropped year"])
    is_filled = (pl.col("change") == "added") & pl.col("pattern").is_null()
    blocks = pl.struct("quantity", "site_id", "method", "fishery", "series").filter(is_filled).n_unique()
    revised = comparison.cells.with_row_index("row").filter(counted, ~_follows())
    revised = revised.with_columns(is_late=is_filled & (blocks.over("stock_id", "year") >= MANY_REVISIONS))
    for cell in revised.iter_rows(named=True):
        if cell["pattern"]:
            groups["pattern", cell["pattern_id"]].append(cell)
        elif cell["is_late"]:
            groups["filled", cell["stock_id"], cell["year"]].append(cell)
        elif cell["scope"] == "dropped year":
            groups["years", cell["stock_id"]].append(cell)
        else:
            groups["block", cell["stock_id"], Column(*(cell[name] for name in Column._fields)).block].append(cell)
    descriptions = dict(comparison.patterns.select("pattern_id", "description").rows())
    for (cause, *key), cells in groups.items():
        years, since = year_span([cell["year"] for cell in cells]), f"Since {old_name},"
        if cause == "pattern":
            kind = cells[0]["pattern"]
            message = f"{since} {descriptions[key[0]]}. {_ADVICE[kind]}"
            yield _finding(f"revision-{kind}", kind == "added", message, cells)
        elif cause == "filled":
            message = f"{since} {len(cells):,} blanks of {years} were filled in. `broodbook diff` lists them."
            yield _finding("revision-filled", False, message, cells)
        elif cause == "years":
            message = f"{since} whole years are gone ({len(cells):,} cells, {years}). Check that no rows were lost."
            yield _finding("revision-dropped", False, message, cells)
        elif len(cells) >= MANY_REVISIONS:
            cells.sort(key=_size, reverse=True)
            message = (
                f"{since} {len(cells):,} cells of {key[1].label} were revised ({years}). "
                f"Most of all, {_change(cells[0])}. `broodbook diff` lists them."
            )
            yield _finding("revision-series", _size(cells[0]) < tiny_change, message, cells)
        else:
            for cell in cells:
                message = f"{since} {_change(cell)}. Check that the revision is meant."
                yield _finding("revision-cell", _size(cell) < tiny_change, message, [cell])


def _follows() -> pl.Expr:
    """Whether a cell is a total or a ratio that changed along with its parts, which have the finding."""
    year, quantity, is_value = ("stock_id", "year"), pl.col("quantity"), pl.col("statistic") == "value"
    figure = quantity.str.replace(r"_at_age$|^total_", "")
    step, is_aged = pl.col("new_value") - pl.col("old_value"), is_value & quantity.str.ends_with("_at_age")
    of_ages = is_aged.any().over(*year, figure) & ((step - step.filter(is_aged).sum().over(*year, figure)).abs() <= 1)
    of_ratio = (is_value & figure.is_in(["escapement", "recruits"])).any().over(year)
    return (
        pl.when(quantity.is_in(RATIOS))
        .then(of_ratio)
        .when(pl.col("statistic") == STATED_TOTAL)
        .then(is_value.any().over(*year, quantity))
        .otherwise(is_value & ~is_aged & of_ages)
        .fill_null(False)
    )


def _size(cell: Cell) -> float:
    """A value that came, went or left zero counts as wholly changed."""
    return 1.0 if cell["relative_change"] is None else float(abs(cell["relative_change"]))


def _change(cell: Cell) -> str:
    share = "" if cell["relative_change"] is None else f" ({cell['relative_change']:+.1%})"
    year = "" if cell["year"] is None else f" of {cell['year']}"
    return f"{cell['item']}{year} went from {figure(cell['old_value'])} to {figure(cell['new_value'])}{share}"


def _finding(check_id: str, is_minor: bool, message: str, cells: Sequence[Cell]) -> tuple[Finding, list[int]]:
    covers = tuple(cell["new_observation_id"] for cell in cells if cell["new_observation_id"] is not None)
    sites = {cell["site_id"] for cell in cells}
    finding = Finding(
        check_id,
        "info" if is_minor else "warning",
        message,
        "; ".join(f"{cell['item']} {cell['year']} {cell['old_value']} {cell['new_value']}" for cell in cells),
        stock_id=cells[0]["stock_id"],
        site_id=sites.pop() if len(sites) == 1 else None,
        year=cells[0]["year"],
        observation_id=covers[0] if covers else None,
        covers=covers,
        rank=None,
    )
    return finding, [cell["row"] for cell in cells]
