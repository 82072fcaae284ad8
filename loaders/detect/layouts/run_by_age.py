"""Fish by return year and age: the run, or its escapement and harvest."""

from broodbook.loaders.detect.layouts._production import production_layout

LAYOUT = production_layout(
    "run-by-age",
    "Return year, a column of fish for each age (1.2, 1.3) or the columns Age and Run, and optionally Stock, "
    "Species and Escapement. Escapement 1.3 and Harvest 1.3 give the run's parts.",
    "Return year,Escapement,1.2,1.3,1.4\n"
    "2019,12400,6100,15800,7700\n"
    "2020,9850,5200,17300,6900\n"
    "2021,15200,7300,14900,8400\n",
)
