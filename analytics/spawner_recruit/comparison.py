"""Rank the forms of curve and error on the same broods."""

from contextlib import suppress
from typing import get_args

import numpy as np
import polars as pl

from broodbook.analytics.spawner_recruit.errors import Errors
from broodbook.analytics.spawner_recruit.posterior import Curve, Posterior, parameter_count
from broodbook.errors import FitError


def compare_forms(fitted: Posterior) -> pl.DataFrame:
    """The fitted curve with each kind of error, and the other curve with the fitted kind.

    A form is left out if it has too few broods for an AICc.
    """
    broods, count = fitted.broods, len(fitted.broods.years)
    forms = [(fitted.curve, errors) for errors in get_args(Errors)]
    forms += [(curve, fitted.errors) for curve in get_args(Curve) if curve != fitted.curve]
    rows = []
    for curve, errors in forms:
        parameters = parameter_count(errors, broods.covariates.shape[1])
        if count <= parameters + 1:
            continue
        with suppress(FitError):
            is_fitted = (curve, errors, None) == (fitted.curve, fitted.errors, fitted.prior)
            form = fitted if is_fitted else Posterior(broods, curve, errors)
            rows.append((f"{curve}, {errors}", parameters, form.log_likelihoods().max(), form.leave_one_out().sum()))
    if not rows:
        return pl.DataFrame()
    terms, sizes, log_likelihood, score = (np.array(column) for column in zip(*rows, strict=True))
    aic = 2 * sizes - 2 * log_likelihood
    aicc = aic + 2 * sizes * (sizes + 1) / (count - sizes - 1)
    support = np.exp((aicc.min() - aicc) / 2)
    return pl.DataFrame(
        {
            "family": "spawner-recruit",
            "case_name": f"{broods.years.min():.0f}-{broods.years.max():.0f}",
            "terms": terms.tolist(),
            "years": count,
            "parameters": sizes,
            "log_likelihood": log_likelihood,
            "aic": aic,
            "aicc": aicc,
            "criterion": "aicc",
            "delta": aicc - aicc.min(),
            "akaike_weight": support / support.sum(),
            "converged": True,
            "leave_one_out": score,
        }
    )
