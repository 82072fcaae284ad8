create schema results;

create table results.fit (
    fit_id integer primary key,
    model varchar not null,
    source_id varchar not null,
    options varchar not null,
    seed bigint not null,
    input_hash varchar not null,
    input_kinds varchar not null,
    package_version varchar not null,
    fitted_at timestamp not null,
    seconds double not null,
    converged boolean not null,
    is_stale boolean not null
);

create table results.fit_stock (
    fit_id integer not null,
    stock_id varchar not null,
    purpose varchar not null,
    is_main_purpose boolean not null
);

create table results.fit_input (
    fit_id integer not null,
    stock_id varchar not null,
    input varchar not null,
    input_source_id varchar not null,
    is_named boolean not null
);

create table results.analysis (
    analysis varchar not null,
    source_id varchar not null,
    stock_id varchar not null,
    fit_id integer not null
);

create table results.pick (
    source_id varchar not null,
    stock_id varchar not null,
    purpose varchar not null,
    fit_id integer not null,
    is_by_user boolean not null
);

create table results.note (
    fit_id integer not null,
    stock_id varchar not null,
    check_id varchar not null,
    severity varchar not null,
    site_id varchar,
    year integer,
    message varchar not null
);

create table results.diagnostic (
    fit_id integer not null,
    stock_id varchar not null,
    parameter varchar,
    term varchar,
    name varchar not null,
    value double
);

create table results.run_estimate (
    fit_id integer not null,
    stock_id varchar not null,
    year integer not null,
    quantity varchar not null,
    estimate double,
    standard_error double,
    cv double,
    lower double,
    upper double
);

create table results.parameter_estimate (
    fit_id integer not null,
    stock_id varchar not null,
    purpose varchar,
    parameter varchar not null,
    term varchar,
    estimate double,
    standard_error double,
    lower double,
    upper double
);
