create schema qa;

create table qa.check_result (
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

create table qa.checked_source (
    source_id varchar primary key,
    checksum varchar not null
);

create table qa.acknowledgement (
    finding_id varchar primary key,
    reason varchar not null,
    acknowledged_at timestamp not null
);

create table qa.reproduction (
    source_id varchar not null,
    table_ref varchar not null,
    stock_id varchar,
    item varchar not null,
    published double not null,
    reproduced double,
    tolerance double,
    status varchar not null,
    note varchar
);
