"""The wide file of a run reconstruction, with the Alaska Department of Fish and Game's column codes."""

from broodbook.loaders.layouts import Layout
from broodbook.loaders.rules import Rule

_OTHER_ESTIMATES = r"(?P<series>sonar|[aht]?mr)"

LAYOUT = Layout(
    description="Year, then harvests (H.Com), weirs (w.abc), aerial surveys (a.abc), run estimates (In.river, "
    "In.river.sd), weekly timing (rpw.3), and weekly catch, effort and gear (chw.3, cew.3, cfw.3).",
    columns=(
        Rule(match=r"year", key="year"),
        Rule(match=r"(var|conventional) name:?", holds="nothing"),
        # H.Sub.l is the lower river's part of H.Sub, not another fishery.
        Rule(match=r"h\.(?P<fishery>[a-z]+)\.(?P<series>[a-z]\w*)", quantity="harvest_part"),
        Rule(match=r"h\.(?P<fishery>[a-z]+)", quantity="harvest"),
        Rule(match=r"w\.(?P<site>[a-z]\w*)", quantity="site_count", method="weir"),
        Rule(match=r"a\.(?P<site>[a-z]\w*)", quantity="site_count", method="aerial"),
        Rule(match=r"(?P<series>in\.river)", quantity="independent_run"),
        Rule(match=r"(?P<series>in\.river)\.sd", quantity="independent_run", statistic="standard_error"),
        Rule(match=_OTHER_ESTIMATES, quantity="alternative_run"),
        Rule(match=_OTHER_ESTIMATES + r"\.sd", quantity="alternative_run", statistic="standard_error"),
        Rule(match=r"rpw\.(?P<week>\d+)", quantity="run_timing"),
        Rule(match=r"chw\.(?P<week>\d+)", quantity="catch", fishery="commercial"),
        Rule(match=r"cew\.(?P<week>\d+)", quantity="effort", fishery="commercial"),
        Rule(match=r"cfw\.(?P<week>\d+)", quantity="gear_code", fishery="commercial"),
    ),
    needs=({"year"}, {"harvest", "site_count", "independent_run", "run_timing", "catch"}),
)
