alter table results.fit add column model_revision integer default 1;

alter table results.fit_stock add column adopted_order integer;
update results.fit_stock set adopted_order = fit_id;

create table results.assessment_step (
    stock_id varchar not null,
    purpose varchar not null,
    model varchar not null,
    options varchar not null,
    seed bigint not null,
    borrowed varchar not null,
    fitted_with varchar not null,
    source_id varchar,
    earlier_source_id varchar,
    adopted_order integer not null
);

create table results.lag (
    source_id varchar not null,
    stock_id varchar not null,
    purpose varchar not null,
    reason varchar not null
);

-- A stock whose newest edition was not yet fitted keeps the settings of the edition before. With an order of zero,
-- these rows give way to any fit that the marts show.
insert into results.assessment_step
select
    fitted.stock_id,
    fitted.purpose,
    fit.model,
    fit.options,
    fit.seed,
    coalesce(
        (
            select cast(to_json(list(distinct [input, input_source_id])) as varchar) from results.fit_input
            where fit_id = fit.fit_id and is_named
        ),
        '[]'
    ),
    (select cast(to_json(list(distinct stock_id)) as varchar) from results.fit_stock where fit_id = fit.fit_id),
    fit.source_id,
    null,
    0
from results.fit as fit
inner join results.fit_stock as fitted on fit.fit_id = fitted.fit_id
inner join core.source as source on fit.source_id = source.source_id
left join results.pick as pick
    on fit.fit_id = pick.fit_id and fitted.stock_id = pick.stock_id and fitted.purpose = pick.purpose
where fit.converged and not source.is_published
qualify row_number() over (
    partition by fitted.stock_id, fitted.purpose order by source.load_order desc, pick.fit_id is null, fit.fit_id desc
) = 1;

delete from core.meta where name in ('marked_states', 'last_build');
