alter table qa.check_result add column oddness double;
