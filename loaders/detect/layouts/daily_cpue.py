"""Each day's catch per unit of effort in a test fishery."""

from broodbook.loaders.detect.layouts import Layout, _daily

LAYOUT = Layout(
    description="Date (or Year, Month and Day), and CPUE or a column for each year, site or species; "
    "optionally Stock and Site.",
    columns=_daily.columns("daily_cpue"),
    needs=({"date", "day", "year"}, {"daily_cpue"}),
    example="Date,2023,2024\n1-Jun,0,1.5\n2-Jun,2.9,3.25\n3-Jun,10.4,\n4-Jun,6.1,8.7\n",
    refine=_daily.refine,
)
