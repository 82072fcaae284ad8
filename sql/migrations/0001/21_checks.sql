create table qa.threshold (
    name varchar primary key,
    value double not null,
    default_value double not null,
    description varchar not null
);

create table qa.own_check (
    name varchar primary key,
    file_name varchar not null,
    definition varchar not null
);

create table qa.season_result (
    finding_id varchar not null,
    source_id varchar not null,
    check_id varchar not null,
    severity varchar not null,
    stock_id varchar,
    site_id varchar,
    year integer,
    message varchar not null,
    location varchar
);
