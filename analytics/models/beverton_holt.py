"""`fit beverton-holt`: the Beverton-Holt curve and its reference points, on complete broods."""

from functools import partial

from broodbook.analytics.engine.lines import by_line
from broodbook.analytics.engine.model import Model
from broodbook.analytics.spawner_recruit.analysis import fit_curve
from broodbook.analytics.spawner_recruit.broods import INPUTS
from broodbook.analytics.spawner_recruit.options import CurveOptions

MODEL = Model(
    description="Beverton-Holt spawner-recruit curve and its reference points.",
    purposes=("spawner-recruit",),
    kinds=("production",),
    options=CurveOptions,
    inputs=INPUTS,
    fit=by_line(partial(fit_curve, curve="beverton-holt"), whole=("covariates",)),
    revision=3,
)
