-- A brood table and a table of runs by age give different numbers for the same fish, beyond rounding.
-- Severity: warning.
-- Group: arithmetic.
-- Rank: 25.
with cells as (
    select
        source_id, stock_id, quantity, age_class, observation_id, value,
        if(quantity = 'run_at_age', year, year + total_age) as return_year,
        min(case when value % 1000 = 0 then 500 when value % 100 = 0 then 50 when value % 10 = 0 then 5 else 0.5 end)
            over (partition by source_id, stock_id, quantity) as rounding
    from core.observation
    inner join core.age_class using (age_class)
    where quantity in ('run_at_age', 'recruits_at_age') and statistic = 'value' and value is not null
    -- Zeros all through a return year stand for fish that have not returned, or were not sampled.
    qualify max(value) over (partition by source_id, stock_id, quantity, return_year) > 0
),

differing as (
    select
        source_id, stock_id, return_year, age_class, brood.observation_id, run.observation_id as run_id,
        brood.value as in_brood, run.value as in_run, (abs(in_brood - in_run), brood.observation_id) as gap
    from cells as brood
    inner join cells as run using (source_id, stock_id, return_year, age_class)
    where
        brood.quantity = 'recruits_at_age' and run.quantity = 'run_at_age'
        and abs(in_brood - in_run) > brood.rounding + run.rounding
)

select
    source_id,
    stock_id,
    arg_max(return_year, gap) as year,
    arg_max(observation_id, gap) as observation_id,
    list(observation_id) || list(run_id) as covers,
    format(
        'The brood table has {:,.0f} fish of age {} returning in {}, but the run by age has {:,.0f}.{} Check both tables.',
        arg_max(in_brood, gap), arg_max(age_class, gap), arg_max(return_year, gap), arg_max(in_run, gap),
        if(count(*) > 1, format(' That is the widest of {} gaps.', count(*)), '')
    ) as message,
    string_agg(concat_ws(' ', return_year, age_class, in_brood, in_run), ', ' order by return_year, age_class) as evidence
from differing
group by source_id, stock_id
