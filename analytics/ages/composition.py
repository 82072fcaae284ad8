"""Logit models of the ages in a run (Mueller 2011), and what describes them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from itertools import combinations, product

import numpy as np
import polars as pl

from broodbook.analytics.statistics.arrays import Array
from broodbook.analytics.statistics.candidates import Candidate, Terms, design_matrix
from broodbook.analytics.statistics.regression import durbin_watson, fit_logit, predict_proportions, r_squared, t_test
from broodbook.analytics.statistics.trend import fit_trend

_EFFECT_POINTS = 21


@dataclass(frozen=True)
class Composition:
    """`fish` has a row for each year and a column for each age. The last age is the reference."""

    years: Array
    ages: tuple[str, ...]
    fish: Array
    predictors: Mapping[str, Array]

    @property
    def proportions(self) -> Array:
        return np.asarray(self.fish / self.fish.sum(axis=1, keepdims=True))

    def counts(self, sample_size: float, *, is_rounded: bool) -> Array:
        """Each age is rounded by itself, ties to even. Multiplying before dividing keeps a tie exact."""
        counts = sample_size * self.fish / self.fish.sum(axis=1, keepdims=True)
        return np.asarray(np.rint(counts) if is_rounded else counts)

    def design(self, terms: Terms) -> Array:
        return design_matrix(terms, self.predictors, len(self.years))

    def multinomial(self, terms: Terms, counts: Array, observations: int) -> Candidate:
        fit = fit_logit(self.design(terms), counts)
        return Candidate(terms, fit, observations, r_squared(self.proportions, fit.fitted), self.ages[:-1])

    def binomial(self, terms: Terms, counts: Array, sample_size: float, age: str) -> Candidate:
        at = self.ages.index(age)
        fit = fit_logit(self.design(terms), np.column_stack([counts[:, at], sample_size - counts[:, at]]))
        return Candidate(terms, fit, len(self.years), r_squared(self.proportions[:, at], fit.fitted[:, 0]), (age,))


def describe(data: Composition, model: Candidate, family: str) -> dict[str, list[pl.DataFrame]]:
    """Residuals, their diagnostics and partial effects. For an effect, the other predictors stay at their means."""
    ages = data.ages if family == "multinomial" else tuple(map(str, model.responses))
    count, design = len(ages), data.design(model.terms)
    observed = data.proportions[:, [data.ages.index(age) for age in ages]]
    fitted = model.regression.fitted[:, :count]
    diagnostics = [
        (family, age, name, value)
        for age, seen, expected in zip(ages, observed.T, fitted.T, strict=True)
        for name, value in zip(
            ("pseudo_r_squared", "durbin_watson", "durbin_watson_p"),
            (r_squared(seen, expected), *durbin_watson(data.years, seen - expected, design)),
            strict=True,
        )
    ]
    residuals = {
        "year": np.repeat(data.years, count).astype(int),
        "method": family,
        "term": ages * len(data.years),
        "observed": observed.ravel(),
        "fitted": fitted.ravel(),
        "residual": (observed - fitted).ravel(),
    }
    effects = []
    means = {name: np.full(_EFFECT_POINTS, values.mean()) for name, values in data.predictors.items()}
    for name in dict.fromkeys(name for term in model.terms for name in term.split(":")):
        grid = np.linspace(data.predictors[name].min(), data.predictors[name].max(), _EFFECT_POINTS)
        along = design_matrix(model.terms, means | {name: grid}, _EFFECT_POINTS)
        effect = {
            "family": family,
            "predictor": name,
            "predictor_value": np.repeat(grid, count),
            "age_class": ages * _EFFECT_POINTS,
            "proportion": predict_proportions(model.regression.coefficients, along)[:, :count].ravel(),
        }
        effects.append(pl.DataFrame(effect))
    return {
        "diagnostic": [pl.DataFrame(diagnostics, schema=["parameter", "term", "name", "value"], orient="row")],
        "fitted_value": [pl.DataFrame(residuals)],
        "partial_effect": effects,
    }


def _run_shares(data: Composition) -> dict[str, Array]:
    return {f"run share {age}": share for age, share in zip(data.ages, data.proportions.T, strict=True)}


def correlations(data: Composition) -> pl.DataFrame:
    """Pearson's r of each predictor with each other, and with each age's share of the run."""
    shares = _run_shares(data)
    series, spare, rows = {**data.predictors, **shares}, len(data.years) - 2, []
    for first, second in (*combinations(data.predictors, 2), *product(data.predictors, shares)):
        with np.errstate(divide="ignore", invalid="ignore"):
            r = np.corrcoef(series[first], series[second])[0, 1]
            rows.append((first, second, spare + 2, float(r), float(t_test(r * np.sqrt(spare / (1 - r**2)), spare))))
    return pl.DataFrame(rows, schema=["predictor", "series", "years", "correlation", "p_value"], orient="row")


def trends(data: Composition, spawner_shares: Mapping[str, Mapping[int, float]]) -> pl.DataFrame:
    """Over the modelled years: each predictor, and each age's share of the run and of the spawners."""
    series = {**data.predictors, **_run_shares(data)}
    for age, shares in spawner_shares.items():
        series[f"spawner share {age}"] = np.array([shares.get(int(year), np.nan) for year in data.years])
    usable = {name: values for name, values in series.items() if np.isfinite(values).sum() >= 3}
    return pl.DataFrame([{"series": name} | asdict(fit_trend(data.years, values)) for name, values in usable.items()])
