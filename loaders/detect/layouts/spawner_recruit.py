"""Spawners and their recruits, without ages."""

from broodbook.loaders.detect.layouts._production import production_layout

LAYOUT = production_layout(
    "spawner-recruit",
    "Brood year, Spawners and Recruits, and optionally Stock and Species. Run or Region tells apart stocks of one "
    "name.",
    "Brood year,Spawners,Recruits\n2012,12400,31800\n2013,9850,27300\n2014,15200,29900\n",
)
