alter table qa.reproduction add column trivial_reason varchar;
alter table qa.reproduction add column main_result varchar;

-- Which figures are inputs, and which are main results, is known only once a build compares them again.
update qa.reproduction
set trivial_reason = case when published = 0 then 'zero' when tolerance >= abs(published) then 'wide_tolerance' end
where status = 'match';
