-- How a spawner-recruit fit's results moved as broods were added: the same fit, made on the broods up to each recent year.
-- Grain: fit, stock, brood line, last brood year, parameter.
-- Group: models.
-- Current fit: spawner-recruit.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    result.brood_line,
    result.last_brood_year,
    result.parameter,
    result.estimate,
    result.lower,
    result.upper,
    convention.conventions
from results.retrospective as result
inner join results.fit as fit on result.fit_id = fit.fit_id
left join results.curve_convention as convention on result.fit_id = convention.fit_id
