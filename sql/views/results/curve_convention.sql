-- How each spawner-recruit fit defines its reference points. They can differ by a third from one convention to another.
-- Grain: fit.
with chosen as (
    select
        fit_id,
        model,
        regexp_extract(options, '"errors": ?"([^"]+)"', 1) as errors,
        regexp_matches(options, '"bias_correction": ?true') as has_bias_correction,
        regexp_matches(options, '"s_msy_method": ?"hilborn"') as is_approximate,
        regexp_matches(options, '"s_max_prior": ?[{]') as has_prior,
        nullif(regexp_extract(options, '"spawner_unit": ?"([^"]+)"', 1), '') as spawner_unit
    from results.fit
    where fit_id in (select fit_id from results.fit_stock where purpose = 'spawner-recruit')
)

select
    fit_id,
    has_bias_correction,
    concat(
        model,
        case errors
            when 'independent' then ', independent errors'
            when 'ar1' then ', AR(1) errors'
            when 'random-walk' then ', drifting productivity'
        end,
        ', spawners as ' || replace(spawner_unit, '-', ' '),
        case when has_prior then ', a prior on S_max' end,
        case when is_approximate then ', Hilborn''s approximation' end,
        case when has_bias_correction then ', with' else ', without' end,
        ' the bias correction'
    ) as conventions
from chosen
