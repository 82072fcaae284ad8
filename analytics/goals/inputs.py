"""The draws of a stock's spawner-recruit fit, as the input of another model."""

from broodbook.analytics.engine.model import Input

# The fit that is named, else the preferred one.
FITS_WITH_DRAWS = """
    select stock_id, fit_id
    from results.fit join results.fit_stock using (fit_id)
    where source_id = $source and converged and not is_stale and purpose = 'spawner-recruit' and coalesce(
        fit_id = $fit::integer,
        (stock_id, fit_id) in (select (stock_id, fit_id) from results.preferred_fit where purpose = 'spawner-recruit')
    )
"""


def draws_input(*more_columns: str) -> Input:
    columns = ", ".join(
        ["stock_id, fit_id, draw, curve, beta, ln_alpha_corrected, s_msy, msy, fit_s_msy, brood_line", *more_columns]
    )
    return Input(
        f"""
        select {columns}
        from results.draw join ({FITS_WITH_DRAWS}) using (stock_id, fit_id)
        left join (
            select stock_id, fit_id, estimate as fit_s_msy, brood_line as fit_line from results.parameter_estimate
            where parameter = 's_msy' and term is null
        ) using (stock_id, fit_id)
        where brood_line is not distinct from fit_line
        """
    )
