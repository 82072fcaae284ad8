-- Cells of Appendix A6 that were lost in the scan, and restored from the very sums that are compared.
select printed_id from printed where text like '%^r'
