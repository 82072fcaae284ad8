create table results.likelihood_profile (
    fit_id integer not null,
    stock_id varchar not null,
    parameter varchar not null,
    term varchar not null,
    held_value double not null,
    rise double not null
);

create table results.mean_variance (
    fit_id integer not null,
    stock_id varchar not null,
    method varchar not null,
    site_id varchar not null,
    term varchar not null,
    years_with_data integer not null,
    count_mean double not null,
    count_variance double not null,
    fitted_variance double not null
);
