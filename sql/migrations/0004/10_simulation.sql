alter table results.goal_evaluation add column needless_action double;
alter table results.goal_evaluation add column missed_decline double;

create table results.simulation (
    fit_id integer not null,
    stock_id varchar not null,
    brood_line varchar,
    position integer not null,
    rule_kind varchar not null,
    harvest_rule varchar not null,
    goal_lower double,
    goal_upper double,
    mean_harvest double,
    mean_harvest_error double,
    mean_escapement double,
    mean_escapement_error double,
    share_closed double,
    share_closed_error double,
    share_short_of_need double,
    share_short_of_need_error double,
    share_below_goal double,
    share_below_goal_error double,
    share_below_own_goal double,
    share_below_own_goal_error double,
    share_below_s_gen double,
    share_below_s_gen_error double,
    share_above_upper_benchmark double,
    share_above_upper_benchmark_error double,
    harvest_sd double,
    harvest_p10 double,
    median_harvest double,
    harvest_p90 double,
    first_projected_year integer,
    last_projected_year integer,
    escapement_limit double,
    subsistence_need double,
    forecast_error double,
    draws_fit_id integer
);

create table results.biological_status (
    fit_id integer not null,
    stock_id varchar not null,
    brood_line varchar,
    benchmark_basis varchar not null,
    generation_start integer,
    generation_end integer,
    generation_mean double,
    lower_benchmark double,
    upper_benchmark double,
    zone varchar not null,
    chance_red double,
    chance_amber double,
    chance_green double,
    draws_fit_id integer
);

create table results.goal_risk (
    fit_id integer not null,
    stock_id varchar not null,
    brood_line varchar,
    goal_lower double not null,
    needless_action double,
    missed_decline double
);
