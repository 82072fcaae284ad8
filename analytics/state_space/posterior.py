"""The model in the sampler's coordinates, compiled: one call gives the density, its gradient and what to report."""

import math

import jax
import jax.numpy as jnp
import numpy as np

from broodbook.analytics.state_space import process
from broodbook.analytics.state_space.compiling import lower_in_parts
from broodbook.analytics.state_space.coordinates import place
from broodbook.analytics.state_space.cursor import Cursor
from broodbook.analytics.state_space.data import Data
from broodbook.analytics.state_space.density import log_density
from broodbook.analytics.state_space.distributions import Values, normal
from broodbook.analytics.state_space.guess import make_guess
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.state_space.process import Parameters
from broodbook.analytics.statistics.arrays import Array


class Posterior:
    def __init__(self, data: Data, options: StateSpaceOptions) -> None:
        self._data, self._options, self._guess = data, options, make_guess(data)
        counter = Cursor()
        shapes = jax.eval_shape(lambda: self._states(place(counter, data, self._guess, options)[0]))
        self._shapes = {name: value.shape for name, value in sorted(shapes.items())}
        self._sizes = counter.sizes
        self.size = sum(counter.sizes)

    def parameters(self, point: Values) -> tuple[Parameters, Values, Values]:
        """The parameters at a point, its spare coordinates, and the log Jacobian of both."""
        cursor = Cursor(point, self._sizes)
        parameters, spare = place(cursor, self._data, self._guess, self._options)
        return parameters, spare, cursor.log_jacobian

    def lower(self) -> jax.stages.Lowered:
        """For `compile_lowered`: from a point to the log density, then the gradient, then the states for `unpack`."""

        def density(point: Values) -> tuple[Values, dict[str, Values]]:
            parameters, spare, log_jacobian = self.parameters(point)
            value = log_density(self._data, self._options.priors, parameters) + normal(spare, 0, 1).sum()
            return value + log_jacobian, self._states(parameters)

        def everything(point: Values) -> Values:
            (value, states), gradient = jax.value_and_grad(density, has_aux=True)(point)
            return jnp.concatenate([value[None], gradient, *(states[name].ravel() for name in self._shapes)])

        return lower_in_parts(everything, self.size)

    def unpack(self, states: Array) -> dict[str, Array]:
        """Name the states, which lie along the last axis."""
        ends = np.cumsum([math.prod(shape) for shape in self._shapes.values()])
        parts = zip(self._shapes.items(), np.split(states, ends[:-1], axis=-1), strict=True)
        return {name: part.reshape(*states.shape[:-1], *shape) for (name, shape), part in parts}

    def _states(self, parameters: Parameters) -> dict[str, Values]:
        data, (production, maturity, rates, composition, observability, small) = self._data, parameters
        ln_run = process.ln_total_run(production.ln_recruits, maturity.ln_share)
        ln_inriver = process.ln_inriver_run(data, ln_run, rates.shared)
        own = ("ln_recruits", "ln_alpha", "beta", "phi", "sigma", "steps", "sigma_walk")
        states = {name: getattr(production, name) for name in own} | {
            "ln_total_run": ln_run,
            "ln_inriver_run": ln_inriver,
            "ln_escapement": process.ln_escapement(data, ln_inriver, rates.own),
            "ln_maturity": jnp.asarray(maturity.ln_share),
            "ln_population": process.ln_population_share(data.populations, composition),
            "ln_unsurveyed": composition.unsurveyed.yearly.ln,
            "age_spread": maturity.trend.spread,
            "composition_spread": composition.trend.spread,
            "unsurveyed_spread": composition.unsurveyed.spread,
            "ln_observability": observability.theta.ln,
            "survey_sigma": observability.sigma,
            "survey_scale": observability.sigma_scale,
            "ln_catchability": observability.ln_catchability,
            "index_sigma": observability.index_sigma,
            "ln_above_weir_share": rates.above_weir.yearly.ln,
            "ln_small": small.ln,
            "age_effect": maturity.age_effect,
        }
        if data.indices.keys:
            states["ln_index"] = process.ln_expected_indices(data, parameters)
        return states
