"""`fit ricker`: the Ricker curve and its reference points, on complete broods."""

from functools import partial

from broodbook.analytics.engine.model import Model
from broodbook.analytics.spawner_recruit.analysis import fit_curve
from broodbook.analytics.spawner_recruit.broods import INPUTS
from broodbook.analytics.spawner_recruit.options import RickerOptions

MODEL = Model(
    description="Ricker spawner-recruit curve and its reference points.",
    purposes=("spawner-recruit",),
    kinds=("production",),
    options=RickerOptions,
    inputs=INPUTS,
    fit=partial(fit_curve, curve="ricker"),
    revision=2,
    is_routine=True,
)
