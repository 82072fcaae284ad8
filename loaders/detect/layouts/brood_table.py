"""Recruits by brood year and age, with or without their spawners."""

from broodbook.loaders.detect.layouts._production import production_layout

LAYOUT = production_layout(
    "brood-table",
    "Brood year, a column of recruits for each age (1.2, 1.3) or the columns Age and Recruits, and optionally "
    "Stock, Species, Escapement and the total Recruits.",
    "Brood year,Escapement,1.2,1.3,1.4\n2015,12400,6100,17300,8400\n2016,9850,5200,14900,\n2017,15200,7300,,\n",
)
