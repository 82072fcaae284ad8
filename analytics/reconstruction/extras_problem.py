"""Set up the extra parameters for one set of observations, and refuse those that the data cannot determine."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from broodbook.analytics.reconstruction.arrowhead import number_labels
from broodbook.analytics.reconstruction.extras import CHANGE, DRIFT, SHARE, Extras
from broodbook.analytics.reconstruction.independent_runs import WHOLE_RUN
from broodbook.analytics.reconstruction.observations import Observations
from broodbook.common.wording import name_list
from broodbook.errors import FitError

_DRIFT_YEARS = 10
_ROUNDING = 1e-8


def pose_extras(indices: pl.DataFrame, years: Sequence[int], observations: Observations) -> Extras:
    """`indices` holds the fitted counts and catches, as `year, site_id, term`. `on_counts` has a row for each."""
    if not (observations.breaks or observations.drifting or observations.reaches):
        return Extras()
    year, term = indices["year"].to_numpy(), indices["term"].to_numpy()
    runs = observations.runs.select("series", "year").rows()
    reaches = [observations.reaches.get(series, WHOLE_RUN) for series, _ in runs]
    columns: dict[tuple[str, str], np.ndarray] = {}
    for project in sorted({*observations.breaks, *observations.drifting}):
        is_own = term == project
        time = year[is_own]
        # A refit to part of the data may leave a project on one side of its break. Its scaler is then constant.
        if project not in observations.breaks and len(time) > 1:
            columns[DRIFT, project] = is_own * (year - time.mean()) / _DRIFT_YEARS
        elif project in observations.breaks and len(set(time >= observations.breaks[project])) > 1:
            columns[CHANGE, project] = is_own * (year >= observations.breaks[project])
    estimated = sorted({series for (series, _), reach in zip(runs, reaches, strict=True) if reach.share_above is None})
    labels = [*columns, *((SHARE, series) for series in estimated)]
    on_counts, on_runs = np.zeros((len(year), len(labels))), np.zeros((len(runs), len(labels)))
    for position, label in enumerate(labels):
        if label in columns:
            on_counts[:, position] = columns[label]
        else:
            on_runs[:, position] = [series == label[1] for series, _ in runs]
    extras = Extras(
        labels,
        on_counts,
        on_runs,
        np.log([reach.share_above or 1.0 for reach in reaches]),
        np.array([reach.harvest_below.get(when, 0.0) for (_, when), reach in zip(runs, reaches, strict=True)]),
    )
    _require_determined(extras, np.searchsorted(years, [*year, *observations.runs["year"]]), term.tolist())
    return extras


def _require_determined(extras: Extras, year: np.ndarray, terms: list[str]) -> None:
    """On the log scale the model is nearly linear, so a parameter is free if the others can stand in for it."""
    if not extras.size:
        return
    names, term = number_labels(terms)
    design = np.zeros((len(year), year.max() + 1 + len(names)))
    design[np.arange(len(year)), year] = 1
    design[np.arange(len(term)), year.max() + 1 + term] = 1
    added = np.vstack([extras.on_counts, extras.on_runs])
    left = added - design @ np.linalg.lstsq(design, added)[0]
    sizes, directions = np.linalg.eigh(left.T @ left)
    is_free = (directions[:, sizes < _ROUNDING] ** 2).sum(axis=1) > _ROUNDING
    free = [label for label, flag in zip(extras.labels, is_free, strict=True) if flag]
    if series := [term for parameter, term in free if parameter == SHARE]:
        raise FitError(
            f"The data cannot determine the share of the spawners below {name_list(series)}: nothing else sets the "
            "scale of its years. Add to run_series an estimate of the total run, or give spawners_below as a number."
        )
    if free:
        raise FitError(
            f"The data cannot tell a change in the scaler of {name_list(term for _, term in free)} from a change in "
            "the run. That needs a project with a constant scaler, or independent run estimates, both early and late. "
            "Name fewer projects in scaler_breaks and scaler_drift."
        )
