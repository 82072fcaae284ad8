"""Whether the series of independent estimates agree, once each is taken for the part of the run that it covers."""

from dataclasses import replace

import numpy as np
import polars as pl
from scipy.special import chdtrc

from broodbook.analytics.engine.model import Note
from broodbook.analytics.reconstruction.estimates import Estimates, Estimator, sound_fit
from broodbook.analytics.reconstruction.independent_runs import WHOLE_RUN
from broodbook.analytics.reconstruction.observations import Observations
from broodbook.common.wording import name_list

# Two series disagree if one reads this many times the other, and chance would do so this rarely.
_SMALLEST_RATIO = 1.1
_CHANCE = 0.01
_ADVICE = "say in the option run_places which harvests and spawners lie below it"


def agreement_notes(observations: Observations, estimator: Estimator, base: Estimates) -> list[Note]:
    """Set each fitted series against the stock's others. The counts link series that share no year."""
    reaches, fitted = observations.reaches, set(observations.runs["series"])
    if len(fitted) == 1 and fitted <= observations.default_series and not reaches:
        return []
    every = pl.concat([observations.runs, observations.other_runs])
    known = observations.default_series | reaches.keys()
    # A series whose share is estimated takes whatever level the others give it.
    names = sorted(name for name in set(every["series"]) if reaches.get(name, WHOLE_RUN).share_above is not None)
    notes, judged = [], set()
    if unused := reaches.keys() - fitted:
        message = f"{name_list(unused)} is not fitted, though run_places has it. Check run_series and the fitted years."
        notes.append(Note("reconstruction-place-unused", "info", message))
    for series in sorted(fitted.intersection(names), key=lambda name: (name in known, name not in reaches, name)):
        judged.add(series)
        own = replace(observations, runs=every.filter(series=series))
        alone = base if fitted == {series} else sound_fit(estimator, own)
        gaps, is_borne_out = {}, len(set(every["series"])) == 1
        for other in (name for name in names if name not in judged):
            rows = every.filter(series=other)
            if alone is None or (ratio := _ratio(own, alone, rows)) is None:
                continue
            is_close = max(ratio, 1 / ratio) < _SMALLEST_RATIO
            is_borne_out |= is_close and other in known
            # An unfitted series that reads low may itself cover a part of the river.
            is_telling = ratio > 1 or other in known | fitted
            if is_telling and not is_close and _is_clear(own, rows, ratio, estimator):
                gaps[other] = 1 / ratio - 1
        if gaps:
            notes.append(_disagreement(series, gaps, is_placed=series in reaches))
        elif series not in known:
            message = f'The series "{series}" is taken as the total run. If it was made upriver, {_ADVICE}.'
            if not is_borne_out:
                message += f" No series whose place is known agrees with it to within {_SMALLEST_RATIO - 1:.0%}."
            notes.append(Note("reconstruction-series-unplaced", "info" if is_borne_out else "warning", message))
    return notes


def _ratio(own: Observations, alone: Estimates, other: pl.DataFrame) -> float | None:
    """How many times larger the other series reads than a fit without it expects."""
    reach, escapement = own.reaches.get(other["series"][0], WHOLE_RUN), alone.by_year("escapement")
    logs = [
        np.log(
            fish / (escapement[year] * (reach.share_above or 1) + own.harvest[year] - reach.harvest_below.get(year, 0))
        )
        for year, fish in other.select("year", "fish").rows()
        if year in escapement
    ]
    return float(np.exp(np.mean(logs))) if logs else None


def _is_clear(own: Observations, other: pl.DataFrame, ratio: float, estimator: Estimator) -> bool:
    """A likelihood-ratio test: both series as they stand, against both with the other brought into line."""
    rescaled = other.with_columns(pl.col("fish", "standard_error") / ratio)
    as_given, in_line = (sound_fit(estimator, replace(own, runs=pl.concat([own.runs, r]))) for r in (other, rescaled))
    if as_given is None or in_line is None:
        return in_line is not None
    return bool(chdtrc(1, max(2 * (as_given.negative_log_likelihood - in_line.negative_log_likelihood), 0)) < _CHANCE)


def _disagreement(series: str, gaps: dict[str, float], *, is_placed: bool) -> Note:
    readings = ", ".join(
        f"{abs(gap):.0%} {'above' if gap > 0 else 'below'} {name_list([other])}" for other, gap in gaps.items()
    )
    if is_placed:
        taken, advice = "at its place in run_places", "Check which harvests and spawners lie below each"
    else:
        taken, advice = "as the total run", f"If a series covers only a part of the river, {_ADVICE}"
    message = (
        f'Taken {taken}, the series "{series}" reads {readings}, so every run may be on the wrong scale. {advice}.'
    )
    return Note("reconstruction-series-disagree", "warning", message)
