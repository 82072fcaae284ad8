create table results.brood_rule (
    fit_id integer not null,
    stock_id varchar not null,
    rule varchar not null,
    age_class varchar,
    fishery varchar,
    year integer,
    value double
);
