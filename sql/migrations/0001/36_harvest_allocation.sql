create table results.harvest_rule (
    fit_id integer not null,
    stock_id varchar not null,
    harvest_basis varchar not null,
    unrated_ages varchar not null,
    no_escapement_split varchar not null,
    unseen_age_sex varchar not null
);
