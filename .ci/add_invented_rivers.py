"""Add invented rivers to a warehouse, to give rows to the marts that the published studies leave empty."""

import argparse
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from broodbook import Warehouse

YEARS = range(2005, 2021)
DAYS = np.arange(40)
WASHED_OUT = (date(2012, 7, 8), date(2012, 7, 10))
COUNTED, PINK = "alder-sockeye", "birch-pink"
RARE_TABLES = {
    "cpue": "Date,2019,2020;1-Jun,0,1.5;2-Jun,2.9,3.25;3-Jun,1.1,0.5",
    "ages": "Year,Escapement,Age 1.2,Age 1.3,Sample size;2019,12400,0.4,0.6,410;2020,9850,0.3,0.7,385",
    "long": "Quantity,Year,Fishery,Age,Series,Value;age_source_code,2020,sport,,,1;goal_criterion_rating,,,,contrast,2;"
    "district_member,,north-bay,,,1;district_catch,2020,north-bay,1.2,,4100;district_catch,2020,north-bay,1.3,,9600",
}


def counted_river(generator: np.random.Generator) -> dict[str, pl.DataFrame]:
    """Daily counts with a gap, sampled fish, harvests and a goal."""
    days, fish = [], []
    for year in YEARS:
        curve = np.exp(-(((DAYS - 20 - generator.normal(0, 2)) / 6) ** 2) / 2)
        counts = generator.poisson(generator.lognormal(10, 0.4) * curve / curve.sum())
        days += [(date(year, 6, 20) + timedelta(int(day)), int(n)) for day, n in zip(DAYS, counts, strict=True)]
        for day in generator.integers(8, 32, 120):
            sex, age = generator.choice(["female", "male"]), generator.choice(["1.2", "1.3", "2.2"])
            fish.append((date(year, 6, 20) + timedelta(int(day)), str(sex), str(age), int(generator.normal(550, 30))))
    counted = pl.DataFrame(days, ["Date", "Count"], orient="row")
    runs = counted.group_by(Year=pl.col("Date").dt.year()).agg(Escapement=pl.sum("Count")).sort("Year")
    return {
        "days": counted.filter(~pl.col("Date").is_between(*WASHED_OUT)),
        "fish": pl.DataFrame(fish, ["Date", "Sex", "Age", "Length"], orient="row"),
        "runs": runs.with_columns(Harvest=generator.integers(5000, 30000, len(YEARS))),
        "goal": pl.DataFrame({"Goal lower": [15000], "Goal upper": [30000]}),
    }


def pink_river(generator: np.random.Generator) -> dict[str, pl.DataFrame]:
    """Two lines on one Ricker curve, each with its own goal."""
    spawners, runs = {1988: 9000, 1989: 14000}, []
    for year in range(1990, 2022):
        run = spawners[year - 2] * np.exp(1.5 - spawners[year - 2] / 15000 + generator.normal(0, 0.3))
        spawners[year] = round(run * generator.uniform(0.3, 0.9))
        runs.append((year, spawners[year], round(run) - spawners[year]))
    return {
        "pinks": pl.DataFrame(runs, ["Year", "Escapement", "Harvest"], orient="row"),
        "line-goals": pl.DataFrame({"Brood line": ["odd", "even"], "Goal lower": [9000, 7000]}),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("warehouse", type=Path)
    warehouse = Warehouse(parser.parse_args().warehouse)
    generator = np.random.default_rng(1)
    with TemporaryDirectory() as name:
        folder = Path(name)
        for stock, tables in ((COUNTED, counted_river(generator)), (PINK, pink_river(generator))):
            for table, frame in tables.items():
                frame.write_csv(folder / f"{table}.csv")
            warehouse.assess(*(folder / f"{table}.csv" for table in tables), stock=stock, report=False)
        warehouse.inseason(stock=COUNTED, date="2020-07-10", harvest=4000)
        warehouse.forecast(COUNTED, p_star=0.2)
        warehouse.fit("ricker", stock=PINK, options={"retrospective_years": 3})
        warehouse.simulate(PINK, options={"rates": [0.3], "subsistence_need": 500})
        warehouse.fit("status", stock=PINK)
        warehouse.goal(COUNTED, options={"method": "risk"})
        for table, text in RARE_TABLES.items():
            (folder / f"{table}.csv").write_text(text.replace(";", "\n"), encoding="utf-8")
        warehouse.load(*(folder / f"{table}.csv" for table in RARE_TABLES), stock="cedar-sockeye")


if __name__ == "__main__":
    main()
