"""The commands that fit models."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from broodbook.cli.options import (
    DbOption,
    FormatOption,
    SetOption,
    SourceOption,
    StockOption,
    TryOption,
    example,
    parse_settings,
    working,
)
from broodbook.cli.sentences import say
from broodbook.cli.spawner_recruit import print_conventions, print_curve_fit
from broodbook.cli.stored_fits import how_to_adopt, print_notes, warn_of_open_findings
from broodbook.cli.tables import Format, print_frame, readable
from broodbook.common.brood_lines import in_line
from broodbook.library import Warehouse

if TYPE_CHECKING:
    import polars as pl

    from broodbook import FitDetails


_MOST_LISTED = 25
_REFERENCE_POINTS = ["ln_alpha", "s_msy", "s_max", "u_msy"]

commands = typer.Typer()


@commands.command(epilog=example("fit ricker --stock kuskokwim-chinook --set bias_correction=false"))
def fit(
    context: typer.Context,
    model: Annotated[
        str,
        typer.Argument(
            metavar="MODEL",
            help="A model, such as ricker, beverton-holt, reconstruction or state-space. It may also be an analysis "
            "that comes with Broodbook, such as larson-2024-ricker, or your own analysis in a TOML file.",
        ),
    ],
    stock: StockOption = None,
    source: SourceOption = None,
    settings: SetOption = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="The seed of the random numbers. By default it is 1.")
    ] = None,
    trial: TryOption = False,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Fit one model, such as a Ricker curve, and store the results.

    By default it fits every stock that has the data, from the stock's current source. It starts from the model's
    default options, not from those that the stock last used. Any step that the model rests on is brought up to date
    first. The fit then becomes part of the stock's assessment, unless you add --try.

    Each stock is reported as `fitted`, `unchanged` (the same fit was already stored), `not converged` or `not fitted`.
    With over 25 stocks it prints counts, and names only those that failed. It warns you if the data have open warnings,
    if the fit replaces one that `build` made, or if it makes another fit stale.

    The state-space model fits stocks together if they share data, such as one harvest, even when --stock names only
    one. It also fits together the stocks that an analysis file lists. If one of them cannot be fitted, none is.

    Ctrl-C stops the command and stores none of its fits. The exit code is 1 if any fit did not converge, or if no stock
    could be fitted.
    """
    with working(context, db) as warehouse:
        attempts = warehouse.fit(
            model, stock=stock, source=source, options=parse_settings(settings), seed=seed, trial=trial
        )
    if format is Format.table:
        print_fits(attempts, warehouse, is_one_stock_named=stock is not None)
    else:
        print_frame(attempts, format)
    warn_of_open_findings(warehouse.fit_details(*attempts["fit_id"].drop_nulls()))
    statuses = set(attempts["status"])
    raise typer.Exit(1 if "not converged" in statuses or statuses == {"not fitted"} else 0)


@commands.command(epilog=example("prefer 7"))
def prefer(
    context: typer.Context,
    fit_id: Annotated[
        int,
        typer.Argument(
            metavar="FIT_ID", help="The fit's number, as `fit` printed it. The table results.fit has them all."
        ),
    ],
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Adopt a stored fit, such as one that you made with --try.

    It becomes the preferred fit of its source, which is the one that reports, goals and forecasts use. The fit must
    have converged, and it must not be stale.
    """
    with working(context, db) as warehouse:
        preferred = warehouse.prefer(fit_id)
    print_frame(preferred, format)
    fit = warehouse.fit_details(fit_id).fits.row(0, named=True)
    if not fit["is_in_marts"]:
        sys.stdout.flush()
        print(
            f"Warning: fit {fit_id} is now the preferred fit of {fit['source_id']}, but the marts and the assessment "
            f"follow another edition.\n  To go back to this one: broodbook use {fit['source_id']}",
            file=sys.stderr,
        )


def _with_interval(*figures: float | None) -> str:
    estimate, lower, upper = (f"{n:.2f}" if n is not None and abs(n) < 10 else readable(n) for n in figures)
    return f"{estimate} ({lower} to {upper})" if lower and upper else estimate or "none"


def _print_reference_points(fit_ids: list[int], details: FitDetails) -> None:
    import polars as pl

    stocks: dict[str, dict[str, str]] = {}
    whole = details.parameters.filter(pl.col("fit_id").is_in(fit_ids), pl.col("term").is_null())
    for parameter in _REFERENCE_POINTS:
        found = whole.filter(parameter=parameter)["stock_id", "brood_line", "estimate", "lower", "upper"]
        for stock_id, line, *figures in found.rows():
            stocks.setdefault(name := stock_id + in_line(line), {"stock_id": name})[parameter] = _with_interval(
                *figures
            )
    if stocks:
        print(f"\nMedians, with 95% intervals ({details.conventions(fit_ids[0])}):")
        print_frame(pl.DataFrame(list(stocks.values())), Format.table)


def _print_sampled(details: FitDetails) -> bool:
    """The reference points of the sampled fits that converged, and each one's diagnostics. False if there are none."""
    import polars as pl

    name, value = pl.col("name"), pl.col("value")
    worst = (
        details.diagnostics.filter(name.is_in(["r_hat", "ess_bulk", "divergences"]))
        .group_by("fit_id")
        .agg(
            r_hat=value.filter(name == "r_hat").max(),
            ess_bulk=value.filter(name == "ess_bulk").min(),
            divergences=value.filter(name == "divergences").max(),
        )
    )
    fits = details.fits.select("fit_id", "converged", "seconds").join(worst, on="fit_id").sort("fit_id")
    if fits.is_empty():
        return False
    if converged := fits.filter("converged")["fit_id"].to_list():
        # A warning may say that the figures below rest on a choice, so it comes before them.
        for fit_id in converged:
            print_notes(fit_id, details, only="warning")
        _print_reference_points(converged, details)
        found = details.parameters.filter(pl.col("fit_id").is_in(converged), parameter="catchability")
        if not found.is_empty():
            print("\nCatchability, or how much each index rises for each fish:")
            figures = [_with_interval(*row) for row in found["estimate", "lower", "upper"].rows()]
            print_frame(found.select("stock_id", index="term", catchability=pl.Series(figures)), Format.table)
    print()
    for fit_id, has_converged, seconds, r_hat, ess_bulk, divergences in fits.rows():
        measures = {
            "largest R-hat {:.3f}": r_hat,
            "smallest bulk ESS {:,.0f}": ess_bulk,
            "divergences {:g}": divergences,
        }
        known = ", ".join(text.format(value) for text, value in measures.items() if value is not None)
        say(f"Fit {fit_id} {'converged' if has_converged else 'did not converge'} in {seconds:.0f} s: {known}.")
    return True


def _print_consequences(attempts: pl.DataFrame, details: FitDetails) -> None:
    earlier = details.fits.filter(~details.fits["is_of_current_data"])["source_id"]
    remedy = "`broodbook assess` makes them again."
    if len(earlier):
        remedy = f"`assess` does not refit an earlier edition, so fit them again with --source {earlier[0]}."
    messages = {
        "displaced": "This takes the place of fits that `build` made: {}. `broodbook prefer ID` goes back to one.",
        "made_stale": "The fits that rest on this one are now stale: {}. " + remedy,
    }
    for column, message in messages.items():
        if named := [f"{stock_id} ({fits})" for stock_id, fits in attempts["stock_id", column].drop_nulls().rows()]:
            more = f"; and those of {len(named) - _MOST_LISTED} more stocks" if len(named) > _MOST_LISTED else ""
            say("Warning: " + message.format("; ".join(named[:_MOST_LISTED]) + more))


def print_fits(attempts: pl.DataFrame, warehouse: Warehouse, *, is_one_stock_named: bool = False) -> None:
    """Each stock's status; for a single fit, also its headline results and its notes."""
    import polars as pl

    if attempts.height <= _MOST_LISTED:
        print_frame(attempts.drop("reason", "displaced", "made_stale"), Format.table)
    else:
        counts = attempts.group_by("source_id", "model", "status").len("stocks")
        print_frame(counts.sort("source_id", "status"), Format.table)
        say("`--format csv` lists every stock.")
    details = warehouse.fit_details(*attempts["fit_id"].drop_nulls())
    _print_consequences(attempts, details)
    if is_one_stock_named and attempts.height > 1:
        say(f"These {attempts.height} stocks share data, so they are fitted together.")
    for reason, group in attempts.drop_nulls("reason").group_by("reason", maintain_order=True):
        say(f"{', '.join(group['stock_id'])}: {reason[0]}")
    is_sampled = _print_sampled(details)
    fit_ids = attempts.filter(pl.col("reason").is_null())["fit_id"].unique()
    if len(fit_ids) > 1:
        print_conventions(fit_ids[0], details)
        say("The results are in marts.parameter_estimate and marts.run_estimate; `check` lists the fits' warnings.")
    if len(fit_ids) != 1:
        return
    if not is_sampled and not (estimates := warehouse.estimates(fit_ids[0])).is_empty():
        print()
        print_frame(estimates, Format.table)
    print_curve_fit(fit_ids[0], details)
    print_notes(fit_ids[0], details, only="info" if is_sampled else None)
    if not attempts["is_in_marts"].any():
        say(f"The results are in the history views, and not in marts. {how_to_adopt(fit_ids[0], details)}")
