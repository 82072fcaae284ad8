"""A fit's diagnostics, and the warnings that follow from them."""

import numpy as np

from broodbook.analytics.engine.model import Note
from broodbook.analytics.spawner_recruit.errors import Errors
from broodbook.analytics.spawner_recruit.posterior import Broods, Curve, Draws
from broodbook.analytics.statistics.arrays import Array

_LOW_CONTRAST = 4
_FEW_BROODS = 10
_TAIL = 0.025
_LEAST_CONTRAST = 1.1
_FARTHEST_BEYOND = 5
# A parameter is pressed against a bound when a third of its draws lie in the last twentieth of the way to it.
_NEAR_BOUND, _PRESSED_SHARE = 0.95, 1 / 3


def lag_one_correlation(years: Array, residuals: Array) -> tuple[float, int]:
    """Between the residuals of successive broods, with the number of such pairs."""
    follows = np.diff(years) == 1
    pairs = int(follows.sum())
    return float(np.corrcoef(residuals[1:][follows], residuals[:-1][follows])[0, 1]) if pairs > 2 else np.nan, pairs


def data_cautions(broods: Broods, errors: Errors, residuals: Array) -> tuple[dict[str, float], list[Note]]:
    """`residuals` are those that the model takes to be independent."""
    count, contrast = len(broods.years), float(broods.spawners.max() / broods.spawners.min())
    correlation, pairs = lag_one_correlation(broods.times, residuals)
    warnings = {}
    if count < _FEW_BROODS:
        warnings["few-broods"] = f"Only {count} broods are fitted. With under {_FEW_BROODS}, the curve is poorly known."
    if contrast < _LOW_CONTRAST:
        warnings["low-contrast"] = (
            f"The largest escapement is only {contrast:.2f} times the smallest. "
            f"Below {_LOW_CONTRAST}, the broods say little of density dependence."
        )
    if abs(correlation) * np.sqrt(pairs) > 1.96:
        advice = "Try --set errors=ar1." if errors == "independent" else "Compare the other kinds of error."
        warnings["autocorrelation"] = (
            f"Residuals of successive broods have a correlation of {correlation:.2f}, so the intervals may mislead. "
            f"{advice}"
        )
    diagnostics = {"broods": float(count), "contrast": contrast, "residual_autocorrelation": correlation}
    return diagnostics, [Note(check_id, "warning", message) for check_id, message in warnings.items()]


def why_undetermined(broods: Broods, points: dict[str, Array]) -> str | None:
    """A reference point far outside the fish ever seen comes from the curve's form, and not from the broods."""
    (s_msy, _, upper), most = points["s_msy"], float(broods.spawners.max())
    if np.isnan(s_msy):
        return None
    if most < _LEAST_CONTRAST * broods.spawners.min():
        return "the escapements are all nearly the same, so they show nothing of how recruits depend on them"
    if s_msy > _FARTHEST_BEYOND * most or (s_msy > most and np.isnan(upper)):
        return f"the recruits do not level off by the largest escapement, {most:,.0f}, so the peak is out of sight"
    if points["msy"][0] > _FARTHEST_BEYOND**2 * broods.recruits.max():
        return "the yield would be many times the largest brood ever seen"
    return None


def s_msy_cautions(s_msy: Array, without_density: float, without_surplus: float, *, is_cut: bool) -> list[Note]:
    """`s_msy` is the median and its limits; `is_cut` says that the prior dropped the draws with β ≤ 0."""
    shares = f"{without_density:.1%} of the draws have no density dependence"
    if without_surplus:
        shares += f", and {without_surplus:.1%} no surplus"
    if np.isnan(s_msy[0]):
        is_flat = without_density >= without_surplus
        cause = "show no density dependence" if is_flat else "do not replace themselves at any escapement"
        return [Note("no-s-msy", "warning", f"These broods {cause}, so there is no S_MSY: {shares}.")]
    if is_cut and without_density > _TAIL:
        message = f"{shares}. positive_beta drops the former, so the upper limit of S_MSY comes from that prior."
        return [Note("unbounded-s-msy", "warning", message)]
    if open_ends := [end for end, limit in zip(("lower", "upper"), s_msy[1:], strict=True) if np.isnan(limit)]:
        return [Note("unbounded-s-msy", "warning", f"S_MSY has no {' or '.join(open_ends)} limit: {shares}.")]
    return []


def bound_cautions(broods: Broods, curve: Curve, errors: Errors, draws: Draws) -> list[Note]:
    messages = []
    if errors == "ar1" and np.mean(np.abs(draws.phi) > _NEAR_BOUND) > _PRESSED_SHARE:
        messages.append(
            "The autocorrelation phi is pressed against its bound, so productivity has no usual level, and the bias "
            "correction is vast. Try --set errors=random-walk."
        )
    crowding = draws.beta * np.exp(np.log(broods.spawners).mean())
    if curve == "beverton-holt" and np.mean(crowding > _NEAR_BOUND * (1 + crowding)) > _PRESSED_SHARE:
        messages.append(
            "beta is pressed against its bound: the recruits hardly depend on the spawners, so the curve's rise, and "
            "S_MSY with it, come from the prior. Compare with the ricker fit."
        )
    return [Note("at-bound", "warning", message) for message in messages]


def prior_cautions(prior_median: float, s_max: Array) -> list[Note]:
    """`s_max` is the median and limits that the broods give without the prior."""
    if np.isnan(s_max[0]) or np.isnan(s_max[2]):
        message = "The broods alone put no upper limit on S_max, so it and S_MSY rest on the prior."
        return [Note("s-max-prior", "info", message)]
    message = f"The broods alone give an S_max of {s_max[0]:,.0f} ({s_max[1]:,.0f} to {s_max[2]:,.0f})"
    if s_max[1] <= prior_median <= s_max[2]:
        return [Note("s-max-prior", "info", f"{message}.")]
    return [
        Note("s-max-prior", "warning", f"{message}, and the prior's {prior_median:,.0f} lies outside that. Check it.")
    ]
