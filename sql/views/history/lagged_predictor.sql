-- The predictors of each fit, worked out from its rules and the data as they now stand. A year that lacks any
-- part has no row.
-- Grain: fit, stock, predictor, year.
-- Group: models.
-- Current fit: by purpose.
with sizes as (
    select fit_id, stock_id, predictor, count(*) as parts from results.predictor_rule group by fit_id, stock_id, predictor
),

rules as (
    select
        fit.source_id,
        fit_stock.purpose,
        coalesce(borrowed.input_source_id, fit.source_id) as lender,
        part.fit_id,
        part.stock_id,
        part.predictor,
        part.basis,
        part.age_class,
        part.series,
        part.first_month,
        part.last_month,
        part.lag,
        part.weight,
        coalesce(totals.input_source_id, fit.source_id) as totals_lender,
        sizes.parts
    from results.predictor_rule as part
    inner join sizes on part.fit_id = sizes.fit_id and part.stock_id = sizes.stock_id and part.predictor = sizes.predictor
    inner join results.fit as fit on part.fit_id = fit.fit_id
    inner join results.fit_stock as fit_stock
        on part.fit_id = fit_stock.fit_id and part.stock_id = fit_stock.stock_id and fit_stock.is_main_purpose
    left join results.fit_input as borrowed
        on part.fit_id = borrowed.fit_id and part.stock_id = borrowed.stock_id
        and borrowed.input = case when part.series is null then 'spawner_ages' else 'covariates' end
    left join results.fit_input as totals
        on part.fit_id = totals.fit_id and part.stock_id = totals.stock_id and totals.input = 'spawners'
),

totals as materialized (
    select source_id, stock_id, year, basis, fish from staging.spawner_total
),

terms as (
    select
        rules.source_id, rules.stock_id, fit_id, purpose, predictor, parts,
        totals.year + lag as year, weight * totals.fish as value
    from rules
    inner join totals
        on rules.totals_lender = totals.source_id and rules.stock_id = totals.stock_id and rules.basis = totals.basis
    where rules.age_class is null
    union all
    select
        rules.source_id, rules.stock_id, fit_id, purpose, predictor, parts, aged.year + lag,
        weight * aged.fish / case when rules.basis is null then 1 else nullif(totals.fish, 0) end
    from rules
    inner join history.escapement_by_age as aged
        on rules.lender = aged.source_id and rules.stock_id = aged.stock_id and rules.age_class = aged.age_class
    left join totals
        on rules.totals_lender = totals.source_id and rules.stock_id = totals.stock_id
        and rules.basis = totals.basis and aged.year = totals.year
    where not aged.is_imputed and aged.origin <> 'passage'
    union all
    select rules.source_id, rules.stock_id, fit_id, purpose, predictor, parts, season.year + lag, weight * season.value
    from rules
    inner join staging.covariate_reach as reach
        on rules.lender = reach.source_id and rules.stock_id = reach.stock_id and rules.series = reach.series
    inner join history.seasonal_mean as season
        on reach.source_id = season.source_id and reach.covariate_stock_id = season.stock_id
        and reach.series = season.series
        and rules.first_month is not distinct from season.first_month
        and rules.last_month is not distinct from season.last_month
)

select
    source_id,
    stock_id,
    fit_id,
    purpose,
    predictor,
    cast(year as integer) as year,
    sum(value) as value
from terms
group by source_id, stock_id, fit_id, purpose, predictor, year, parts
having count(value) = parts
