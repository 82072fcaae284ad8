alter table results.parameter_estimate add column brood_line varchar;
alter table results.diagnostic add column brood_line varchar;
alter table results.draw add column brood_line varchar;
alter table results.yield_profile add column brood_line varchar;
alter table results.expected_yield add column brood_line varchar;
alter table results.candidate_model add column brood_line varchar;
alter table results.goal_evaluation add column brood_line varchar;

alter table results.goal_evaluation add column spawner_unit varchar;
alter table results.goal_evaluation add column units_per_fish double;

create table results.retrospective (
    fit_id integer not null,
    stock_id varchar not null,
    brood_line varchar,
    last_brood_year integer not null,
    parameter varchar not null,
    estimate double,
    lower double,
    upper double
);

alter table results.trend add column brood_line varchar;
alter table results.candidate_coefficient add column brood_line varchar;
alter table results.start_sweep add column brood_line varchar;
alter table results.likelihood_profile add column brood_line varchar;
alter table results.mean_variance add column brood_line varchar;
