-- Each fit's posterior draws of the curve's parameters, with the S_MSY and MSY of each draw.
-- Grain: fit, stock, brood line, draw.
-- Group: models.
-- Current fit: spawner-recruit.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    fit.model,
    result.draw,
    result.ln_alpha,
    result.beta,
    result.sigma,
    result.phi,
    result.ln_alpha_corrected,
    result.s_msy,
    result.msy,
    result.curve,
    result.brood_line
from results.draw as result
inner join results.fit as fit on result.fit_id = fit.fit_id
