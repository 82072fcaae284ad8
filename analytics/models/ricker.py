"""`fit ricker`: the Ricker curve and its reference points, on complete broods."""

from functools import partial

from broodbook.analytics.engine.lines import by_line
from broodbook.analytics.engine.model import Model
from broodbook.analytics.spawner_recruit.analysis import fit_curve
from broodbook.analytics.spawner_recruit.broods import INPUTS
from broodbook.analytics.spawner_recruit.options import RickerOptions

# Good and poor broods come in spells, and intervals that ignore this are too narrow. AR(1) errors cost little where
# there are no spells, but it takes ten or so pairs of successive broods to estimate them.
_WHERE_AR1 = """
    with broods as (
        select stock_id, brood_year,
            if(stock_id in (select stock_id from staging.brood_line where source_id = $source), 2, 1) as step
        from history.spawner_recruit
        where source_id = $source and is_complete and spawners > 0 and recruits > 0
    ),
    pairs as (
        select stock_id, brood_year % step as line, count(*) as pairs from broods
        where (stock_id, brood_year - step) in (select (stock_id, brood_year) from broods) group by all
    )
    select stock_id, '{"errors": "ar1"}' from pairs group by stock_id having max(pairs) >= 10
"""

MODEL = Model(
    description="Ricker spawner-recruit curve and its reference points.",
    purposes=("spawner-recruit",),
    kinds=("production",),
    options=RickerOptions,
    inputs=INPUTS,
    fit=by_line(partial(fit_curve, curve="ricker"), whole=("covariates",)),
    revision=3,
    is_routine=True,
    routine_options=_WHERE_AR1,
)
