"""Sampled fits of stocks whose truth is known: one with a single age, and two that are counted together."""

import numpy as np
import polars as pl
from simulated_stocks import FIRST_YEAR, LN_ALPHA, SIGMA, simulate_stock

BETA, CV = 1e-4, 0.1


def interval(warehouse, stock_id, parameter):
    rows = warehouse.sql("from marts.parameter_estimate").filter(stock_id=stock_id, parameter=parameter)
    return rows.select("lower", "upper").row(0)


def assert_escapements_are_recovered(warehouse, stock_id, years, truth, error):
    rows = warehouse.sql("from marts.run_estimate order by year").filter(stock_id=stock_id, quantity="escapement")
    assert rows["year"].to_list() == list(years)
    estimate, lower, upper = rows.select("estimate", "lower", "upper").to_numpy().T
    assert np.mean((lower < truth) & (truth < upper)) >= 0.85
    assert np.median(np.abs(np.log(estimate / truth))) < error


def test_a_pink_stock_of_odd_years_is_recovered_and_gains_no_even_ones(warehouse, tmp_path):
    rng, years, spawners, rows = np.random.default_rng(1), range(1951, 2021, 2), [5000.0], []
    for year in years:
        run = spawners[-1] * np.exp(LN_ALPHA - BETA * spawners[-1] + rng.normal(0, SIGMA))
        spawners.append(run * rng.uniform(0.2, 0.9))
        counted = np.array([spawners[-1], run - spawners[-1]]) * rng.lognormal(0, CV, 2)
        rows.append((year, *counted.round()))
    pl.DataFrame(rows, ["Year", "Escapement", "Harvest"], orient="row").write_csv(tmp_path / "pink.csv")
    warehouse.load(tmp_path / "pink.csv", stock="creek-pink")

    attempts = warehouse.fit("state-space", options={"default_cv": {"escapement": CV, "harvest": CV}}, seed=1)
    assert attempts["status"].to_list() == ["fitted"]
    for parameter, value in {"ln_alpha": LN_ALPHA, "beta": BETA, "sigma": SIGMA}.items():
        lower, upper = interval(warehouse, "creek-pink", parameter)
        assert lower < value < upper, parameter
    assert_escapements_are_recovered(warehouse, "creek-pink", years, np.array(spawners[1:]), CV)


def test_an_estimate_of_two_stocks_together_recovers_the_one_that_was_seldom_counted(warehouse, tmp_path):
    """East is counted every year and west in three, so west is known mostly as the basin less east."""
    rng, years = np.random.default_rng(1), range(FIRST_YEAR, FIRST_YEAR + 30)
    stocks = {name: simulate_stock(seed, len(years)) for name, seed in (("east", 1), ("west", 2))}
    truths = {name: truth["creek"].escapement for name, (_, truth) in stocks.items()}
    basin = sum(truths.values()) * rng.lognormal(0, 0.05, len(years))
    counts = [
        pl.DataFrame({"year": years, "fish": basin}).with_columns(
            stock_id=pl.lit("basin"), quantity=pl.lit("escapement"), cv=0.05
        )
    ]
    ages = []
    for name, (frames, _) in stocks.items():
        counted = frames["abundance"] if name == "east" else frames["abundance"].gather_every(10)
        counts += [frame.with_columns(stock_id=pl.lit(name)) for frame in (counted, frames["harvests"])]
        ages.append(
            frames["ages"].select(
                "value", Stock=pl.lit(name), Year="year", Type="sample_type", age=pl.format("Age {}", "total_age")
            )
        )
    rows = pl.concat(
        [frame.select("year", "quantity", "cv", stock="stock_id", value=pl.col("fish").round()) for frame in counts]
    )
    rows = rows.with_columns(fishery=pl.when(quantity="harvest").then(pl.lit("all")))
    both = [rows.with_columns(statistic=pl.lit("value")), rows.with_columns(value="cv", statistic=pl.lit("cv"))]
    pl.concat(both).drop("cv").write_csv(tmp_path / "counts.csv")
    pl.concat(ages).pivot("age", values="value").write_csv(tmp_path / "ages.csv")
    warehouse.load(tmp_path / "counts.csv", tmp_path / "ages.csv", source="basin")
    warehouse.group("basin", "east", "west")

    attempts = warehouse.fit("state-space", stock="basin", options={"combined_stocks": "basin"}, seed=1)
    assert attempts.select("stock_id", "status").rows() == [("east", "fitted"), ("west", "fitted")]
    for name, truth in truths.items():
        lower, upper = interval(warehouse, name, "beta")
        assert lower < BETA < upper, name
        assert_escapements_are_recovered(warehouse, name, years, truth, 1.5 * CV)
