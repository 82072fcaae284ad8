"""The season's table of age, sex and length, against the same sums made fish by fish."""

import random
from itertools import product

import numpy as np
import pytest
from scipy.stats import binomtest

PASSAGE = {"early": 300, "late": 900}


@pytest.fixture
def fish():
    chance = random.Random(5)
    return [
        (stratum, chance.choice(["female", "male"]), chance.choice(ages), chance.randrange(500, 900))
        for stratum, ages, size in (("early", ["1.2", "1.3", "1.3"], 30), ("late", ["1.2", "1.2", "1.3"], 50))
        for _ in range(size)
    ]


def samples(write, fish):
    rows = [f"2024-07-0{2 if stratum == 'early' else 7},{stratum},{sex},{age},{mm}" for stratum, sex, age, mm in fish]
    return write("\n".join(["Date,Stratum,Sex,Age,Length", *rows, "2024-07-02,early,male,R,400"]), "fish.csv")


def stratified(columns):
    """The total and its variance, from each stratum's values for all of its fish."""
    total = sum(PASSAGE[name] * values.mean() for name, values in columns.items())
    return total, sum(PASSAGE[name] * (PASSAGE[name] - len(y)) * y.var(ddof=1) / len(y) for name, y in columns.items())


def test_every_cell_and_margin(warehouse, write, fish, tmp_path):
    counts = "\n".join(["Date,Count", *(f"2024-07-0{day},{75 if day <= 4 else 225}" for day in range(1, 9))])
    warehouse.load(samples(write, fish), write(counts), stock="bear-chinook")
    table = warehouse.sql("from history.age_sex_length")
    rows = {(row["stratum"], row["sex"], row["age_class"]): row for row in table.iter_rows(named=True)}
    assert set(rows) == set(product([None, *PASSAGE], [None, "female", "male"], [None, "1.2", "1.3"]))
    for (stratum, sex, age), row in rows.items():
        names = [stratum] if stratum else list(PASSAGE)
        own = {name: [one for one in fish if one[0] == name] for name in names}
        is_in = {n: np.array([sex in (None, f[1]) and age in (None, f[2]) for f in own[n]], float) for n in names}
        lengths = {name: np.array([one[3] for one in own[name]]) for name in names}
        total, variance = stratified(is_in)
        mean = stratified({name: is_in[name] * lengths[name] for name in names})[0] / total
        spread = stratified({name: is_in[name] * (lengths[name] - mean) for name in names})[1]
        seen = np.concatenate([lengths[name][is_in[name] > 0] for name in names])
        expected = {
            "class_samples": len(seen),
            "proportion": total / sum(PASSAGE[name] for name in names),
            "fish": total,
            "fish_standard_error": variance**0.5,
            "mean_length": mean,
            "length_standard_error": spread**0.5 / total,
            "min_length": seen.min(),
            "max_length": seen.max(),
        }
        assert {name: row[name] for name in expected} == pytest.approx(expected)
        if sex or age:  # Wilson's bounds are the shares from which the estimate lies 1.96 standard errors away
            share = row["proportion"]
            effective = share * (1 - share) / row["standard_error"] ** 2
            for bound, side in ((row["lower"], 1), (row["upper"], -1)):
                assert (share - bound) / (bound * (1 - bound) / effective) ** 0.5 == pytest.approx(side * 1.959964)
    assert table.filter(~table["is_total"])["fish"].sum() == pytest.approx(1200)
    strata = warehouse.sql(
        "select stratum, day(stratum_start), day(stratum_end), samples, stratum_passage from history.sample_stratum "
        "where breakdown = 'age_sex' order by all"
    )
    assert strata.rows() == [("early", 1, 4, 30, 300), ("late", 5, 8, 50, 900)]
    warehouse.report(stock="bear-chinook", out=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    females = rows[None, "female", "1.3"]
    assert f"{females['lower']:.1%}–{females['upper']:.1%}" in page
    assert "late: 5 Jul to 8 Jul" in page


def test_a_sample_of_one_age_and_no_counts_still_has_an_interval(warehouse, write):
    warehouse.load(write("\n".join(["Date,Age,Length", *["2024-07-02,1.3,700"] * 12])), stock="bear-chinook")
    [row] = warehouse.sql("select lower, upper, fish from marts.age_sex_length where not is_total").rows()
    assert row[:2] == pytest.approx(tuple(binomtest(12, 12).proportion_ci(method="wilson")))
    assert row[2] is None


def test_the_strata_take_in_the_days_that_the_passage_fit_estimates(warehouse, write, fish):
    counts = [2, 10, 40, 80, "", 80, 40, 10, 2, 1, 0, 0]
    days = write("\n".join(["Date,Count", *(f"2024-07-{day:02},{count}" for day, count in enumerate(counts, 1))]))
    warehouse.load(samples(write, fish), days, stock="bear-chinook")
    total = "select sum(fish) from history.age_sex_length where not is_total"
    assert warehouse.sql(total).item() == pytest.approx(265)
    warehouse.fit("passage")
    estimate = warehouse.sql("select estimate from history.passage_estimate").item()
    assert estimate > 300
    assert warehouse.sql(total).item() == pytest.approx(estimate)
