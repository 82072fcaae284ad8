"""Candidate models: their terms, and the result tables that rank them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal

import numpy as np
import polars as pl
from scipy.special import ndtr

from broodbook.analytics.engine.model import Note
from broodbook.analytics.statistics.arrays import Array
from broodbook.analytics.statistics.regression import Regression, t_test
from broodbook.common.wording import year_list
from broodbook.errors import FitError

Criterion = Literal["aic", "aicc"]
Terms = tuple[str, ...]

_MOST_SUBSET_TERMS = 8


def parse_terms(text: str, names: Collection[str]) -> Terms:
    """`M, S, M:S` as terms, in the order of `names`. A colon multiplies; an empty text is the intercept alone."""
    order = {name: position for position, name in enumerate(names)}
    terms = [[name.strip() for name in term.split(":")] for term in text.split(",") if term.strip()]
    if unknown := sorted({name for term in terms for name in term} - order.keys()):
        raise FitError(f'The terms "{text}" name "{unknown[0]}", which is not a predictor. Use: {", ".join(order)}.')
    positions = {tuple(sorted(order[name] for name in term)) for term in terms}
    return tuple(":".join(list(order)[at] for at in term) for term in sorted(positions, key=lambda t: (len(t), t)))


def subsets(terms: Terms) -> list[Terms]:
    """Every subset in which each interaction keeps those of its main effects that `terms` has."""
    if len(terms) > _MOST_SUBSET_TERMS:
        raise FitError(
            f"{len(terms)} terms have too many subsets to fit. For age-composition, set all_subsets = false and "
            "list other_models; for generalised-ricker, list models."
        )
    every = (subset for size in range(len(terms), -1, -1) for subset in combinations(terms, size))
    return [s for s in every if all(name in s for term in s for name in term.split(":") if name in terms)]


def with_each_interaction(terms: Terms, names: Collection[str]) -> list[Terms]:
    pairs = combinations([term for term in terms if ":" not in term], 2)
    return [parse_terms(", ".join((*terms, ":".join(pair))), names) for pair in pairs]


def design_matrix(terms: Terms, columns: Mapping[str, Array], rows: int) -> Array:
    products = [np.prod([columns[name] for name in term.split(":")], axis=0) for term in terms]
    return np.column_stack([np.empty((rows, 0)), *products])


def label(terms: Terms) -> str:
    return ", ".join(terms) or "intercept"


def dropped_years_note(years: Iterable[int], why: str) -> list[Note]:
    listed = year_list(years)
    return [Note("years-left-out", "info", f"Left out of every model {why}: {listed}.")] if listed else []


@dataclass(frozen=True)
class Candidate:
    """One fitted model. `responses` names the rows of its coefficients; `observations` is the AICc's n."""

    terms: Terms
    regression: Regression
    observations: int
    r_squared: float
    responses: Sequence[str | None] = (None,)


class Rankings:
    """Gathers sets of candidates that were fitted to the same data."""

    def __init__(self) -> None:
        self._models: list[dict[str, Any]] = []
        self._coefficients: list[dict[str, Any]] = []

    def add(
        self,
        candidates: Sequence[Candidate],
        criterion: Criterion,
        family: str,
        case_name: str,
        age_class: str | None = None,
        sample_size: float | None = None,
    ) -> Candidate | None:
        """Rank one set, and return its best. A model that did not converge has no rank and no coefficients."""
        scores = np.array([self._score(candidate, criterion) for candidate in candidates])
        is_ranked = bool(np.isfinite(scores).any())
        deltas = scores - np.nanmin(scores) if is_ranked else scores
        weights = np.exp(-deltas / 2) / np.nansum(np.exp(-deltas / 2)) if is_ranked else scores
        for candidate, delta, weight in zip(candidates, deltas.tolist(), weights.tolist(), strict=True):
            fit = candidate.regression
            key = {"family": family, "case_name": case_name, "age_class": age_class, "terms": label(candidate.terms)}
            figures = {
                "log_likelihood": fit.log_likelihood,
                "aic": fit.aic,
                "aicc": fit.aicc(candidate.observations),
                "delta": delta,
                "akaike_weight": weight,
                "r_squared": candidate.r_squared,
                "dispersion": fit.dispersion,
            }
            facts: dict[str, Any] = {"years": len(fit.fitted), "sample_size": sample_size, "parameters": fit.parameters}
            facts |= {"criterion": criterion, "converged": fit.converged}
            self._models.append(key | facts | (figures if fit.converged else {}))
            if fit.converged:
                self._add_coefficients(key, candidate, is_logit=sample_size is not None)
        return candidates[int(np.nanargmin(scores))] if is_ranked else None

    @staticmethod
    def _score(candidate: Candidate, criterion: Criterion) -> float:
        fit = candidate.regression
        if not fit.converged:
            return np.nan
        return fit.aic if criterion == "aic" else fit.aicc(candidate.observations)

    def _add_coefficients(self, key: dict[str, Any], candidate: Candidate, *, is_logit: bool) -> None:
        fit = candidate.regression
        ratios = fit.coefficients / fit.standard_errors
        scaled = t_test(ratios / np.sqrt(fit.dispersion) if is_logit else ratios, fit.degrees_of_freedom)
        plain = 2 * ndtr(-np.abs(ratios)) if is_logit else scaled
        figures = np.stack([fit.coefficients, fit.standard_errors, plain, scaled], axis=2).tolist()
        self._coefficients += [
            key
            | {"age_class": response, "term": term}
            | dict(zip(("estimate", "standard_error", "p_value", "scaled_p_value"), values, strict=True))
            for response, row in zip(candidate.responses, figures, strict=True)
            for term, values in zip(("intercept", *candidate.terms), row, strict=True)
        ]

    def tables(self) -> dict[str, pl.DataFrame]:
        return {
            "candidate_model": pl.DataFrame(self._models, infer_schema_length=None),
            "candidate_coefficient": pl.DataFrame(self._coefficients, infer_schema_length=None),
        }
