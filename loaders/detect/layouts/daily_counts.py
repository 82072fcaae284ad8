"""Each day's passage at a weir, tower or sonar."""

from broodbook.loaders.detect.layouts import Layout, _daily

LAYOUT = Layout(
    description="Date (or Year, Month and Day), and Count or a column for each year, site or species; "
    "optionally Stock, Site and Method.",
    columns=_daily.columns("daily_count"),
    needs=({"date", "day", "year"}, {"daily_count"}),
    example="Date,Count\n2024-06-26,4\n2024-06-27,31\n2024-06-28,\n2024-06-29,58\n2024-06-30,12\n",
    refine=_daily.refine,
)
