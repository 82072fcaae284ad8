create table results.unasked_step (
    stock_id varchar not null,
    model varchar not null
);
