"""Each day's catch per unit of effort in a test fishery."""

from broodbook.loaders.detect.layouts import Layout, _daily

LAYOUT = Layout(
    description="Date (or Year, Month and Day), and CPUE or a column for each year, site or species; optionally "
    "Stock and Site.\n\n"
    "Dates are read as in daily-counts. `marts.run_timing` adds all sites together, in weeks of seven days from 27 "
    "May. A printed table may pool its last weeks, as Larson (2024) does from week 10.",
    columns=_daily.columns("daily_cpue"),
    needs=({"date", "day", "year"}, {"daily_cpue"}),
    example="Date,2023,2024\n1-Jun,0,1.5\n2-Jun,2.9,3.25\n3-Jun,10.4,\n4-Jun,6.1,8.7\n",
    refine=_daily.refine,
)
