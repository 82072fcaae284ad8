"""What `diff` says in a terminal: patterns first, then the largest revisions, then how the results move."""

from collections.abc import Sequence

import polars as pl

from broodbook import DiffReport
from broodbook.cli.sentences import say
from broodbook.cli.tables import Format, print_frame
from broodbook.common.wording import count, figure, name_stocks, year_span

_MOST_PATTERNS, _MOST_REVISIONS, _MOST_RESULTS = 10, 20, 40
_REFERENCE_POINTS = ("ln_alpha", "beta", "s_msy", "s_max", "s_eq", "s_gen", "u_msy")
_SIZE = pl.col("relative_change").abs()


def print_diff(report: DiffReport) -> None:
    if report.cells.is_empty():
        say(f"No cell differs between {report.old} and {report.new}.")
    else:
        _print_cells(report)
    if report.estimates is not None:
        _print_estimates(report.estimates)
        for line in unfitted(report):
            say(line)


def _print_cells(report: DiffReport) -> None:
    cells = report.cells
    revised = cells.filter(scope="revision")
    say(f"From {report.old} to {report.new}:")
    say(f"In the years that both have: {_tally(revised)}.", 2)
    for scope in ("new year", "dropped year", "new stock", "dropped stock"):
        if not (beyond := cells.filter(scope=scope)).is_empty():
            which = year_span(beyond["year"].to_list()) if "year" in scope else name_stocks(beyond["stock_id"])
            say(f"{scope.capitalize()}s: {count(beyond.height, 'cell')} ({which}).", 2)
    has_stocks = cells["stock_id"].n_unique() > 1
    if not report.patterns.is_empty():
        print("\nPatterns")
        patterns = report.patterns.sort(pl.col("pattern").is_in(["added", "dropped"]), -pl.col("cells"), "pattern_id")
        for stock_id, text in patterns.head(_MOST_PATTERNS).select("stock_id", "description").rows():
            say(f"{stock_id}: {text}." if has_stocks else f"{text[0].upper()}{text[1:]}.", 2)
        if patterns.height > _MOST_PATTERNS:
            say(f"And {patterns.height - _MOST_PATTERNS:,} more.", 2)
    others = revised.filter(pl.col("pattern").is_null())
    if not others.is_empty():
        print(f"\n{'Other revisions' if report.patterns.height else 'Revisions'}: {_tally(others)}")
        if others.height > _MOST_REVISIONS:
            for (quantity,), group in others.sort("quantity").group_by("quantity", maintain_order=True):
                say(f"{str(quantity).replace('_', ' ')}: {_tally(group)}", 2)
            print(f"\nThe {_MOST_REVISIONS} largest")
        _print_revisions(others, has_stocks)
    print(
        "\nFor every cell with its addresses, use --format csv" + ("." if report.fits is None else " without --refit.")
    )


def _print_revisions(cells: pl.DataFrame, has_stocks: bool) -> None:
    """Values are ranked by how far they moved in their own unit and as a share, so that neither swamps the other."""
    moved = (pl.col("new_value").fill_null(0) - pl.col("old_value").fill_null(0)).abs()
    size = moved * _SIZE.fill_null(1)
    shown = cells.sort(size, descending=True, maintain_order=True).head(_MOST_REVISIONS)
    table = shown.select(
        *(["stock_id"] if has_stocks else []),
        "year",
        "item",
        old=_aligned([figure(value) for value in shown["old_value"]]),
        new=_aligned([figure(value) for value in shown["new_value"]]),
        change=_percent(shown["relative_change"]),
        old_cell=_address(shown["old_location"]),
        new_cell=_address(shown["new_location"]),
    )
    print_frame(table, Format.table)


def _address(locations: pl.Series) -> pl.Series:
    """The file is left out where it is the same throughout."""
    is_one_file = locations.str.replace(r", cell \w+$", "").drop_nulls().n_unique() == 1
    return locations.str.replace(r"^.*, cell ", "") if is_one_file else locations.str.replace(", cell ", " ")


def _aligned(texts: Sequence[str]) -> pl.Series:
    return pl.Series(texts, dtype=pl.String).str.pad_start(max(map(len, texts), default=0))


def _percent(shares: pl.Series) -> pl.Series:
    return _aligned(["" if share is None else f"{share:+.1%}" for share in shares])


def _tally(cells: pl.DataFrame) -> str:
    counts = {change: cells.filter(change=change).height for change in ("changed", "added", "removed")}
    return ", ".join(f"{number:,} {change}" for change, number in counts.items() if number) or "no cell differs"


def _print_estimates(estimates: pl.DataFrame) -> None:
    if estimates.is_empty():
        print("\nRefitted: no model gave results for either edition.")
        return
    year, series = pl.col("year"), ("stock_id", "model", "item")
    is_telling = pl.any_horizontal(
        year == year.max().over(series),
        year == year.filter(_SIZE.is_not_null()).max().over(series),
        (_SIZE.max().over(series) == _SIZE) & (_SIZE > 0),
    )
    shown = estimates.filter(
        ((pl.col("result") == "forecast") & (_SIZE.is_not_null() | ~pl.col("item").str.contains(" age ")))
        | pl.col("item").str.replace(r" \(.*", "").is_in([*_REFERENCE_POINTS, "goal_lower", "goal_upper"])
        | ((pl.col("result") == "run") & is_telling)
    )
    print("\nRefitted results (runs are shown for the latest years, and for the year that moved most)")
    left_out = shown.height - _MOST_RESULTS
    if left_out > 0:
        shown = shown.sort(_SIZE, descending=True, nulls_last=True).head(_MOST_RESULTS)
    table = shown.select(
        *(["stock_id"] if estimates["stock_id"].n_unique() > 1 else []),
        "model",
        "item",
        "year",
        old="old_estimate",
        new="new_estimate",
        change=_percent(shown["relative_change"]),
    )
    print_frame(table, Format.table)
    for conventions in dict.fromkeys(filter(None, (*shown["old_conventions"], *shown["new_conventions"]))):
        say(f"Reference points are by {conventions}.")
    if left_out > 0:
        say(f"Another {left_out:,} results moved less. To see them, add --stock ID or --format csv.")


def unfitted(report: DiffReport) -> list[str]:
    """A line for each reason that an edition could not be fitted."""
    if report.fits is None:
        return []
    names: dict[object, str] = {"old": report.old, "new": report.new}
    failed = report.fits.drop_nulls("reason").group_by("edition", "model", "reason", maintain_order=True)
    return [
        f"No {model} fit for {name_stocks(group['stock_id'])} in {names[edition]}. {reason}"
        for (edition, model, reason), group in failed
    ]
