-- The counts of 2022 and 2023 that Tables 1 and 3 repeat from Appendix C.
select printed_id from printed where quantity in ('previous_fish', 'latest_fish', 'observed')
