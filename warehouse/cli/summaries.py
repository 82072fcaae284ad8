"""What the commands say to a biologist, in sentences."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import polars as pl

from broodbook.cli.tables import Format, print_frame, readable
from broodbook.findings import count_open

if TYPE_CHECKING:
    from broodbook.building import BuildReport
    from broodbook.library import Warehouse
    from broodbook.loading import LoadReport

_MOST_STOCKS = 25
_REFERENCE_POINTS = ["ln_alpha", "s_msy", "s_max", "u_msy"]


def _say(text: str, indent: int = 0) -> None:
    print(
        textwrap.fill(
            text,
            110,
            initial_indent=" " * indent,
            subsequent_indent=" " * (indent + 2),
            break_on_hyphens=False,
        )
    )


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def _range(lower: float | None, upper: float | None, run: float = 0) -> str:
    """Figures that follow from a forecast `run` are rounded as it is: to three figures, or to thousands."""
    if lower is None or upper is None:
        return f"at least {lower:,.0f}" if upper is None else f"at most {upper:,.0f}"
    digits = -min(3, max(len(f"{run:.0f}") - 3, 0))
    return f"{round(lower, digits):,.0f}–{round(upper, digits):,.0f}"


def tally_findings(findings: pl.DataFrame) -> str:
    errors, warnings, notes = (count_open(findings, severity) for severity in ("error", "warning", "info"))
    acknowledged = findings["is_acknowledged"].sum()
    counts = _count(errors, "error"), _count(warnings, "warning"), _count(notes, "note")
    return f"{', '.join(counts)}; {acknowledged} acknowledged"


def print_findings(findings: pl.DataFrame, *, with_acknowledged: bool = False) -> None:
    shown = findings if with_acknowledged else findings.filter(~pl.col("is_acknowledged"))
    for (severity, source_id, stock_id), group in shown.group_by(
        "severity", "source_id", "stock_id", maintain_order=True
    ):
        print(f"{severity.upper()}  {source_id}  {stock_id or ''}".rstrip())
        for finding in group.iter_rows(named=True):
            place = f" ({finding['location']})" if finding["location"] else ""
            reason = f" Acknowledged: {finding['reason']}" if finding["is_acknowledged"] else ""
            _say(f"{finding['finding_id']}  {finding['check_id']}: {finding['message']}{place}{reason}", 2)
    print(f"Findings: {tally_findings(findings)}.")
    if count_open(findings, "error"):
        _say("An error holds its stock back. Correct it, or accept it with: broodbook acknowledge ID --reason TEXT")


def _describe_stock(stock: dict[str, Any]) -> str:
    parts = [
        f"{name.replace('total_', '')} {stock[name]:,.0f}"
        for name in ("total_run", "escapement")
        if stock[name] is not None
    ]
    if stock["goal_status"]:
        parts.append(f"{stock['goal_status']} the goal of {_range(stock['goal_lower'], stock['goal_upper'])}")
    text = f"{stock['name']} ({stock['source_id']}), {stock['year']}: {', '.join(parts)}."
    if stock["forecast_year"]:
        lower, upper = stock["forecast_lower"], stock["forecast_upper"]
        text += f" Forecast for {stock['forecast_year']}: {_range(lower, upper, upper)}."
    return text


def print_build(report: BuildReport, path: object) -> None:
    print(f"Built {path}\n")
    stocks = report.stocks.sort("year", descending=True, maintain_order=True)
    for stock in stocks.head(_MOST_STOCKS).iter_rows(named=True):
        _say(_describe_stock(stock))
    if stocks.height > _MOST_STOCKS:
        print(f"... and {stocks.height - _MOST_STOCKS} more stocks in marts.stock_status.")
    print()
    for fit in report.fits.drop_nulls("reason").iter_rows(named=True):
        _say(f"{fit['model']} for {fit['stock_id']} ({fit['source_id']}): {fit['status']}. {fit['reason']}")
    if report.skipped:
        _say(f"Sampling was skipped, so this was not run: {', '.join(report.skipped)}.")
    print(f"Findings: {tally_findings(report.findings)}. `broodbook check` lists them.")
    totals = report.reproduction.drop("source_id").sum().row(0, named=True)
    _say(
        f"Printed figures: {totals['match']:,} of {totals['figures']:,} match; "
        f"{totals['explained']:,} differ for a known cause, {totals['unexplained']:,} for an unknown one, "
        f"and {totals['mismatch']:,} mismatch. See qa.reproduction."
    )


def print_load(report: LoadReport) -> None:
    print(
        f"Loaded source {report.source_id}."
        if report.is_new
        else f"Already loaded as {report.source_id}; nothing changed."
    )
    for (file, layout), columns in report.columns.group_by("file", "layout", maintain_order=True):
        ignored = columns.filter(pl.col("meaning").is_null())["heading"]
        _say(f"{file}: layout {layout}, {_count(columns.height - len(ignored), 'column')} read.")
        if len(ignored):
            _say(f"Ignored: {', '.join(ignored)}.", 2)
    print()
    print_frame(report.standing, Format.table)
    print()
    for rival in report.standing.filter(status="not current")["current_source_id"].drop_nulls().unique().sort():
        if rival == report.extends:
            advice = f"Fill them in with: broodbook fit reconstruction --source {report.source_id}"
            _say(f"{rival} stays current for production until this source has its escapements. {advice}")
        else:
            _say(
                f"{rival} stays current where this source lacks some of it. To combine them, load again with "
                f"--extends {rival}. To switch anyway: broodbook use {report.source_id}"
            )
    print_findings(report.findings)


def print_forecast(forecast: pl.DataFrame) -> None:
    first = forecast.row(0, named=True)
    print(f"Forecast of {first['stock_id']} for {first['year']}, from {first['source_id']} (fit {first['fit_id']})\n")
    print_frame(forecast.select("method", "estimate", "lower", "upper"), Format.table)
    print()
    _say("prior_year is the last run, give or take its recent errors. p_star is a median with a 95% interval.")
    for row in forecast.drop_nulls("harvest_upper").iter_rows(named=True):
        text = (
            f"A run of {_range(row['lower'], row['upper'], row['upper'])} against the goal of "
            f"{_range(row['goal_lower'], row['goal_upper'])} leaves a harvest of "
            f"{_range(row['harvest_lower'], row['harvest_upper'], row['upper'])}."
        )
        if row["subsistence_need_lower"] is not None:
            text += f" Subsistence needs {_range(row['subsistence_need_lower'], row['subsistence_need_upper'])}."
        _say(text)


def print_notes(fit_id: int, warehouse: Warehouse) -> None:
    query = "select distinct severity, message from results.note where fit_id = $id order by 1 desc, 2"
    for severity, message in warehouse.sql(query, id=fit_id).rows():
        _say(f"{severity.capitalize()}: {message}")


def _with_interval(*figures: float | None) -> str:
    estimate, lower, upper = (f"{n:.2f}" if n is not None and abs(n) < 10 else readable(n) for n in figures)
    return f"{estimate} ({lower} to {upper})" if lower and upper else estimate or "none"


def _print_reference_points(fit_ids: list[int], warehouse: Warehouse) -> None:
    stocks: dict[str, dict[str, str]] = {}
    for stock_id, parameter, *figures in warehouse.sql(
        "select stock_id, parameter, estimate, lower, upper from results.parameter_estimate "
        "where list_contains($ids, fit_id) and list_contains($names, parameter) and term is null "
        "order by stock_id, list_position($names, parameter)",
        ids=fit_ids,
        names=_REFERENCE_POINTS,
    ).rows():
        stocks.setdefault(stock_id, {"stock_id": stock_id})[parameter] = _with_interval(*figures)
    if stocks:
        print("\nMedians, with 95% intervals:")
        print_frame(pl.DataFrame(list(stocks.values())), Format.table)


def _print_sampled(attempts: pl.DataFrame, warehouse: Warehouse) -> bool:
    """The reference points of the sampled fits that converged, and each one's diagnostics. False if there are none."""
    fits = warehouse.sql(
        """
        select fit_id, converged, seconds,
            max(value) filter (where name = 'r_hat') as r_hat,
            min(value) filter (where name = 'ess_bulk') as ess_bulk,
            max(value) filter (where name = 'divergences') as divergences
        from results.fit join results.diagnostic using (fit_id)
        where list_contains($ids::integer[], fit_id) and name in ('r_hat', 'ess_bulk', 'divergences')
        group by all order by fit_id
        """,
        ids=attempts["fit_id"].drop_nulls().to_list(),
    )
    if fits.is_empty():
        return False
    if converged := fits.filter("converged")["fit_id"].to_list():
        _print_reference_points(converged, warehouse)
    print()
    for fit_id, has_converged, seconds, r_hat, ess_bulk, divergences in fits.rows():
        measures = {
            "largest R-hat {:.3f}": r_hat,
            "smallest bulk ESS {:,.0f}": ess_bulk,
            "divergences {:g}": divergences,
        }
        known = ", ".join(text.format(value) for text, value in measures.items() if value is not None)
        _say(f"Fit {fit_id} {'converged' if has_converged else 'did not converge'} in {seconds:.0f} s: {known}.")
    return True


def print_fits(attempts: pl.DataFrame, warehouse: Warehouse, *, is_one_stock_named: bool = False) -> None:
    """Each stock's status; for a single fit, also its headline results and its notes."""
    print_frame(attempts.drop("reason"), Format.table)
    if is_one_stock_named and attempts.height > 1:
        _say(f"These {attempts.height} stocks share data, so they are fitted together.")
    for reason, group in attempts.drop_nulls("reason").group_by("reason", maintain_order=True):
        _say(f"{', '.join(group['stock_id'])}: {reason[0]}")
    is_sampled = _print_sampled(attempts, warehouse)
    fit_ids = attempts.filter(pl.col("reason").is_null())["fit_id"].unique()
    if len(fit_ids) > 1:
        _say("The results are in marts.parameter_estimate and marts.run_estimate; `check` lists the fits' warnings.")
    if len(fit_ids) != 1:
        return
    if not is_sampled and not (estimates := warehouse.estimates(fit_ids[0])).is_empty():
        print()
        print_frame(estimates, Format.table)
    print_notes(fit_ids[0], warehouse)
    if not attempts["is_in_marts"].any():
        _say(
            f"The results are in the history views. For marts to show them: broodbook prefer {fit_ids[0]}, "
            "and `broodbook use` its source if that is not current."
        )
