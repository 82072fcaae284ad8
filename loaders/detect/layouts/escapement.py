"""A series of escapements, with or without runs and harvests."""

from broodbook.loaders.detect.layouts._production import production_layout

LAYOUT = production_layout(
    "escapement",
    "Year and Escapement, and optionally Stock, Species, Run, Harvest and their errors (Escapement CV, Run SE). "
    "Stocks or years may be the columns.",
    "Year,Escapement,Escapement CV\n2019,12400,0.08\n2020,9850,0.11\n2021,15200,0.07\n",
)
