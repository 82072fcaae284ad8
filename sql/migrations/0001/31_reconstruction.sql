create table results.fitted_value (
    fit_id integer not null,
    stock_id varchar not null,
    year integer not null,
    week integer,
    method varchar not null,
    site_id varchar,
    term varchar not null,
    observed double not null,
    fitted double,
    residual double,
    implied_escapement double
);

create table results.sensitivity (
    fit_id integer not null,
    stock_id varchar not null,
    case_type varchar not null,
    case_name varchar not null,
    year integer not null,
    quantity varchar not null,
    estimate double,
    lower double,
    upper double,
    converged boolean not null
);

create table results.start_sweep (
    fit_id integer not null,
    stock_id varchar not null,
    parameter varchar not null,
    lowest_start double not null,
    highest_start double not null,
    starts integer not null,
    converged_starts integer not null,
    mean_difference double,
    max_difference double
);
