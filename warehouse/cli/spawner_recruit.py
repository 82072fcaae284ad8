"""What `fit` prints about a Ricker or Beverton-Holt curve, beyond its estimates."""

from typing import Any

from broodbook.cli.sentences import say
from broodbook.cli.stored_fits import model_and_options
from broodbook.cli.tables import Format, print_frame
from broodbook.library import Warehouse

_CURVES = {"ricker": "Ricker", "beverton-holt": "Beverton-Holt"}
_ERRORS = {"independent": "independent errors", "ar1": "AR(1) errors", "random-walk": "random-walk productivity"}


def _covariate(series: str, given: int | dict[str, Any]) -> str:
    lag, months = (given, None) if isinstance(given, int) else (given["lag"], given["months"])
    season = f" (months {months[0]} to {months[1]})" if months else ""
    return f"{series}{season} in the brood year" + (f" {'-' if lag > 0 else '+'} {abs(lag)}" if lag else "")


def print_conventions(fit_id: int, warehouse: Warehouse) -> bool:
    """False, and nothing printed, for a fit of another model."""
    model, options = model_and_options(fit_id, warehouse)
    if model not in _CURVES:
        return False
    text = (
        f"{_CURVES[model]} curve with {_ERRORS[options['errors']]}; medians with 95% intervals. "
        f"S_MSY is {'approximate (Hilborn)' if options.get('s_msy_method') == 'hilborn' else 'exact'}, "
        f"{'with' if options['bias_correction'] else 'without'} the bias correction. "
        f"The prior keeps beta {'above zero' if options['positive_beta'] else 'free in sign'}."
    )
    if options["errors"] == "random-walk":
        text += f" ln_alpha and the reference points are for the last {options['productivity_years']} brood years."
    if covariates := [_covariate(*item) for item in options["covariates"].items()]:
        text += f" The reference points hold each covariate at its mean: {'; '.join(covariates)}."
    print()
    say(text)
    return True


def print_curve_fit(fit_id: int, warehouse: Warehouse) -> None:
    """The conventions, the broods used, the covariates' effects and the ranking of forms."""
    if not print_conventions(fit_id, warehouse):
        return
    count, first, last, share = warehouse.sql(
        "select count(*), min(year), max(year), (select value from results.diagnostic "
        "where fit_id = $id and name = 'share_without_density_dependence') "
        "from results.fitted_value where fit_id = $id",
        id=fit_id,
    ).row(0)
    say(f"{count} broods, {first} to {last}. {share:.1%} of the draws have no density dependence.")
    tables = {
        "Change in ln(R/S) for one unit of each covariate:": """
            select term as covariate, estimate, lower, upper from results.parameter_estimate
            where fit_id = $id and parameter = 'covariate_effect' order by term
            """,
        "Forms compared; a lower AICc and a higher leave-one-out score are better:": """
            select terms as form, round(delta, 1) as delta_aicc, round(akaike_weight, 2) as weight,
                round(value, 1) as leave_one_out
            from results.candidate_model as form
            join results.diagnostic as score on score.fit_id = form.fit_id and term = terms and name = 'leave_one_out'
            where form.fit_id = $id order by delta
            """,
    }
    for title, query in tables.items():
        if not (rows := warehouse.sql(query, id=fit_id)).is_empty():
            print(f"\n{title}")
            print_frame(rows, Format.table)
