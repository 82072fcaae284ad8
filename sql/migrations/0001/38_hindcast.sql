create table results.hindcast (
    fit_id integer not null,
    stock_id varchar not null,
    year integer not null,
    method varchar not null,
    age_class varchar,
    estimate double,
    lower double,
    upper double,
    observed double
);

create table results.forecast_score (
    fit_id integer not null,
    stock_id varchar not null,
    method varchar not null,
    age_class varchar,
    years integer not null,
    mape double,
    maape double,
    bias double,
    coverage double
);

create table results.ensemble_weight (
    fit_id integer not null,
    stock_id varchar not null,
    year integer not null,
    method varchar not null,
    age_class varchar,
    weight double not null
);

create table results.forecast_choice (
    fit_id integer not null,
    stock_id varchar not null,
    year integer not null,
    method varchar not null,
    reason varchar not null
);

create table results.harvest_risk (
    fit_id integer not null,
    stock_id varchar not null,
    year integer not null,
    method varchar not null,
    harvest_basis varchar not null,
    harvest double not null,
    escapement_limit double,
    risk double,
    goal_lower double,
    goal_upper double,
    chance_below double,
    chance_within double,
    chance_above double
);
