"""Score the recommended forecast on past seasons, each forecast from earlier years alone.

    uv run python benchmarks/forecasts.py FOLDER [--only NAME...]

FOLDER holds any of these public files. Run it under an earlier release to compare with that.

    bristol_bay_returns_2020.csv    Ovando et al. (2022): broodYr, retYr, System, fwAge, oAge, ret (thousands)
    bristol_bay_brood_2025.csv      ADF&G's brood tables: Stock, Brood Year, the ages, Escapement
    fraser_sockeye_production.csv   DFO's production table, with Gilbert-Rich ages
    coastwide_sr_compilation.csv    Spawners and recruits by brood year. It has no ages, so its series of recruits are
                                    forecast as if they were runs.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import polars as pl
from flags import parser_for

from broodbook import FitError, Warehouse
from broodbook.analytics.model import Job, find_model

RIVERS = ["Egegik", "Igushik", "Kvichak", "Naknek", "Nushagak", "Ugashik", "Wood"]
LEVEL = 0.8
NUMBER = pl.col("fish").str.replace_all(",", "").cast(pl.Float64, strict=False)


def read(path: Path) -> pl.DataFrame:
    return pl.read_csv(path, infer_schema=False, null_values="NA")


def long(stock: pl.Expr | str, year: pl.Expr | str, quantity: str, age: pl.Expr | None = None) -> list[pl.Expr]:
    names = {"Stock": stock, "Year": year, "Quantity": pl.lit(quantity), "Age": pl.lit(None) if age is None else age}
    return [
        (pl.col(part) if isinstance(part, str) else part).cast(pl.String).alias(name) for name, part in names.items()
    ]


def bristol_spawners(folder: Path) -> pl.DataFrame:
    broods = read(folder / "bristol_bay_brood_2025.csv").filter(pl.col("Stock").is_in(RIVERS))
    return broods.with_columns(fish="Escapement").select(*long("Stock", "Brood Year", "escapement"), Value=NUMBER)


def bristol(folder: Path) -> pl.DataFrame:
    returns = read(folder / "bristol_bay_returns_2020.csv").filter(
        pl.col("System").is_in(RIVERS), pl.col("retYr").is_between(pl.lit("1963"), pl.lit("2020"))
    )
    ages = returns.with_columns(fish="ret").select(
        *long("System", "retYr", "run_at_age", pl.format("{}.{}", "fwAge", "oAge")), Value=NUMBER * 1000
    )
    return pl.concat([ages, bristol_spawners(folder).filter(pl.col("Year") <= "2020")])


def bristol_later(folder: Path) -> pl.DataFrame:
    broods = read(folder / "bristol_bay_brood_2025.csv").filter(pl.col("Stock").is_in(RIVERS)).drop("Escapement")
    cells = broods.unpivot(index=["Stock", "Brood Year"], value_name="fish")
    return pl.concat(
        [
            cells.select(*long("Stock", "Brood Year", "recruits_at_age", pl.col("variable")), Value=NUMBER),
            bristol_spawners(folder),
        ]
    )


def fraser(folder: Path) -> pl.DataFrame:
    broods = read(folder / "fraser_sockeye_production.csv").rename({"production_stock_name": "Stock"})
    cells = broods.unpivot("^recruits_age..$", index=["Stock", "broodyr"], value_name="fish")
    total, fresh = (pl.col("variable").str.slice(at, 1).cast(pl.Int32) for at in (-2, -1))
    ages = cells.select(
        *long("Stock", "broodyr", "recruits_at_age", pl.format("{}.{}", fresh - 1, total - fresh)), Value=NUMBER
    )
    return pl.concat(
        [
            ages,
            broods.with_columns(fish="total_broodyr_spawners").select(
                *long("Stock", "broodyr", "escapement"), Value=NUMBER
            ),
        ]
    )


def coastwide(folder: Path) -> pl.DataFrame:
    broods = read(folder / "coastwide_sr_compilation.csv").drop_nulls("rec").filter(pl.col("species") != "Pink")
    stock = pl.format("series {}", pl.struct("species", "run", "stock", "region", "sub.region").rank("dense"))
    runs = broods.with_columns(fish="rec").select(*long(stock, "broodYr", "total_run"), Value=NUMBER)
    return runs.unique(["Stock", "Year"], keep="none", maintain_order=True)


# Each set's table, and its seasons: these years, or each stock's last so many.
SETS: dict[str, tuple[Callable[[Path], pl.DataFrame], range | int]] = {
    "bristol": (bristol, range(2000, 2021)),
    "bristol-later": (bristol_later, range(2021, 2026)),
    "fraser": (fraser, 12),
    "coastwide": (coastwide, 15),
}


def forecasts(table: pl.DataFrame, seasons: range | int, hindcasts: int) -> Iterator[tuple[object, ...]]:
    model = find_model("forecast")
    with tempfile.TemporaryDirectory() as folder:
        table.drop_nulls("Value").write_csv(path := Path(folder) / "data.csv")
        warehouse = Warehouse(Path(folder) / "salmon.duckdb")
        warehouse.load(path, species="sockeye", source="data")
        frames = {
            name: warehouse.sql(wanted.query, source="data")
            for name, wanted in model.inputs.items()
            if not wanted.option
        }
        runs = warehouse.sql("select stock_id, year, fish from history.total_run where fish > 0 order by all")
    is_rare = {name for name in frames if getattr(model.inputs[name], "is_rare", False)}
    for (stock_id,), own in runs.group_by("stock_id", maintain_order=True):
        mine = {name: rows.filter(stock_id=stock_id) for name, rows in frames.items()}
        mine = {name: rows for name, rows in mine.items() if rows.height or name not in is_rare}
        scored = own.tail(seasons) if isinstance(seasons, int) else own.filter(pl.col("year").is_in(list(seasons)))
        for year, fish in scored.filter((pl.col("year") - 1).is_in(own["year"].to_list()))["year", "fish"].rows():
            started = time.process_time()
            try:
                tables = model.fit(
                    Job((stock_id,), mine, model.options(season=year, interval=LEVEL, hindcast_years=hindcasts), 1)
                ).tables
            except FitError:
                continue
            chosen = tables["forecast"].filter(
                pl.col("age_class").is_null(), method=tables["forecast_choice"]["method"][0]
            )
            yield stock_id, year, fish, *chosen["estimate", "lower", "upper"].row(0), time.process_time() - started


def scores(rows: pl.DataFrame) -> dict[str, float]:
    """The relative scores are each stock's over its mean run, so that small stocks count as much as large ones."""
    run, miss = pl.col("run"), pl.col("estimate") - pl.col("run")
    outside = (pl.col("lower") - run).clip(0) + (run - pl.col("upper")).clip(0)
    interval_score = pl.col("upper") - pl.col("lower") + 2 / (1 - LEVEL) * outside
    stocks = rows.group_by("stock_id").agg(
        rmse=(miss**2).mean().sqrt(), interval=interval_score.mean(), size=run.mean()
    )
    figures = stocks.select(
        mean_rmse_millions=pl.mean("rmse") / 1e6,
        relative_rmse=(pl.col("rmse") / pl.col("size")).mean(),
        relative_interval_score=(pl.col("interval") / pl.col("size")).mean(),
    )
    whole = rows.select(
        forecasts=pl.len(),
        mean_log_error=((pl.col("estimate") + 1) / (run + 1)).log().abs().mean(),
        coverage=run.is_between(pl.col("lower"), pl.col("upper")).mean(),
        median_upper_over_lower=(pl.col("upper") / pl.col("lower")).median(),
        cpu_seconds_each=pl.mean("seconds"),
    )
    summed = (
        rows.group_by("year")
        .agg(miss=miss.sum())
        .select(rmse_of_sum_millions=(pl.col("miss") ** 2).mean().sqrt() / 1e6)
    )
    return {name: value for part in (whole, figures, summed) for name, value in part.row(0, named=True).items()}


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--only", nargs="+", choices=list(SETS), default=list(SETS))
    parser.add_argument("--hindcasts", type=int, default=10, help="1 is quicker, and leaves the combination as it is")
    arguments = parser.parse_args()
    found = {}
    for name in arguments.only if arguments.folder else []:
        table, seasons = SETS[name]
        try:
            rows = list(forecasts(table(arguments.folder), seasons, arguments.hindcasts))
        except FileNotFoundError as error:
            print(f"{name}: left out, for want of a file ({error})")
            continue
        columns = ["stock_id", "year", "run", "estimate", "lower", "upper", "seconds"]
        found[name] = scores(pl.DataFrame(rows, columns, orient="row"))
        print(f"{name}: {', '.join(f'{key} {value:.4g}' for key, value in found[name].items())}", flush=True)
    if (own := found.get("bristol")) is None:
        print("Bristol Bay's returns were not given: not judged")
        return 0
    is_met = own["mean_rmse_millions"] <= 2.25 and own["rmse_of_sum_millions"] <= 6.5
    is_met = is_met and 0.75 <= own["coverage"] <= 0.85 and own["median_upper_over_lower"] <= 3.5
    print(f"Bristol Bay, RMSE 2.25 and 6.5, 75-85% covered, intervals within 3.5: {'met' if is_met else 'missed'}")
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
