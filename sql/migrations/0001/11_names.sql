create table core.stock (
    stock_id varchar primary key,
    name varchar not null,
    river varchar not null,
    species varchar,
    part_of_river varchar,
    contains_other_stocks boolean not null
);

create table core.site (
    stock_id varchar not null,
    site_id varchar not null,
    name varchar not null,
    primary key (stock_id, site_id)
);

create table core.fishery (
    fishery varchar primary key,
    name varchar not null
);

create table core.gear (
    gear_code integer primary key,
    name varchar not null,
    gear_group varchar
);

create table core.age_class (
    age_class varchar primary key,
    total_age integer,
    freshwater_age integer,
    ocean_age integer,
    is_plus_group boolean not null
);

create table core.alias (
    kind varchar not null,
    river varchar,
    alias varchar not null,
    target varchar not null
);

create table core.quantity (
    quantity varchar primary key,
    kind varchar not null,
    unit varchar not null,
    description varchar not null
);
