"""A fit's diagnostics, and the warnings that follow from them."""

import numpy as np

from broodbook.analytics.engine.model import Note
from broodbook.analytics.spawner_recruit.errors import Errors
from broodbook.analytics.spawner_recruit.posterior import Broods
from broodbook.analytics.statistics.arrays import Array

_LOW_CONTRAST = 4
_FEW_BROODS = 10
_TAIL = 0.025
_LEAST_CONTRAST = 1.1
_FARTHEST_BEYOND = 5


def lag_one_correlation(years: Array, residuals: Array) -> tuple[float, int]:
    """Between the residuals of broods one year apart, with the number of such pairs."""
    follows = np.diff(years) == 1
    pairs = int(follows.sum())
    return float(np.corrcoef(residuals[1:][follows], residuals[:-1][follows])[0, 1]) if pairs > 2 else np.nan, pairs


def data_cautions(broods: Broods, errors: Errors, residuals: Array) -> tuple[dict[str, float], list[Note]]:
    """`residuals` are those that the model takes to be independent."""
    count, contrast = len(broods.years), float(broods.spawners.max() / broods.spawners.min())
    correlation, pairs = lag_one_correlation(broods.years, residuals)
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
            f"Residuals a year apart have a correlation of {correlation:.2f}, so the intervals may mislead. {advice}"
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
