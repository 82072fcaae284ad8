create table results.forecast (
    fit_id integer not null,
    stock_id varchar not null,
    year integer not null,
    method varchar not null,
    age_class varchar,
    estimate double,
    lower double,
    upper double,
    basis varchar
);

create table results.forecast_quantile (
    fit_id integer not null,
    stock_id varchar not null,
    year integer not null,
    method varchar not null,
    probability double not null,
    fish double not null
);

create table results.harvest_outlook (
    fit_id integer not null,
    stock_id varchar not null,
    year integer not null,
    method varchar not null,
    lower double,
    upper double not null,
    goal_lower double not null,
    goal_upper double,
    subsistence_need_lower double,
    subsistence_need_upper double
);
