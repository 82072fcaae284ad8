"""The warehouse's side of a joint, sampled fit, with a model whose results a reader can add up."""

import contextlib
import dataclasses
import signal
import sys
from types import SimpleNamespace

import msgspec
import polars as pl
import pytest

from broodbook import FitError
from broodbook.analytics import models
from broodbook.analytics.engine.model import Input, Model, Note, Options, Outcome
from broodbook.analytics.population.yield_profiles import draw_frame, profile_tables
from broodbook.assessments import building
from broodbook.loaders.edition import Request
from broodbook.loaders.published.manifest import publications
from broodbook.loaders.recipes.rules import Description, Rule
from broodbook.sources.loading import load_files

YEARS = range(2001, 2013)
ADVICE = "Raise the cap on draws."


class ToyOptions(Options, frozen=True, kw_only=True):
    converges: bool = True
    interrupt: str = ""


def stock_tables(seed):
    """Year 2000 + n has 100n spawners, and a run of 300 at age 4 and 100 at 5+. Each median brood is 410."""
    runs = [(year, "escapement", 100.0 * (year - 2000)) for year in YEARS]
    runs += [(year, "total_run", 2000.0) for year in YEARS] + [(year, "recruits", 410.0) for year in range(1996, 2009)]
    ages = [("run_at_age", year, *age) for year in YEARS for age in [("4", 4, 300.0), ("5+", 5, 100.0)]]
    draws = draw_frame([1.0, 1.5], 1e-3, 0.4, seed / 100, bias_correction=True, method="exact")
    return profile_tables(draws) | {
        "draw": draws,
        "run_estimate": pl.DataFrame(runs, ["year", "quantity", "estimate"], orient="row"),
        "age_estimate": pl.DataFrame(ages, ["quantity", "year", "age_class", "total_age", "estimate"], orient="row"),
        "composition_estimate": pl.DataFrame({"year": [2001], "site_id": [None], "estimate": [1.0]}),
        "parameter_estimate": pl.DataFrame({"parameter": "s_msy", "estimate": 1500.0, "lower": 1200, "upper": 2100}),
        "diagnostic": pl.DataFrame({"name": ["r_hat", "ess_bulk", "divergences"], "value": [1.004, 1250, 0]}),
    }


def fit_toy(job):
    if "short" in job.stock_ids:
        raise FitError("Too few years.")
    if job.options.interrupt:
        with contextlib.suppress(*[KeyboardInterrupt] * (job.options.interrupt != "raised")):
            signal.raise_signal(signal.SIGINT)
        if job.options.interrupt == "disguised":
            raise RuntimeError("Query interrupted")
    stocks = pl.DataFrame({"stock_id": job.stock_ids})
    tables = {name: stocks.join(rows, how="cross") for name, rows in stock_tables(job.seed).items()}
    return Outcome(job.options.converges, tables, () if job.options.converges else (Note("slow", "warning", ADVICE),))


TOY = Model(
    description="Fixed results.",
    purposes=("abundance", "spawner-recruit"),
    kinds=("site_counts",),
    options=ToyOptions,
    inputs={
        "counts": Input("select stock_id, year, fish from history.escapement_count where source_id = $source"),
        "harvest": Input(
            "select stock_id, nullif(fishery, 'sport') as group_id from history.harvest where source_id = $source"
        ),
    },
    fit=fit_toy,
    is_joint=True,
    is_sampled=True,
)


@pytest.fixture
def load(warehouse, write, tmp_path, monkeypatch):
    """Register the model as `toy`. Each of `counted` gets a weir count, beside the rows given."""
    write("", "toy.py")
    monkeypatch.setattr(models, "__path__", [*models.__path__, str(tmp_path)])
    monkeypatch.setitem(sys.modules, f"{models.__name__}.toy", SimpleNamespace(MODEL=TOY))

    def load(counted, *rows):
        keys = ["stock", "quantity", "year", "fishery", "age_class", "site", "method"]
        lines = [",".join([*keys, "value"]), *(f"{stock},site_count,2001,,,upper,weir,50" for stock in counted)]
        lines += ["{},{},{},{},{},,,{}".format(*row) for row in rows]
        columns = (*(Rule(match=key, key=key) for key in keys), Rule(match="value"))
        request = Request(write("\n".join(lines)), Description(columns=columns, header_rows=1))
        with warehouse._writing() as database:
            load_files(database, [request], None, None, None, lambda message: None)

    return load


def harvests(**fisheries):
    return [(stock, "harvest", 2001, fishery, "", 10) for fishery, stocks in fisheries.items() for stock in stocks]


def by_stock(warehouse, query):
    frame = warehouse.sql(f"{query} order by all")
    return {
        key[0]: rows.rows() for key, rows in frame.partition_by("stock_id", as_dict=True, include_key=False).items()
    }


def test_medians_fill_only_what_the_source_lacks(load, warehouse):
    load(
        ["bare", "partial", "european", "sampled"],
        ("partial", "escapement", 2002, "", "", 777),
        *[("partial", "run_at_age", year, "", *age) for year in (2005, 2006) for age in [("4", 30), ("5+", 10)]],
        *[("european", "run_at_age", year, "", *age) for year in (2005, 2006) for age in [("1.2", 30), ("1.3", 10)]],
        *[("sampled", "run_age_composition", 2005, "", *age) for age in [("1.2", 1), ("1.3", 1)]],
    )
    assert set(warehouse.fit("toy")["status"]) == {"fitted"}
    spawners = by_stock(warehouse, "select stock_id, year, fish, origin from marts.escapement where year < 2003")
    assert spawners["partial"] == [(2001, 100, "fit"), (2002, 777, "input")]
    runs = by_stock(warehouse, "select stock_id, year, age_class, fish, origin from marts.run_by_age")
    fitted = [(year, *age, "fit") for year in YEARS for age in [("4", 300), ("5+", 100)]]
    assert runs["bare"] == runs["sampled"] == fitted
    assert runs["partial"][6:10] == [*fitted[6:8], (2005, "4", 30, "input"), (2005, "5+", 10, "input")]
    assert (len(runs["partial"]), len(runs["european"])) == (24, 4)
    cells = by_stock(warehouse, "select stock_id, brood_year, age_class, fish, origin from marts.brood_table")
    assert cells["bare"][-3:] == [(2007, "4", 300, "fit"), (2007, "5+", 100, "fit"), (2008, "4", 300, "fit")]
    broods = by_stock(
        warehouse,
        "select stock_id, brood_year, spawners, recruits, is_complete, missing_share, recruits_origin "
        "from marts.spawner_recruit",
    )
    assert broods["bare"][0] == (1996, None, 410, False, 0.75, "fit")
    assert broods["bare"][11:14] == [
        (2007, 700, 410, True, 0, "fit"),
        (2008, 800, 410, False, 0.25, "fit"),
        (2009, 900, None, False, None, None),
    ]
    for stock in ("partial", "european"):
        assert broods[stock][5] == (2001, 100, 40, True, 0, "derived")
        assert broods[stock][6][2:] == (410, True, 0, "fit")
    # The fit completes the recruits of brood 2002, but the table still holds only its younger age.
    assert by_stock(warehouse, "select stock_id, brood_year, mean_age from marts.recruit_age")["european"] == [
        (2001, 4.25)
    ]
    assert not warehouse.sql("select bool_or(is_stale) from results.fit").item()
    assert set(warehouse.fit("toy")["status"]) == {"unchanged"}

    drawn = "select count(distinct stock_id) from marts.{}"
    following = ["draw", "yield_profile", "expected_yield", "age_estimate", "composition_estimate"]
    assert [warehouse.sql(drawn.format(view)).item() for view in following] == [4] * 5
    warehouse.fit("ricker", stock="bare")
    warned = warehouse.sql("select stock_id, message from qa.finding where check_id = 'model-output'").row(0)
    assert warned[0] == "bare"
    assert warned[1].startswith("7 of these 7 broods are model output")
    assert (
        warehouse.sql("select count(*) from marts.draw join results.fit using (fit_id) where fit.model = 'toy'").item()
        == 6
    )
    assert warehouse.sql(drawn.format("age_estimate")).item() == 4


def test_stocks_that_share_data_are_fitted_together_and_others_alone(load, warehouse, cli, write):
    shared = harvests(commercial=["a", "b"], subsistence=["b", "c"], sport=["d", "e"], test=["f", "uncounted"])
    load(["a", "b", "c", "d", "e", "f", "short"], *shared)
    ran = cli("fit", "toy", "--stock", "a", "--seed", "7")
    assert ran.code == 0
    assert "These 3 stocks share data, so they are fitted together." in ran.out
    assert ran.out.count("1,500 (1,200 to 2,100)") == 3
    assert "largest R-hat 1.004, smallest bulk ESS 1,250, divergences 0." in ran.out
    assert warehouse.sql("select distinct seed, phi from results.fit join results.draw using (fit_id)").row(0) == (
        7,
        0.07,
    )
    attempts = warehouse.fit("toy", seed=7)
    fit_ids = {"a": 1, "b": 1, "c": 1, "d": 2, "e": 3, "f": None, "short": None, "uncounted": None}
    assert dict(attempts.select("stock_id", "fit_id").rows()) == fit_ids
    assert attempts["reason"][5:7].to_list() == [
        "It shares data with uncounted, which cannot be fitted.",
        "Too few years.",
    ]
    named = warehouse.fit(write('model = "toy"\nstocks = ["c", "e"]', "named.toml"))
    assert named.select("stock_id", "fit_id").rows() == [("a", 4), ("b", 4), ("c", 4), ("e", 4)]


def test_a_stock_that_only_holds_the_shared_data_stands_for_its_members(load, warehouse):
    load(["a", "b"], *harvests(commercial=["a", "b"], sport=["commercial"]))
    assert warehouse.fit("toy", stock="commercial").select("stock_id", "fit_id").rows() == [("a", 1), ("b", 1)]
    assert warehouse.fit("toy", source="data")["status"].to_list() == ["unchanged", "unchanged"]


def test_a_fit_that_has_not_converged_is_kept_and_flagged_but_not_used(load, warehouse, cli):
    load(["bear"])
    for _ in ("fitted", "found again"):
        ran = cli("fit", "toy", "--set", "converges=false")
        assert ran.code == 1
        assert ADVICE in " ".join(ran.out.split())
        assert "1,500" not in ran.out
    counts = (
        "select (select count(*) from history.draw), (select count(*) from marts.draw), count(*) from marts.escapement"
    )
    assert warehouse.sql(counts).row(0) == (2, 0, 0)
    flagged = "select message from qa.finding where check_id = 'not-converged'"
    assert warehouse.sql(flagged).item().endswith(ADVICE)
    warehouse.fit("toy")
    assert warehouse.sql(flagged).is_empty()


def test_ctrl_c_stores_nothing_whatever_the_sampler_makes_of_it(load, warehouse, cli):
    load(["bear"])
    before = warehouse.path.read_bytes()
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    try:
        for fate in ("raised", "swallowed", "disguised"):
            ran = cli("fit", "toy", "--set", f"interrupt={fate}")
            assert (ran.code, ran.out) == (130, "")
            assert ran.err.strip().endswith("Interrupted. Any unfinished write was discarded.")
    finally:
        signal.signal(signal.SIGINT, inherited)
    assert warehouse.path.read_bytes() == before
    assert not list(warehouse.path.parent.glob("*.writing*"))


def test_build_samples_unless_told_not_to(load, warehouse, write, monkeypatch):
    load(["bear"])
    monkeypatch.setattr(building, "bundled_analyses", lambda: {"mine": write('model = "toy"', "mine.toml")})
    monkeypatch.setattr(building, "_load", lambda *arguments: None)
    monkeypatch.setattr(building, "apply_acknowledgements", lambda *arguments: None)
    monkeypatch.setattr(building, "compare", lambda *arguments: None)
    study = publications()[0]
    study = dataclasses.replace(study, manifest=msgspec.structs.replace(study.manifest, analyses=("mine",)))
    with warehouse._writing() as database:
        quick, full = (building.build(database, [study], skips, lambda message: None) for skips in (True, False))
    assert (quick.skipped, quick.fits.height) == (("mine",), 0)
    assert (full.skipped, full.fits["status"].to_list()) == ((), ["fitted"])


def test_a_joint_fit_takes_over_the_chain_and_goes_on_to_the_next_edition(load, warehouse):
    shared = harvests(commercial=["a", "b"])
    load(["a", "b"], *shared)
    assert "toy" not in warehouse.assess(report=False).steps["model"]
    warehouse.fit("toy", stock="a", seed=7)
    assert warehouse.goal("a").equals(first := warehouse.goal("a"))
    assert first["goal_basis"].to_list() == ["standard"]
    warehouse.fit("ricker", stock="b")
    load(["a", "b"], *shared, ("a", "harvest", 2002, "commercial", "", 12), ("b", "harvest", 2002, "commercial", "", 9))
    assert warehouse.goal("a")["source_id"].item() == "data-2"
    warehouse.assess(report=False)
    curves = "select stock_id, source_id, model from results.current_fit where purpose = 'spawner-recruit' order by 1"
    assert warehouse.sql(curves).rows() == [("a", "data-2", "toy"), ("b", "data-2", "ricker")]
    assert warehouse.sql("select seed from results.fit where model = 'toy'")["seed"].to_list() == [7, 7]
