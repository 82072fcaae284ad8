"""A one-stock state-space model's input, with the short column codes of agencies' model files."""

from broodbook.loaders.detect.layouts._headings import with_errors
from broodbook.loaders.detect.layouts._production import production_layout

LAYOUT = production_layout(
    "state-space",
    "year, the weir count w, the harvest below the weir h.b, their CVs cv.w and cv.hb, and the fish sampled at each "
    "total age (x4, x5, x6).",
    "year,w,cv.w,h.b,cv.hb,x4,x5,x6\n"
    "2019,12400,0.05,17200,0.1,86,217,107\n"
    "2020,9850,0.05,19550,0.1,69,227,89\n"
    "2021,15200,0.05,15400,0.1,108,220,122\n",
    own_columns=(
        *with_errors("w", "escapement"),
        *with_errors("h ?b|h ?below|harvest below(?: weir)?", "harvest", "all"),
    ),
)
