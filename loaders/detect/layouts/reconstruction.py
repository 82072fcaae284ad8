"""The wide file of a run reconstruction, with the Alaska Department of Fish and Game's column codes."""

import re

from msgspec.structs import replace

from broodbook.common.terms import STATED_TOTAL
from broodbook.loaders.detect.layouts import Layout, Meanings
from broodbook.loaders.detect.layouts._counts import quoted, value_columns, words
from broodbook.loaders.detect.layouts._headings import STOCK_COLUMNS, YEAR
from broodbook.loaders.recipes.rules import Description, Rule
from broodbook.loaders.tidy.table import Table

_OTHER_ESTIMATES = r"(?P<series>sonar|[aht]?mr)"


def _refine(table: Table, meanings: Meanings, description: Description) -> tuple[Meanings, list[str]]:
    """A harvest is a part only beside its whole, and any other column with a standard error is a run estimate."""
    figures = value_columns(meanings)
    wholes = {(figure.fishery or "").lower() for figure in figures.values() if figure.quantity == "harvest"}
    notes = []
    for at, figure in figures.items():
        if figure.quantity == "harvest_part" and (figure.fishery or "").lower() in wholes:
            notes.append(f"{quoted(table, [at])} is a part of H.{figure.fishery}, and is not added to the harvest.")
        elif figure.quantity == "harvest_part":
            meanings[at] = replace(figure, quantity="harvest", fishery=f"{figure.fishery} {figure.series}", series=None)
    unread = {words(table, at): at for at, meaning in enumerate(meanings) if meaning is None}
    for heading, at in unread.items():
        if (found := re.fullmatch(r"(.+) s[de]", heading)) and found[1] in unread and len(figures) > 2:
            estimate = meanings[unread[found[1]]] = Rule(match=".*", quantity="alternative_run", series=found[1])
            meanings[at] = replace(estimate, statistic="standard_error")
    estimates = {at: figure for at, figure in value_columns(meanings).items() if figure.statistic is None}
    if others := [at for at, figure in estimates.items() if figure.quantity == "alternative_run"]:
        has_scale = any(figure.quantity == "independent_run" for figure in estimates.values())
        scale = "In.river alone sets the scale of a fit" if has_scale else "No In.river column sets the scale of a fit"
        notes.append(f"{scale}. {quoted(table, others)} are used only if the fit's run_series names them.")
    return meanings, notes


LAYOUT = Layout(
    description="Year, then harvests (H.Com), weirs (w.abc), aerial surveys (a.abc), run estimates (In.river, "
    "In.river.sd), weekly timing (rpw.3), and weekly catch, effort and gear (chw.3, cew.3, cfw.3).\n\n"
    "These are ADF&G's codes. H.Sub.l is a part of H.Sub, and is not added to it. A site code that is not one of "
    "the stock's aliases makes a new site.\n\n"
    "Only In.river sets the scale of a reconstruction. The other run estimates (sonar, mr, amr, hmr and tmr, each "
    "with .sd) are fitted only if you name them, as in `--set run_series=tmr`.",
    columns=(
        Rule(match=YEAR, key="year"),
        Rule(match=r"(var|conventional) name:?", holds="nothing"),
        *STOCK_COLUMNS,
        Rule(match=r"h[._ ](total|tot|all|sum)", quantity="harvest", statistic=STATED_TOTAL),
        # An error of a harvest or a count is not another fishery or site.
        Rule(match=r"[hwa][._ ](cv|sd|\w+[._ ](cv|s[de]))", holds="nothing"),
        # H.Sub.l is the lower river's part of H.Sub, not another fishery.
        Rule(match=r"h[._ ](?P<fishery>[a-z]+)[._ ](?P<series>[a-z]\w*)", quantity="harvest_part"),
        Rule(match=r"h[._ ](?P<fishery>[a-z]+)", quantity="harvest"),
        Rule(match=r"w[._ ](?P<site>[a-z]\w*)", quantity="site_count", method="weir"),
        Rule(match=r"a[._ ](?P<site>[a-z]\w*)", quantity="site_count", method="aerial"),
        Rule(match=r"in[._ ]?river", quantity="independent_run", series="In.river"),
        Rule(
            match=r"in[._ ]?river[._ ]s[de]", quantity="independent_run", series="In.river", statistic="standard_error"
        ),
        Rule(match=_OTHER_ESTIMATES, quantity="alternative_run"),
        Rule(match=_OTHER_ESTIMATES + r"[._ ]s[de]", quantity="alternative_run", statistic="standard_error"),
        Rule(match=r"rpw[._ ](?P<week>\d+)", quantity="run_timing"),
        Rule(match=r"chw[._ ](?P<week>\d+)", quantity="catch", fishery="commercial"),
        Rule(match=r"cew[._ ](?P<week>\d+)", quantity="effort", fishery="commercial"),
        Rule(match=r"cfw[._ ](?P<week>\d+)", quantity="gear_code", fishery="commercial"),
    ),
    needs=({"year"}, {"harvest", "site_count", "independent_run", "run_timing", "catch"}),
    example="Year,H.Com,H.Sub,In.river,In.river.sd,w.bear,a.clear\n2022,1200,5400,,,4630,415\n"
    "2023,0,4875,21400,2300,4210,380\n2024,860,5120,,,3895,\n",
    refine=_refine,
)
