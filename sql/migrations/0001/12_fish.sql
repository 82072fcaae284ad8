create table core.fish (
    source_id varchar not null,
    stock_id varchar not null,
    site_id varchar,
    method varchar,
    year integer not null,
    date date,
    stratum varchar,
    fish_id varchar,
    age_class varchar,
    sex varchar,
    length double,
    file_id integer not null,
    row_number integer not null
);

insert into core.setting values ('fewest_in_stratum', 10), ('shortest_length', 150), ('longest_length', 1600);
