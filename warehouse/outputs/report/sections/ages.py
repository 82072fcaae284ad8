"""Age composition and mean age."""

from collections.abc import Iterable
from functools import partial

import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from broodbook.outputs.report import style
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._words import project_key, project_name
from broodbook.outputs.report.sections._yearly import by_year, every_year, in_age_order, stack, year_axes

ORDER = 130
ORIGIN = "run_by_age"


def section(stock: StockData) -> Iterable[Panel]:
    if stock.brood_line or stock.table("staging.fixed_age").height:
        return
    yield from _compositions(stock)
    series = {
        "Recruits, by brood year": stock.view("recruit_age").rename({"brood_year": "year"}).drop_nulls("mean_age"),
        "Spawners, by run year": stock.view("spawner_age").drop_nulls("mean_age"),
    }
    series = {label: rows for label, rows in series.items() if rows.height}
    if series:
        caption = "Among fish of known age; a plus group counts at its lowest age." + _imputed(*series.values())
        yield Panel("mean-age", "Mean age", caption, partial(_draw_means, series))


def _compositions(stock: StockData) -> Iterable[Panel]:
    run = stock.view("run_by_age").drop_nulls("fish")
    if (complete := run.filter("is_complete")).height:
        run, caption = complete, "Years that lack a common age are left out."
    else:
        run = run.filter(pl.len().over("year") == pl.col("age_class").n_unique())
        caption = "Shares among the ages shown, which are not the whole run. Years that lack one are left out."
    # A year has a mean age only when no common age is lacking.
    spawners = stock.view("escapement_by_age").join(stock.view("spawner_age"), on="year", how="semi")
    if (rows := shares(run)).height:
        yield from _both("", "Age composition of the run", caption + _imputed(run), rows)
    elif (rows := shares(spawners)).height:
        caption = "Years that lack a common age are left out." + _imputed(spawners)
        yield from _both("", "Age composition of the escapement", caption, rows)
    else:
        samples = stock.view("age_composition").rename({"proportion": "value"}).drop_nulls("value")
        for _, rows in samples.sort("site_id", "method").group_by("site_id", "method", maintain_order=True):
            site_id, method = rows.select("site_id", "method").row(0)
            title = f"Age composition of samples: {project_name(stock, site_id, method) or 'all sites'}"
            yield from _both(f"-{project_key(site_id, method)}", title, "Among the fish aged.", rows)


def _both(key: str, title: str, caption: str, rows: pl.DataFrame) -> Iterable[Panel]:
    yield Panel(f"age-composition{key}", title, caption, partial(_draw, rows))
    table = by_year(rows, "age_class", {age: f"Age {age}" for age in in_age_order(rows)})
    formats = dict.fromkeys(table.columns[1:], ".1%")
    yield Panel(f"age-shares{key}", f"{title}, by year", caption, table=table, formats=formats, is_folded=True)


def shares(rows: pl.DataFrame) -> pl.DataFrame:
    """Each age's share of its year, as `value`. A year without fish has no shares."""
    total = pl.sum("fish").over("year")
    return rows.drop_nulls("fish").filter(total > 0).with_columns(value=pl.col("fish") / total)


def _imputed(*frames: pl.DataFrame) -> str:
    years = sorted({year for rows in frames for year in rows.filter("is_imputed")["year"]})
    return f" Partly imputed: {', '.join(map(str, years))}." if years else ""


def _draw(rows: pl.DataFrame, figure: Figure) -> None:
    plot = year_axes(figure, "Share of fish, by age class", rows["year"])
    stack(plot, rows, "age_class", in_age_order(rows))
    plot.set_ylim(0, 1)
    style.percent(plot.yaxis)
    style.legend(plot, 7, columnspacing=0.7, handlelength=0.8, handletextpad=0.3)


def _draw_means(series: dict[str, pl.DataFrame], figure: Figure) -> None:
    plot = year_axes(figure, "Mean total age (years)", [year for rows in series.values() for year in rows["year"]])
    for (label, rows), look in zip(series.items(), ("o-", "s--"), strict=False):
        filled = every_year(rows)
        plot.plot(filled["year"], filled["mean_age"], look, label=label, markersize=2.5, linewidth=1.1)
    plot.yaxis.set_major_formatter(ScalarFormatter())
    style.legend(plot)
