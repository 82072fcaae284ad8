"""The draws of every quantity that a state-space fit reports, from the sampled states."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from broodbook.analytics.population.reference_points import corrected_ln_alpha, ricker_reference_points
from broodbook.analytics.state_space.data import Data
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.state_space.process import by_return_year, drift
from broodbook.analytics.statistics.arrays import Array

States = Mapping[str, Array]
# Its exponential is still finite.
_LARGEST_PRODUCTIVITY = 600


@dataclass(frozen=True)
class Series:
    """`draws` are by chain, draw and, for a yearly quantity, year. `term` is a site or an age class."""

    table: str
    name: str
    stock_id: str
    draws: Array
    years: Sequence[int] = ()
    term: str | None = None
    total_age: int | None = None
    purpose: str | None = None

    @property
    def label(self) -> str:
        return " ".join(filter(None, [self.stock_id, self.name, self.term]))


def production_parameters(data: Data, states: States, options: StateSpaceOptions) -> list[Series]:
    """The Ricker parameters and their reference points (Eqs. 27–32)."""
    found = []
    for stock, stock_id in enumerate(data.stock_ids):
        names = [name for name in ("ln_alpha", "beta", "phi", "sigma", "sigma_walk") if states[name].size]
        draws = {name: states[name][..., stock].astype(float) for name in names}
        if options.errors == "random-walk":
            yearly = _yearly_ln_alpha(states, stock)[..., : data.returned_broods]
            draws["ln_alpha"] = yearly[..., -options.productivity_years :].mean(axis=-1)
        productivity = draws["ln_alpha"]
        if options.bias_correction:
            productivity = corrected_ln_alpha(productivity, draws["sigma"], draws.get("phi", 0.0))
        productivity = np.minimum(productivity, _LARGEST_PRODUCTIVITY)
        points = ricker_reference_points(productivity, draws["beta"], options.s_msy_method)
        if options.s_msy_method == "hilborn":
            # The approximation turns negative past ln α of 7, which a draw with φ near its limit can reach.
            exact = ricker_reference_points(productivity, draws["beta"])
            points = {name: np.where(np.isnan(values), exact[name], values) for name, values in points.items()}
        # Productivity that has drifted below replacement leaves no yield, which ranks below every other.
        points = {name: np.where(np.isnan(values) & (productivity <= 0), 0, values) for name, values in points.items()}
        draws |= {"alpha": np.exp(draws["ln_alpha"])} | points
        found += [Series("parameter_estimate", name, stock_id, values) for name, values in draws.items()]
    return found


def _yearly_ln_alpha(states: States, stock: int) -> Array:
    """By chain, draw and brood. Without a walk it is the same for every brood, and has one."""
    mean = states["ln_alpha"][:, :, stock, None]
    return mean + drift(states["steps"][:, :, stock]) if states["steps"].size else mean


def other_quantities(data: Data, states: States) -> list[Series]:
    parts = (_dispersions_and_surveys, _indices, _walks, _runs, _ages, _shares)
    return [series for part in parts for series in part(data, states)]


def _indices(data: Data, states: States) -> Iterator[Series]:
    """An index of several stocks is reported under each."""
    indices = data.indices
    for name, has_one, draws in (
        ("catchability", indices.has_catchability, np.exp(states["ln_catchability"])),
        ("index_sigma", indices.has_sigma, states["index_sigma"]),
    ):
        for column, index in enumerate(np.flatnonzero(has_one)):
            for stock in np.flatnonzero(indices.stocks_of_index[index]):
                term = indices.names[index]
                yield Series("parameter_estimate", name, data.stock_ids[stock], draws[..., column], term=term)


def _walks(data: Data, states: States) -> Iterator[Series]:
    for stock, stock_id in enumerate(data.stock_ids if states["steps"].size else ()):
        yearly = np.moveaxis(_yearly_ln_alpha(states, stock), -1, 0)
        for year, draws in zip(data.brood_years[data.initial_broods :], yearly, strict=True):
            yield Series(
                "parameter_estimate", "yearly_ln_alpha", stock_id, draws, term=str(year), purpose="spawner-recruit"
            )


def _dispersions_and_surveys(data: Data, states: States) -> Iterator[Series]:
    table = "parameter_estimate"
    if states["age_spread"].shape[-1]:
        d_age = states["age_spread"][..., 0] ** -2
        yield from (Series(table, "d_age", stock_id, d_age) for stock_id in data.stock_ids)
    for divided, stock in enumerate(data.populations.stock_of_divided.argmax(axis=1)):
        if data.populations.divided_of_population[:, divided].sum() > 1:
            yield Series(
                table, "d_composition", data.stock_ids[stock], states["composition_spread"][..., divided] ** -2
            )
        yield Series(table, "b_survey", data.stock_ids[stock], states["unsurveyed_spread"][..., divided] ** -2)
    for survey, stock in enumerate(data.surveys.stock_of_survey.argmax(axis=1)):
        stock_id, name = data.stock_ids[stock], data.surveys.names[survey]
        yield Series(table, "observability", stock_id, np.exp(states["ln_observability"][..., survey]), term=name)
        yield Series(table, "survey_sigma", stock_id, states["survey_sigma"][..., survey], term=name)


def _runs(data: Data, states: States) -> Iterator[Series]:
    table, linked = "run_estimate", data.brood_years[data.initial_broods :]
    for stock, stock_id in enumerate(data.stock_ids):
        ln = {name: states[f"ln_{name}"][:, :, stock] for name in ("total_run", "inriver_run", "escapement")}
        yield from (Series(table, name, stock_id, np.exp(values), data.years) for name, values in ln.items())
        yield Series(table, "harvest_rate", stock_id, -np.expm1(ln["escapement"] - ln["total_run"]), data.years)
        ln_recruits, ln_spawners = states["ln_recruits"][:, :, stock], ln["escapement"][..., : len(linked)]
        yield Series(table, "recruits", stock_id, np.exp(ln_recruits), data.brood_years)
        ln_alpha, beta = _yearly_ln_alpha(states, stock), states["beta"][:, :, stock, None]
        residual = ln_recruits[..., data.initial_broods :] - ln_spawners - ln_alpha + beta * np.exp(ln_spawners)
        yield Series(table, "productivity_residual", stock_id, residual, linked)


def _ages(data: Data, states: States) -> Iterator[Series]:
    """Maturity, and the age composition of Eq. 26, belong to all the stocks together."""
    total_ages, recruits = data.ages.total_ages, np.exp(states["ln_recruits"])
    run = np.exp(states["ln_total_run"]).sum(axis=2)
    for age, (total_age, age_class) in enumerate(zip(total_ages, data.ages.classes, strict=True)):
        maturity = np.exp(states["ln_maturity"][:, :, age])
        at_age = by_return_year(recruits * maturity[:, :, None], age, len(total_ages))
        composition = at_age.sum(axis=2) / run
        for stock, stock_id in enumerate(data.stock_ids):
            yield Series("age_estimate", "maturity", stock_id, maturity, data.brood_years, age_class, total_age)
            yield Series("age_estimate", "age_composition", stock_id, composition, data.years, age_class, total_age)
            yield Series("age_estimate", "run_at_age", stock_id, at_age[:, :, stock], data.years, age_class, total_age)


def _shares(data: Data, states: States) -> Iterator[Series]:
    """Eq. 14. The unsurveyed waters have no site."""
    populations = data.populations
    stock_of = [data.stock_ids[stock] for stock in populations.stock_of_divided.argmax(axis=1)]
    for divided, stock_id in enumerate(stock_of):
        for population in np.flatnonzero(populations.divided_of_population[:, divided]):
            share, site_id = np.exp(states["ln_population"][:, :, population]), populations.site_ids[population]
            yield Series("composition_estimate", "composition", stock_id, share, data.years, site_id)
        share = np.exp(states["ln_unsurveyed"][:, :, divided])
        yield Series("composition_estimate", "composition", stock_id, share, data.years)
