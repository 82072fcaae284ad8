alter table results.forecast add column combination_weight double;
alter table results.forecast add column kilograms_per_fish double;
