"""The whole run as a level that drifts, and that follows the last run as far as runs have done so."""

import numpy as np

from broodbook.analytics.forecasting.candidates import Method, Path
from broodbook.analytics.forecasting.earlier_seasons import EarlierSeasons
from broodbook.analytics.forecasting.methods._drift import FEWEST_YEARS, drifting_forecasts
from broodbook.analytics.forecasting.methods._drifting_ages import logs, unlogged
from broodbook.analytics.forecasting.records import ForecastSettings
from broodbook.analytics.forecasting.series import lagged


def _path(known: EarlierSeasons, settings: ForecastSettings) -> Path | str:
    if np.isfinite(known.total).sum() < FEWEST_YEARS:
        return f"it needs {FEWEST_YEARS} whole runs"
    runs = logs(known.total)
    covariates = [series.values for series in known.covariates if series.is_known(known.ahead) and not series.ages]
    forecasts = drifting_forecasts(runs[None], [[lagged(runs, known.ahead), *covariates]], known.ahead)
    return Path(unlogged(forecasts[:, 0], known.total), "drifting level of log runs")


METHOD = Method("drifting_run", order=62, path=_path)
