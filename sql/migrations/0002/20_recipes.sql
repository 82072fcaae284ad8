create table raw.original (
    checksum varchar not null,
    content blob not null
);

create table raw.recipe (
    source_id varchar not null,
    position integer not null,
    file_name varchar not null,
    checksum varchar not null,
    stock_ids varchar not null,
    recipe varchar not null
);
