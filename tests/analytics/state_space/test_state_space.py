"""One sampled fit of a simulated stock, from its files to the views."""

import numpy as np
import polars as pl
from scipy.optimize import minimize_scalar
from simulated_stocks import FIRST_YEAR, LN_ALPHA, PHI, SIGMA, simulate_stock

MISSING = (1990, 1991, 2005)


def write_files(frames, folder):
    weir = frames["abundance"].select(pl.col("fish").round().alias("w.mouth"), Year="year")
    harvest = frames["harvests"].select(pl.col("fish").round().alias("H.Com"), Year="year")
    harvest.join(weir, on="Year", how="left").sort("Year").write_csv(folder / "counts.csv")
    ages = frames["ages"].select("value", Year="year", Type="sample_type", age=pl.format("Age {}", "total_age"))
    ages.pivot("age", values="value").write_csv(folder / "ages.csv")
    return folder / "counts.csv", folder / "ages.csv"


def true_s_msy(beta):
    mean_ln_alpha = LN_ALPHA + SIGMA**2 / (2 * (1 - PHI**2))
    return minimize_scalar(lambda s: s - s * np.exp(mean_ln_alpha - beta * s), bounds=(0, 1 / beta)).x


def test_a_simulated_stock_with_missing_years_is_recovered(warehouse, tmp_path):
    frames, truths = simulate_stock(seed=1, missing=MISSING)
    truth = truths["creek"]
    warehouse.load(*write_files(frames, tmp_path), stock="creek-sockeye", source="creek")
    warehouse.fit("state-space", options={"default_cv": {"site_count": 0.1, "harvest": 0.1}}, seed=1)
    assert warehouse.sql("select converged from results.fit")["converged"].to_list() == [True]

    estimates = warehouse.sql("select * from marts.parameter_estimate")
    known = {"ln_alpha": LN_ALPHA, "beta": truth.beta, "phi": PHI, "sigma": SIGMA, "s_msy": true_s_msy(truth.beta)}
    for parameter, value in known.items():
        found = estimates.filter(parameter=parameter).row(0, named=True)
        assert found["lower"] < value < found["upper"], parameter
        if parameter == "s_msy":
            assert found["upper"] < 2 * found["lower"]

    is_missing = np.isin(FIRST_YEAR + np.arange(len(truth.escapement)), MISSING)
    for quantity in ("total_run", "escapement"):
        runs = warehouse.sql("select * from marts.run_estimate where quantity = $name order by year", name=quantity)
        estimate, lower, upper = runs.select("estimate", "lower", "upper").to_numpy().T
        fish, width = getattr(truth, quantity), np.log(upper / lower)
        assert np.mean((lower < fish) & (fish < upper)) >= 0.85
        assert np.median(np.abs(np.log(estimate / fish))) < 0.1
        assert width[is_missing].min() > np.median(width[~is_missing])
