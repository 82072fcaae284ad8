"""The memo's sentences on simulated harvest rules and on status."""

from collections.abc import Iterator

from broodbook.common import simulations
from broodbook.common.verdicts import chance
from broodbook.common.wording import year_span
from broodbook.outputs.memo.exhibits import Exhibits
from broodbook.outputs.memo.settings import Settings
from broodbook.outputs.memo.words import in_years, listed, percent
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.sections.status import BENCHMARKS
from broodbook.outputs.report.tables import rounded


def summary(stock: StockData, exhibits: Exhibits) -> Iterator[str]:
    line = stock.brood_line
    for row in stock.view("biological_status").to_dicts():
        yield in_years(
            line,
            f"the latest generation, {year_span([row['generation_start'], row['generation_end']])}, averaged "
            f"{rounded(row['generation_mean'])} spawners, which is in the {row['zone']} zone. The chances of red, "
            "amber "
            f"and green are {listed(chance(row[f'chance_{zone}']) for zone in ('red', 'amber', 'green'))}"
            f"{exhibits.cite('status', 'kobe', line=line)}.",
        )
    rules = stock.view("simulation").sort("position").remove(rule_kind="sweep").remove(rule_kind="none").to_dicts()
    if rules:
        cited = exhibits.cite("simulated-rules", "harvest-against-risk", line=line)
        productivity = simulations.productivity(stock.options("simulation"))
        yield in_years(line, f"harvest rules were simulated with productivity {productivity}{cited}.")
    is_unsteady = "simulation-unsteady-mean" in stock.results("note", "simulation")["check_id"]
    average = "median" if is_unsteady else "mean"
    for row in rules:
        yield (
            f"Under “{row['harvest_rule']}”, the {average} harvest is {rounded(row[f'{average}_harvest'])} fish, the "
            "fishery is "
            f"closed in {chance(row['share_closed'])} of years, and spawners are too few to rebuild in a generation "
            "(below S_gen) in "
            f"{chance(row['share_below_s_gen'])}."
        )


def simulation_method(stock: StockData, settings: Settings) -> Iterator[str]:
    options = {
        name: settings[name] for name in ("productivity", "recent_broods", "decline", "draws", "catch_error", "years")
    }
    for name in (
        "goals",
        "rates",
        "p_stars",
        "forecast_error",
        "subsistence_need",
    ):  # the table and its caption tell these
        settings[name]
    yield (
        "The stock was projected forward from its latest broods, with one draw of the spawner–recruit fit for each "
        "future."
    )
    for line in stock.view("simulation").sort("brood_line").unique("brood_line", maintain_order=True).to_dicts():
        yield in_years(line["brood_line"], simulations.scenario(line, options).replace("Each", "each", 1))
    yield (
        "Under a goal, the harvest was planned from the forecast so as to reach the middle of the range, and was not "
        f"adjusted during the season. No more than {percent(settings['highest_rate'])} of a run was caught."
    )
    if table := settings["harvest_table"]:
        points = "; ".join(f"{harvest:,.0f} at a forecast of {run:,.0f}" for run, harvest in table)
        yield (
            f"The harvest table joins these harvests by straight lines: {points}. Beyond its ends, the share caught "
            "stays the same."
        )


def status_method(stock: StockData, settings: Settings) -> Iterator[str]:
    for basis in sorted(set(stock.view("biological_status")["benchmark_basis"])):
        lower, upper = BENCHMARKS[basis]
        yield (
            f"The geometric mean of the latest generation's escapements was set against two benchmarks: {lower} and "
            f"{upper}."
        )
    yield (
        "The chances allow for the uncertainty of the benchmarks, and for that of the escapements where they have CVs."
    )
