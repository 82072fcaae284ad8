"""Terms of `core.observation` that the loaders write and the checks read. Every folder may import this module."""

# A table's own sum over the dimensions that its key leaves out. It is checked against its parts, and feeds no view.
STATED_TOTAL = "stated_total"
# A subtotal of some fisheries, sites or ages lists them as its series: "sport-plus-test".
LISTED = ("fishery", "site_id", "age_class")
PLUS = "-plus-"
# A table's own ratios are stated totals too.
RATIOS = ("recruits_per_spawner", "ln_recruits_per_spawner")
AT_AGE = {
    "escapement": "escapement_at_age",
    "harvest": "harvest_at_age",
    "total_run": "run_at_age",
    "recruits": "recruits_at_age",
}
COMPOSITION = {
    "escapement": "escapement_age_composition",
    "harvest": "harvest_age_composition",
    "total_run": "run_age_composition",
}
