"""What `fit` prints about a Ricker or Beverton-Holt curve, beyond its estimates."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from broodbook.cli.sentences import say
from broodbook.cli.tables import Format, print_frame

if TYPE_CHECKING:
    from broodbook import FitDetails

_CURVES = {"ricker": "Ricker", "beverton-holt": "Beverton-Holt"}
_ERRORS = {"independent": "independent errors", "ar1": "AR(1) errors", "random-walk": "random-walk productivity"}


def _covariate(series: str, given: int | dict[str, Any]) -> str:
    lag, months = (given, None) if isinstance(given, int) else (given["lag"], given["months"])
    season = f" (months {months[0]} to {months[1]})" if months else ""
    return f"{series}{season} in the brood year" + (f" {'-' if lag > 0 else '+'} {abs(lag)}" if lag else "")


def print_conventions(fit_id: int, details: FitDetails) -> bool:
    """False, and nothing printed, for a fit of another model."""
    model, options = details.model(fit_id), details.options(fit_id)
    if model not in _CURVES:
        return False
    text = (
        f"{_CURVES[model]} curve with {_ERRORS[options['errors']]}; medians with 95% intervals. "
        f"S_MSY is {'approximate (Hilborn)' if options.get('s_msy_method') == 'hilborn' else 'exact'}, "
        f"{'with' if options['bias_correction'] else 'without'} the bias correction. "
    )
    if prior := options.get("s_max_prior"):
        text += f"The prior on S_max has a median of {prior['median']:,.0f} and a CV of {prior['cv']:g}."
    else:
        text += "The prior keeps beta above zero." if options["positive_beta"] else "The prior lets beta be negative."
    if options["errors"] == "random-walk":
        text += f" ln_alpha and the reference points are for the last {options['productivity_years']} brood years."
    if covariates := [_covariate(*item) for item in options["covariates"].items()]:
        text += f" The reference points hold each covariate at its mean: {'; '.join(covariates)}."
    print()
    say(text)
    return True


def print_curve_fit(fit_id: int, details: FitDetails) -> None:
    """The conventions, the broods used, the covariates' effects and the ranking of forms."""
    if not print_conventions(fit_id, details):
        return
    count, first, last = details.years.filter(fit_id=fit_id).select("fitted_values", "first_year", "last_year").row(0)
    say(f"{count} broods, {first} to {last}.")
    for line in details.diagnostics.filter(fit_id=fit_id)["brood_line"].unique(maintain_order=True):
        _print_line(fit_id, line, details)


def _print_line(fit_id: int, line: str | None, details: FitDetails) -> None:
    import polars as pl

    own = pl.col("brood_line").eq_missing(line) & (pl.col("fit_id") == fit_id)
    diagnostics = details.diagnostics.filter(own)
    share = diagnostics.filter(name="share_without_density_dependence")["value"].item()
    if line:
        print(f"\n{line.capitalize()} years")
    say(f"{share:.1%} of the draws have no density dependence.")
    for row in details.parameters.filter(own, parameter="s_msy_in_units").drop_nulls("estimate").to_dicts():
        say(f"S_MSY is {row['estimate']:,.0f} {row['term'].replace('-', ' ')}.")
    if (past := details.retrospective.filter(own)).height:
        figures = (
            f"{year} {'none' if fish is None else f'{fish:,.0f}'}"
            for year, fish in past["last_brood_year", "estimate"].rows()
        )
        say(f"S_MSY from the broods up to each year: {'; '.join(figures)}.")
    effects = details.parameters.filter(own, parameter="covariate_effect")
    forms = details.candidates.filter(own).join(
        diagnostics.filter(name="leave_one_out"), left_on="terms", right_on="term", maintain_order="left"
    )
    tables = {
        "Change in ln(R/S) for one unit of each covariate:": effects.select(
            pl.col("term").alias("covariate"), "estimate", "lower", "upper"
        ),
        "Forms compared; a lower AICc and a higher leave-one-out score are better:": forms.select(
            form="terms",
            delta_aicc=pl.col("delta").round(1),
            weight=pl.col("akaike_weight").round(2),
            leave_one_out=pl.col("value").round(1),
        ),
    }
    for title, rows in tables.items():
        if not rows.is_empty():
            print(f"\n{title}")
            print_frame(rows, Format.table)
