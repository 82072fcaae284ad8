create table results.predictor_rule (
    fit_id integer not null,
    stock_id varchar not null,
    predictor varchar not null,
    measure varchar not null,
    basis varchar,
    age_class varchar,
    series varchar,
    first_month integer,
    last_month integer,
    lag integer not null,
    weight double not null
);

create table results.candidate_model (
    fit_id integer not null,
    stock_id varchar not null,
    family varchar not null,
    case_name varchar not null,
    age_class varchar,
    terms varchar not null,
    years integer not null,
    sample_size double,
    parameters integer not null,
    log_likelihood double,
    aic double,
    aicc double,
    criterion varchar not null,
    delta double,
    akaike_weight double,
    r_squared double,
    dispersion double,
    converged boolean not null
);

create table results.candidate_coefficient (
    fit_id integer not null,
    stock_id varchar not null,
    family varchar not null,
    case_name varchar not null,
    age_class varchar,
    terms varchar not null,
    term varchar not null,
    estimate double,
    standard_error double,
    p_value double,
    scaled_p_value double
);

create table results.partial_effect (
    fit_id integer not null,
    stock_id varchar not null,
    family varchar not null,
    predictor varchar not null,
    predictor_value double not null,
    age_class varchar not null,
    proportion double not null
);

create table results.correlation (
    fit_id integer not null,
    stock_id varchar not null,
    predictor varchar not null,
    series varchar not null,
    years integer not null,
    correlation double,
    p_value double
);
