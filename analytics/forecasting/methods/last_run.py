"""The last run again: as a range (`prior_year`), and as a distribution (`p_star`)."""

import numpy as np

from broodbook.analytics.forecasting.candidates import Candidates, Method, Path, prior_year, total_levels
from broodbook.analytics.forecasting.earlier_seasons import EarlierSeasons
from broodbook.analytics.forecasting.records import ForecastSettings
from broodbook.analytics.forecasting.series import lagged
from broodbook.errors import FitError


def _add(found: Candidates, known: EarlierSeasons, settings: ForecastSettings) -> None:
    if np.isnan(known.total[-1]):
        found.pass_over("prior_year or p_star", f"the run of {known.season - 1} is missing or lacks some ages")
        return
    try:
        prior = prior_year(known, settings)
    except FitError as error:
        found.pass_over("prior_year or p_star", str(error).replace("It", "it", 1).rstrip("."))
        return
    basis = f"the last run, give or take its mean error over {prior.recent_pairs} years"
    found.add(None, "prior_year", np.array([sum(prior.range) / 2, *prior.range]), basis)
    found.add(None, "p_star", prior.quantile(total_levels(settings)), "lognormal whose mean is the last run")


def _path(known: EarlierSeasons, settings: ForecastSettings) -> Path:
    return Path(lagged(known.total, known.ahead), "the last run")


METHOD = Method("p_star", order=50, add=_add, path=_path)
