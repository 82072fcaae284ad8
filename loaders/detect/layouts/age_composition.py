"""Age compositions, alone or beside the totals that they divide."""

from broodbook.loaders.detect.layouts._production import production_layout

LAYOUT = production_layout(
    "age-composition",
    "Year, and each age's count, proportion or percent, in columns (Age 1.3; E.1.3 for the escapement, H.1.3 for "
    "the harvest) or as Age and Proportion. Optionally Stock, Escapement, Run, Harvest, their CVs and Sample size.",
    "Year,Escapement,Run,Run CV,Age 1.2,Age 1.3,Age 1.4,Sample size\n"
    "2019,12400,29600,0.1,0.21,0.53,0.26,410\n"
    "2020,9850,29400,0.12,0.18,0.59,0.23,385\n"
    "2021,15200,30600,0.09,0.24,0.49,0.27,450\n",
)
