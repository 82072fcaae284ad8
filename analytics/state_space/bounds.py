"""Warnings for parameters that the data push against a bound of their prior, which then sets their value."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from broodbook.analytics.engine.model import Note
from broodbook.analytics.state_space.data import Data
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.state_space.quantities import Series, States
from broodbook.analytics.statistics.arrays import Array

# The nearest tenth of the draws lies this close to the bound, as a share of the median's distance. It is 0.19 for a
# normal whose peak is on the bound, and 0.27 for one whose peak is an SD inside it.
_PILED_UP = 0.23
# A parameter that the data say nothing of fills its range evenly, and is not pressed against either end.
_END_OF_RANGE = 0.25
_OPEN_INTERVAL = 0.025


@dataclass(frozen=True)
class _Bound:
    """`other` is the far end of the range. `meaning` says what follows, and the way out."""

    name: str
    stock_id: str | None
    draws: Array
    value: float
    other: float
    meaning: str


def is_pressed(draws: Array, bound: float, other: float = np.inf) -> bool:
    """Whether the posterior is at its highest on the bound, or nearly."""
    nearest, median = np.quantile(np.abs(draws - bound), [0.1, 0.5])
    return bool(nearest <= _PILED_UP * median and median < _END_OF_RANGE * abs(other - bound))


def pressed_bounds(data: Data, states: States, options: StateSpaceOptions) -> list[Note]:
    notes = []
    for bound in (
        *_production(data, states, options),
        *_surveys(data, states, options),
        *_spreads(data, states, options),
    ):
        if is_pressed(bound.draws, bound.value, bound.other):
            owner = f" of {bound.stock_id}" if bound.stock_id else ""
            message = f"{bound.name}{owner} is pressed against its bound of {bound.value:g}. {bound.meaning}"
            notes.append(Note("at-bound", "warning", message, bound.stock_id))
    return notes


def lost_surplus(production: Sequence[Series]) -> list[Note]:
    """Only a drifting ln α can fall below zero, where a stock has no S_MSY."""
    notes = []
    for series in production:
        if series.name == "s_msy" and (share := float(np.mean(series.draws == 0))) > _OPEN_INTERVAL:
            check_id, result = (
                ("no-s-msy", "there is no S_MSY") if share >= 0.5 else ("unbounded-s-msy", "S_MSY has no lower limit")
            )
            message = (
                f"In {share:.0%} of the draws the recent broods of {series.stock_id} do not replace themselves, "
                f"so {result}."
            )
            notes.append(Note(check_id, "warning", message, series.stock_id))
    return notes


def _production(data: Data, states: States, options: StateSpaceOptions) -> Iterator[_Bound]:
    limit = options.priors.phi_limit
    for stock, stock_id in enumerate(data.stock_ids):
        meaning = "Its broods may not replace themselves, so its yield and S_MSY rest on the prior."
        yield _Bound("ln_alpha", stock_id, states["ln_alpha"][..., stock], 0, np.inf, meaning)
        if not data.s_max.precision[stock]:
            meaning = (
                "Its broods show little density dependence, so S_MSY has no sound upper limit. "
                "If its capacity is known, give s_max_prior."
            )
            yield _Bound("beta", stock_id, states["beta"][..., stock], 0, np.inf, meaning)
        for end in (-limit, limit) if states["phi"].size else ():
            meaning = "The bias correction depends on that bound. Raise phi_limit in priors"
            meaning += ", or let productivity drift with errors=random-walk." if end > 0 else "."
            yield _Bound("phi", stock_id, states["phi"][..., stock], end, -end, meaning)


def _surveys(data: Data, states: States, options: StateSpaceOptions) -> Iterator[_Bound]:
    surveys, terms = data.surveys, dict(data.rows.select("series", "term").unique().rows())
    for survey, stock in enumerate(surveys.stock_of_survey.argmax(axis=1)):
        term, draws = terms[surveys.keys[survey]], np.exp(states["ln_observability"][..., survey])
        meaning = f"The survey may read more fish than there are. Let it with --set index_series={term}"
        yield _Bound(f"The observability of {term}", data.stock_ids[stock], draws, 1, 0, meaning + ".")
    if surveys.keys:
        meaning = "The surveys are noisier than the prior allows. Raise survey_scale_limit in priors."
        yield _Bound(
            "The scale of the surveys' SDs", None, states["survey_scale"], options.priors.survey_scale_limit, 0, meaning
        )


def _spreads(data: Data, states: States, options: StateSpaceOptions) -> Iterator[_Bound]:
    populations, (least, most) = data.populations, options.priors.spread_range
    spreads = [("The spread of maturity", None, states["age_spread"])] if states["age_spread"].size else []
    for divided, stock in enumerate(populations.stock_of_divided.argmax(axis=1)):
        stock_id = data.stock_ids[stock]
        spreads.append(("The spread of the unsurveyed share", stock_id, states["unsurveyed_spread"][..., divided]))
        if populations.divided_of_population[:, divided].sum() > 1:
            spreads.append(
                ("The spread of the populations' shares", stock_id, states["composition_spread"][..., divided])
            )
    for name, owner, draws in spreads:
        for end, other, amount in ((least, most, "less"), (most, least, "more")):
            meaning = f"The shares may vary {amount} between years than the prior allows. Widen spread_range in priors."
            yield _Bound(name, owner, draws, end, other, meaning)
