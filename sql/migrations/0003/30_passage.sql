create table results.passage_estimate (
    fit_id integer not null,
    stock_id varchar not null,
    site_id varchar not null,
    method varchar not null,
    year integer not null,
    counted double not null,
    estimate double,
    lower double,
    upper double,
    cv double,
    missed_days integer not null,
    missed_share double,
    is_usable boolean not null,
    unusable_reason varchar
);

create table results.passage_day (
    fit_id integer not null,
    stock_id varchar not null,
    site_id varchar not null,
    method varchar not null,
    year integer not null,
    date date not null,
    counted double,
    estimated double not null
);

insert into core.setting values ('largest_missed_share', 0.4);
