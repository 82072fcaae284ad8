"""`simulate`, the risk method and status, from a file to the memo."""

import math
import random
import shutil
import statistics

import docx
import pytest

from broodbook import FitError, Warehouse

STOCK = "bear-sockeye"


def brood_table(last=2019, recent_ln_alpha=1.5):
    """ln α is 1.5 and β is 1/40,000, with almost no error. Three fish in ten return at age 4."""
    noise, lines = random.Random(1), ["Brood year,Spawners,1.2,1.3"]
    for year in range(1985, last + 1):
        spawners = round(noise.uniform(8_000, 70_000))
        ln_alpha = recent_ln_alpha if year >= last - 9 else 1.5  # from the last five complete broods on
        recruits = spawners * math.exp(ln_alpha - spawners / 40_000 + noise.gauss(0, 0.002))
        ages = [f"{share * recruits:.0f}" if year + age <= last else "" for age, share in ((4, 0.3), (5, 0.7))]
        lines.append(",".join([str(year), str(spawners), *ages]))
    return "\n".join(lines)


@pytest.fixture(scope="module")
def assessed(empty_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("bear")
    (folder / "broods.csv").write_text(brood_table())
    (folder / "goals.csv").write_text("Goal lower,Goal upper\n20000,40000")
    warehouse = Warehouse(shutil.copy(empty_file, folder / "salmon.duckdb"))
    warehouse.assess(folder / "broods.csv", folder / "goals.csv", stock=STOCK, report=False)
    return warehouse.path


@pytest.fixture
def bear(assessed, tmp_path):
    return Warehouse(shutil.copy(assessed, tmp_path / "salmon.duckdb"))


def test_from_a_file_the_goal_gives_the_true_yield_and_no_fishing_the_true_s_eq(bear):
    options = {"forecast_error": 0, "catch_error": 0, "years": 200, "subsistence_need": 1000}
    rules = {row["rule_kind"]: row for row in bear.simulate(STOCK, options=options).to_dicts()}
    assert rules["current"]["mean_harvest"] == pytest.approx(30_000 * math.expm1(0.75), rel=0.01)
    assert rules["none"]["mean_escapement"] == pytest.approx(60_000, rel=0.01)
    shares = ("share_closed", "share_short_of_need", "share_below_goal", "share_below_s_gen")
    assert [[rules[kind][name] for name in shares] for kind in ("current", "none")] == [[0, 0, 0, 0], [1, 1, 0, 0]]


def harvest_at_the_goal(warehouse, **options):
    exact = {"forecast_error": 0, "catch_error": 0, "years": 200}
    return warehouse.simulate(STOCK, options=exact | options).filter(rule_kind="current")["mean_harvest"].item()


def test_a_stated_decline_gives_the_yield_of_the_lower_curve(bear):
    assert harvest_at_the_goal(bear, decline=0.25) == pytest.approx(30_000 * (0.75 * math.exp(0.75) - 1), rel=0.02)


def test_recent_productivity_gives_the_yield_of_the_latest_broods(warehouse, write):
    """The fit takes the drop for error, so its β is not exact. The old productivity would yield twice as much."""
    files = (
        write(brood_table(recent_ln_alpha=1.2), "broods.csv"),
        write("Goal lower,Goal upper\n20000,40000", "goals.csv"),
    )
    warehouse.assess(*files, stock=STOCK, report=False)
    assert harvest_at_the_goal(warehouse, productivity="recent") == pytest.approx(30_000 * math.expm1(0.45), rel=0.1)


def test_the_monte_carlo_error_is_the_spread_between_seeds(bear):
    options = {"forecast_error": 0.4, "draws": 100, "years": 10}
    with bear.together() as joined:
        for seed in range(8):
            joined.fit("simulation", stock=STOCK, options=options, seed=seed, trial=True)
    rows = bear.sql("from history.simulation where rule_kind = 'current'")
    assert rows["mean_harvest"].std() == pytest.approx(rows["mean_harvest_error"].mean(), rel=0.6)


def test_the_command_keeps_its_rules_for_next_season_and_they_reach_the_memo(bear, cli, write):
    table = write("Run,Harvest\n30000,0\n90000,50000", "table.csv")
    flags = f"--goal 15000 25,000 --goal 35000 none --rate 0.3 --p-star 0.2 --decline 0.25 --table {table.name}"
    ran = cli("simulate", "--stock", STOCK, *flags.split())
    names = [
        "Current goal 20,000–40,000",
        "Proposed goal 15,000–25,000",
        "at least 35,000",
        "Rate of 30%",
        "P-star of 20%",
    ]
    assert (ran.code, [name for name in [*names, "Harvest table", "less 25%"] if name not in ran.out]) == (0, [])
    bear.fit("status", stock=STOCK)
    assert bear.assess(write(brood_table(2020), "2020.csv"), stock=STOCK, report=False).is_good
    assert bear.sql("select distinct first_projected_year, source_id from marts.simulation").rows() == [(2021, "2020")]
    written = bear.report(bear.path.with_name("memo.docx"), stock=STOCK)
    text = " ".join(paragraph.text for paragraph in docx.Document(written.path).paragraphs)
    wanted = [
        "Under “Rate of 30%”",
        "Harvest against risk",
        "Kobe plot",
        "green zone",
        "50,000 at a forecast of 90,000",
    ]
    assert (written.failures, [words for words in wanted if words not in text]) == ((), [])


def test_status_is_the_last_generations_geometric_mean_against_the_true_benchmarks(bear):
    spawners = [int(line.split(",")[1]) for line in brood_table().splitlines()[1:]]
    bear.fit("status", stock=STOCK)
    row = bear.sql("from marts.biological_status").row(0, named=True)
    assert row["generation_mean"] == pytest.approx(statistics.geometric_mean(spawners[-5:]))
    s_gen, s_msy = row["lower_benchmark"], row["upper_benchmark"] / 0.8
    assert (1 - s_msy / 40_000) * math.exp(1.5 - s_msy / 40_000) == pytest.approx(1, abs=0.01)
    assert s_gen * math.exp(1.5 - s_gen / 40_000) == pytest.approx(s_msy, rel=0.01)
    bear.fit("status", stock=STOCK, options={"benchmarks": "percentile", "generation": 2})
    row = bear.sql("from marts.biological_status").row(0, named=True)
    lower, _, upper = statistics.quantiles(spawners, method="inclusive")
    assert (row["lower_benchmark"], row["upper_benchmark"], row["generation_start"]) == (lower, upper, 2018)


def test_a_zones_chance_follows_from_the_escapements_cv(warehouse, write):
    rows = [f"{year},{1000 if year % 2 else 3000},0.1" for year in range(1961, 2020)]
    warehouse.load(write("\n".join(["Year,Escapement,Escapement CV", *rows, "2020,1100,0.2"])), stock="elk-coho")
    warehouse.fit("status", stock="elk-coho", options={"generation": 1})
    red = statistics.NormalDist(math.log(1100), math.sqrt(math.log(1.04))).cdf(math.log(1000))
    row = warehouse.sql("select zone, chance_red, chance_amber from marts.biological_status").row(0)
    assert row == ("amber", pytest.approx(red, abs=0.02), pytest.approx(1 - red, abs=0.02))


def test_a_stock_with_escapements_alone_is_told_why_and_gets_a_bound_by_risk(warehouse, write, cli):
    rows = [
        f"{2000 + at},{fish}" for at, fish in enumerate([900, 1400, 700, 650, 1800, 1200, 500, 800, 1500, 1000, 600])
    ]
    warehouse.load(write("\n".join(["Year,Escapement", *rows])), stock="elk-coho")
    with pytest.raises(FitError, match=r"no spawner-recruit fit.*--method risk"):
        warehouse.simulate("elk-coho")
    ran = cli("goal", "--stock", "elk-coho", "--method", "risk", "--goal", "700", "none")
    assert (ran.code, "needless action" in ran.out) == (0, True)
    assert "by the risk method" in cli("assess", "--stock", "elk-coho", "--no-report").out
    written = warehouse.report(warehouse.path.with_name("memo.docx"), stock="elk-coho")
    text = " ".join(paragraph.text for paragraph in docx.Document(written.path).paragraphs)
    assert (written.failures, "Bernard, D. R." in text, "Risks of a lower bound" in text) == ((), True, True)


def test_a_line_of_pinks_is_told_when_it_borrows_the_others_forecast_errors(warehouse, write):
    noise, spawners, rows = random.Random(2), {1980: 9000.0, 1981: 4000.0}, []
    for year in range(1982, 2022):
        run = spawners[year - 2] * math.exp(1.5 - spawners[year - 2] / 15_000 + noise.gauss(0, 0.3))
        spawners[year] = round(run * noise.uniform(0.3, 0.9))
        rows.append(f"{year},{spawners[year]},{round(run) - spawners[year]}")
    warehouse.load(write("\n".join(["Year,Escapement,Harvest", *rows])), stock="fox-pink")
    both = warehouse.simulate("fox-pink")
    assert set(both.select("brood_line", "first_projected_year").rows()) == {("even", 2022), ("odd", 2023)}
    notes = warehouse.fit_details(both["fit_id"][0]).notes.filter(
        check_id="simulation-forecast-error", severity="warning"
    )
    assert notes["message"].item().startswith("Odd years: Only the other line")
    with pytest.raises(FitError, match="which line"):
        warehouse.simulate("fox-pink", options={"goals": [[5000]]})
    odd = warehouse.simulate("fox-pink", options={"goals": [[5000]], "brood_line": "odd", "forecast_error": 0.2})
    assert set(odd.select("brood_line", "escapement_limit").rows()) == {("odd", 5000)}
