create table core.season_entry (
    stock_id varchar not null,
    quantity varchar not null,
    site_id varchar,
    method varchar,
    year integer not null,
    date date not null,
    value double,
    counted_share double not null,
    entered_from varchar not null,
    entered_at timestamp not null,
    last_load_order integer not null
);

create table results.inseason_projection (
    stock_id varchar not null,
    site_id varchar,
    method varchar,
    year integer not null,
    date date not null,
    quantity varchar not null,
    estimate double not null,
    lower double not null,
    upper double not null,
    so_far double,
    harvest_so_far double,
    chance_below double,
    chance_within double,
    chance_above double,
    last_load_order integer not null
);
