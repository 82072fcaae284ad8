-- The criteria that a source weighed in recommending a goal, and how it judged each. No model reads them.
-- Grain: source, stock, criterion.
-- Group: goals.
-- Current for: goal_criteria.
select
    source_id,
    stock_id,
    series as criterion,
    case quantity
        when 'goal_criterion_answer' then case value when 0 then 'no' when 1 then 'yes' end
        else case value when 1 then 'low' when 2 then 'medium' when 3 then 'high' end
    end as judgement
from core.observation
where quantity in ('goal_criterion_answer', 'goal_criterion_rating') and statistic = 'value'
