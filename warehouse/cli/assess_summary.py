"""What `assess` says in a terminal: one screen, however many stocks there are."""

import sys
from typing import Any

import polars as pl

from broodbook import AssessReport, LoadReport
from broodbook.cli.finding_list import finding_line
from broodbook.cli.reporting import print_report
from broodbook.cli.sentences import say
from broodbook.cli.tables import Format, print_rows
from broodbook.common.brood_lines import in_line
from broodbook.common.sentences import aged_only, forecast_sentence, span
from broodbook.common.verdicts import against_goal
from broodbook.common.wording import count, name_stocks

_MOST_STOCKS, _MOST_PROBLEMS, _MOST_FINDINGS, _MOST_NOTES = 12, 4, 3, 4


def print_assessment(result: AssessReport, *, is_dry_run: bool) -> None:
    if is_dry_run:
        print("Dry run: nothing was stored.")
    for load in result.loads:
        _print_load(load)
    _print_some([f"{level.capitalize()}: {text}" for level, text in result.problems.sort("severity").rows()])
    if result.stocks.height == 1:
        _print_stock(result.stocks.row(0, named=True), result.lines, result.steps)
        _print_changes(result.changes)
    else:
        _print_stocks(result)
    _print_findings(result.findings, result.stocks)
    _print_slips(result.likely_slips, is_one_stock=result.stocks.height == 1)
    print()
    if result.report:
        print_report(result.report)
    if result.saved:
        say(f'Saved the assessment in {result.saved}. To replay it: broodbook assess "{result.saved}"')


def print_problems(result: AssessReport) -> None:
    for severity, message in result.problems.rows():
        print(f"{severity.capitalize()}: {message}", file=sys.stderr)


def _print_some(problems: list[str]) -> None:
    for line in problems[:_MOST_PROBLEMS]:
        say(line)
    if len(problems) > _MOST_PROBLEMS:
        say(f"And {len(problems) - _MOST_PROBLEMS:,} more like these. With --format csv, every one is listed.")


def _print_load(load: LoadReport) -> None:
    """Only what was assumed or left out. `load --dry-run` gives the whole reading."""
    layouts = ", ".join(name for name in load.columns["layout"].unique(maintain_order=True) if name != "described")
    print(
        f"Loaded {load.source_id}{layouts and f' ({layouts})'}."
        if load.is_new
        else f"Already loaded as {load.source_id}."
    )
    ignored = load.columns.filter(pl.col("meaning").is_null(), pl.col("heading") != "note")["heading"].unique().sort()
    notes = load.notes["note"].unique(maintain_order=True).to_list()
    if len(ignored):
        notes.insert(0, f"Columns not read: {', '.join(ignored[:12])}{', and more' * (len(ignored) > 12)}.")
    for note in notes[:_MOST_NOTES]:
        say(note, 2)
    if len(notes) > _MOST_NOTES:
        say(f"`broodbook load FILE --dry-run` gives {count(len(notes) - _MOST_NOTES, 'more note')} on the reading.", 2)


def _print_stock(stock: dict[str, Any], lines: pl.DataFrame, steps: pl.DataFrame) -> None:
    print(f"\n{stock['name']} ({stock['stock_id']})")
    production = (text for line in lines.to_dicts() or [stock] for text in (_s_msy(line), _goal_range(line)))
    for line in filter(None, (_latest(stock), *production, *_forecast(stock))):
        say(line, 2)
    ran = steps.filter(pl.col("stock_id") == stock["stock_id"], pl.col("status").is_in(["fitted", "unchanged"]))
    for (source_id,), own in ran.group_by("source_id", maintain_order=True):
        settings = (text if len(text) <= 90 else f"{text[:86]}...)" for text in own["settings"])
        say(f"Steps, from {source_id}: {'; '.join(settings)}.", 2)


def _latest(stock: dict[str, Any]) -> str | None:
    years: dict[int, list[str]] = {}
    for word, name, year in (("run", "total_run", "run_year"), ("escapement", "escapement", "escapement_year")):
        if stock[name] is not None:
            years.setdefault(stock[year], []).append(
                f"{word} {stock[name]:,.0f}" + (aged_only(stock) if word == "run" else "")
            )
    if stock["goal_status"]:
        goal = span(stock["goal_lower"], stock["goal_upper"])
        years[stock["escapement_year"]].append(against_goal(stock, goal))
    late = ["These are from an earlier edition, and are out of date."] * stock["is_run_out_of_date"]
    return " ".join([*(f"{year}: {', '.join(parts)}." for year, parts in years.items()), *late])


def _s_msy(stock: dict[str, Any]) -> str | None:
    if stock["curve_model"] is None:
        return None
    if stock["s_msy"] is None:
        return f"S_MSY{in_line(stock['brood_line'])}: the {stock['curve_model']} fit does not determine one."
    bounds = stock["s_msy_lower"], stock["s_msy_upper"]
    interval = "" if bounds == (None, None) else f" (95% interval: {span(*bounds)})"
    return f"S_MSY{in_line(stock['brood_line'])}: {stock['s_msy']:,.0f}{interval}, by {stock['curve_conventions']}."


def _goal_range(stock: dict[str, Any]) -> str | None:
    if stock["range_basis"] is None:
        return None
    name = f"Goal range{in_line(stock['brood_line'])}"
    if stock["range_lower"] is None:
        return f"{name}: no escapement is likely enough to yield {stock['percent_of_msy']}% of MSY."
    basis = "from percentiles of past escapements, which say nothing of yield"
    if stock["range_basis"] == "risk":
        basis = "by the risk method, which says nothing of yield"
    elif stock["range_basis"] == "standard":
        basis = f"the escapements likely to yield {stock['percent_of_msy']}% of MSY"
    return f"{name}: {span(stock['range_lower'], stock['range_upper'])}, {basis}."


def _forecast(stock: dict[str, Any]) -> list[str]:
    if stock["forecast"] is None:
        return []
    names = ("forecast_year", "forecast", "forecast_lower", "forecast_upper", "forecast_method", "interval_level")
    lines = [forecast_sentence(*(stock[name] for name in names))]
    if stock["p_star_harvest"] is not None:
        lines.append(
            f"The largest harvest with at most a {100 * stock['p_star']:g}% chance of leaving under "
            f"{stock['escapement_limit']:,.0f} spawners is {stock['p_star_harvest']:,.0f} fish."
        )
    return lines


def _print_changes(changes: pl.DataFrame) -> None:
    """Of the yearly figures, only the year that moved most."""
    if changes.is_empty():
        return
    since, source_id = changes.select("since", "source_id").row(0)
    print("\nWhat moved since " + ("the last assessment" if since == source_id else since))
    for (item,), rows in changes.group_by("item", maintain_order=True):
        most = rows.sort(pl.col("relative_change").abs(), descending=True).row(0, named=True)
        name = item if most["year"] is None else f"{most['year']} {item}"
        share = "" if most["relative_change"] is None else f" ({most['relative_change']:+.1%})"
        others = f", and {count(rows.height - 1, 'other year')} by less" if rows.height > 1 else ""
        say(f"{name}: {most['old']:,.0f} to {most['new']:,.0f}{share}{others}", 2)


def _print_stocks(result: AssessReport) -> None:
    """Stocks below their goals come first."""
    stocks = result.stocks.sort(pl.col("goal_status").ne_missing("below"), maintain_order=True)

    def fish(name: str) -> pl.Expr:
        return pl.col(name).map_elements("{:,.0f}".format, pl.String)

    def dated(name: str, year: str) -> pl.Expr:
        return pl.format("{} ({})", fish(name), year)

    table = stocks.head(_MOST_STOCKS).select(
        "stock_id",
        run=dated("total_run", "run_year"),
        escapement=dated("escapement", "escapement_year"),
        goal="goal_verdict",
        s_msy=fish("s_msy"),
        goal_range=pl.format("{}–{}", fish("range_lower"), fish("range_upper").fill_null(""))
        + pl.when(pl.col("range_basis") != "standard").then(pl.lit("*")).otherwise(pl.lit(" ")),
        forecast=dated("forecast", "forecast_year"),
    )
    columns = [name for name in table.columns if table[name].count()]
    print()
    print_rows(columns, [name != "stock_id" for name in columns], [table.select(columns).rows()], Format.table)
    if (stocks.head(_MOST_STOCKS)["range_basis"] != "standard").any():
        print("* From past escapements alone. The other ranges are from yield.")
    if lined := stocks.head(_MOST_STOCKS).drop_nulls("brood_line")["stock_id"].to_list():
        say(f"For {name_stocks(lined)}, S_MSY and the goal range are those of the odd or even line that returns next.")
    shown = stocks.head(_MOST_STOCKS).drop_nulls("s_msy")
    for (conventions,), rows in shown.group_by("curve_conventions", maintain_order=True):
        whose = "" if rows.height == shown.height else f" of {name_stocks(rows['stock_id'])}"
        say(f"S_MSY{whose} is by {conventions}.")
    if stocks.height > _MOST_STOCKS:
        print(f"... and {count(stocks.height - _MOST_STOCKS, 'more stock')}. --format csv lists them all.")
    if late := stocks.filter("is_run_out_of_date")["stock_id"].to_list():
        say(f"The runs and escapements of these stocks are out of date: {', '.join(late)}.")
    moved = result.changes.sort(pl.col("relative_change").abs(), descending=True, nulls_last=True)
    if not moved.is_empty():
        most = moved.row(0, named=True)
        name = " ".join(str(part) for part in (most["year"], most["item"]) if part)
        say(
            f"Figures of {count(moved['stock_id'].n_unique(), 'stock')} moved since the last assessment. The largest "
            f"move is the {name} of {most['stock_id']}, from {most['old']:,.0f} to {most['new']:,.0f}. "
            "To see what moved for one stock, run `broodbook assess --stock ID`."
        )


def _print_findings(findings: pl.DataFrame, stocks: pl.DataFrame) -> None:
    if findings.is_empty():
        return
    print("\nNeeds a look")
    for finding in findings.head(_MOST_FINDINGS).iter_rows(named=True):
        say(finding_line(finding), 2)
    if findings.height > _MOST_FINDINGS:
        stock = f" --stock {stocks['stock_id'][0]}" if stocks.height == 1 else ""
        say(f"And {findings.height - _MOST_FINDINGS:,} more: broodbook check{stock}", 2)


def _print_slips(slips: pl.DataFrame, *, is_one_stock: bool) -> None:
    if slips.height:
        print(f"\nThe fits use {count(slips.height, 'old total')} that may have lost or gained a digit")
        for finding in slips.head(_MOST_FINDINGS if is_one_stock else 0).iter_rows(named=True):
            say(finding_line(finding), 2)
        if not is_one_stock or slips.height > _MOST_FINDINGS:
            say("`broodbook check --all` lists them among its notes.", 2)
