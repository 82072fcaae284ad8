create table results.trend (
    fit_id integer not null,
    stock_id varchar not null,
    series varchar not null,
    first_year integer not null,
    last_year integer not null,
    years integer not null,
    slope double,
    standard_error double,
    first_fitted double,
    last_fitted double,
    f_statistic double,
    p_value double
);
