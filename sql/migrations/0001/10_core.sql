create schema raw;
create schema core;
create schema staging;
create schema history;
create schema marts;

create table core.meta (
    name varchar primary key,
    value varchar not null
);

create table core.setting (
    name varchar primary key,
    value double not null
);
insert into core.setting values ('incomplete_share', 0.005), ('week_one_month', 5), ('week_one_day', 27);

create table core.source (
    source_id varchar primary key,
    load_order integer not null,
    citation varchar not null,
    credit varchar,
    checksum varchar not null,
    loaded_at timestamp not null,
    is_published boolean not null,
    extends_source_id varchar
);

create table raw.file (
    file_id integer primary key,
    source_id varchar not null,
    file_name varchar not null,
    sheet varchar,
    table_ref varchar,
    layout varchar not null,
    checksum varchar not null
);

create table raw.cell (
    file_id integer not null,
    row_number integer not null,
    column_number integer not null,
    text varchar not null
);

create table core.observation (
    observation_id bigint not null,
    source_id varchar not null,
    stock_id varchar not null,
    quantity varchar not null,
    statistic varchar not null,
    year integer,
    month integer,
    day integer,
    week integer,
    site_id varchar,
    method varchar,
    fishery varchar,
    age_class varchar,
    sex varchar,
    series varchar,
    value double,
    reported_value double,
    correction_id integer,
    file_id integer not null,
    row_number integer not null,
    column_number integer not null
);

create table core.printed_result (
    printed_id bigint not null,
    source_id varchar not null,
    table_ref varchar not null,
    item varchar not null,
    row_label varchar not null,
    column_label varchar not null,
    stock_id varchar,
    quantity varchar,
    statistic varchar not null,
    year integer,
    month integer,
    day integer,
    week integer,
    site_id varchar,
    method varchar,
    fishery varchar,
    age_class varchar,
    sex varchar,
    series varchar,
    value double not null,
    text varchar not null,
    is_compared boolean not null,
    file_id integer not null,
    row_number integer not null,
    column_number integer not null
);

create table core.correction (
    correction_id integer primary key,
    source_id varchar not null,
    target varchar not null,
    expected_value double,
    corrected_value double,
    is_exclusion boolean not null,
    reason varchar not null
);

create table core.current_source (
    stock_id varchar not null,
    kind varchar not null,
    source_id varchar not null
);

create table core.source_pick (
    stock_id varchar not null,
    kind varchar not null,
    source_id varchar not null,
    last_load_order integer not null
);
