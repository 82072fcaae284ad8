"""`fit state-space`: abundance and Ricker parameters of one stock or several, in one Bayesian model."""

from broodbook.analytics.engine.model import Model
from broodbook.analytics.state_space import lines
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.state_space.queries import INPUTS
from broodbook.analytics.state_space.sampled_fit import fit_state_space

MODEL = Model(
    description="Age-structured state-space model of abundance and the Ricker curve, sampled with NUTS.",
    purposes=("abundance", "spawner-recruit"),
    kinds=("site_counts", "production", "harvest"),
    options=StateSpaceOptions,
    inputs=INPUTS | lines.INPUTS,
    fit=lines.in_generations(fit_state_space),
    is_joint=True,
    is_sampled=True,
    revision=3,
    reads=("site_counts", "production", "harvest", "independent_runs", "age_compositions", "mark_recapture", "tags"),
)
