"""Candidate models in order of support, and the partial effects of the predictors of age."""

import calendar
from collections.abc import Iterable
from functools import partial
from itertools import cycle

import polars as pl
from matplotlib.figure import Figure

from broodbook.outputs.report import style
from broodbook.outputs.report.data import SPAWNER_RECRUIT, StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._axes import grid, grid_size
from broodbook.outputs.report.sections._words import stale_note

ORDER = 330
ORIGIN = "candidate_model"

_AGES = "age-composition"
_TITLES = {
    SPAWNER_RECRUIT: "Forms of the spawner–recruit curve",
    "productivity": "Models of productivity",
    _AGES: "Models of the run's age composition",
}
_BEST = 5
_COLUMNS = 4


def section(stock: StockData) -> Iterable[Panel]:
    for purpose, title in _TITLES.items():
        models = stock.view("candidate_model").filter(pl.col("case_name") != "computed_sample_size", purpose=purpose)
        if models.is_empty():
            continue
        caption = (
            "Δ is the distance from the best model of the same ranking; under 2, the data hardly tell them apart. "
            f"Each ranking shows up to {_BEST} models.{_glossary(stock, purpose)}{stale_note(stock, purpose)}"
        )
        table = ranking(models)
        formats = {"Δ": ".1f", "Weight": ".0%", "R²": ".2f"}
        marks = {(row, "Δ"): "good" for row, delta in enumerate(table["Δ"]) if delta == 0}
        yield Panel(f"{purpose}-ranking", title, caption, table=table, formats=formats, marks=marks, is_folded=True)
    effects = stock.view("partial_effect").filter(family="multinomial")
    if not effects.is_empty():
        caption = "The multinomial model's share of each age, as one predictor varies and the rest stay at their means."
        caption += _glossary(stock, _AGES, set(effects["predictor"])) + stale_note(stock, _AGES)
        draw = partial(_draw_effects, effects, stock.results("predictor_rule", _AGES))
        size = grid_size(effects["predictor"].n_unique(), _COLUMNS)
        yield Panel("partial-effects", "Partial effects on age composition", caption, draw, size=size)


def ranking(models: pl.DataFrame) -> pl.DataFrame:
    """The best of each ranking. Models of different ages or years are never ranked together."""
    name = (
        pl.when(pl.col("age_class").is_not_null())
        .then("Age " + pl.col("age_class"))
        .when(pl.col("family") == "multinomial")
        .then(pl.lit("All ages"))
        .otherwise("Broods " + pl.col("case_name"))
    )
    table = (
        models.sort("age_class", "case_name", pl.col("delta").fill_null(float("inf")), "terms")
        .filter(pl.int_range(pl.len()).over("family", "case_name", "age_class") < _BEST)
        .select(
            name.alias("Ranking"),
            pl.when("converged").then("terms").otherwise(pl.col("terms") + " (did not converge)").alias("Model"),
            pl.col("parameters").alias("Parameters"),
            pl.col("criterion").replace({"aic": "AIC", "aicc": "AICc"}).alias("By"),
            pl.col("delta").alias("Δ"),
            pl.col("akaike_weight").alias("Weight"),
            pl.col("r_squared").alias("R²"),
        )
    )
    return table.drop("R²") if table["R²"].is_null().all() else table


def _glossary(stock: StockData, purpose: str, only: set[str] | None = None) -> str:
    rules = stock.results("predictor_rule", purpose).sort("predictor")
    meanings = [
        f"{name}: {_meaning(rows)}"
        for (name,), rows in rules.group_by("predictor", maintain_order=True)
        if only is None or name in only
    ]
    return f" {'; '.join(meanings)}." if meanings else ""


def _meaning(rules: pl.DataFrame) -> str:
    rule = rules.row(0, named=True)
    ages = " + ".join(rules["age_class"].drop_nulls().unique().sort())
    if rule["measure"] == "covariate":
        text = rule["series"]
        if rule["first_month"] is not None:
            text += f", {calendar.month_abbr[rule['first_month']]}–{calendar.month_abbr[rule['last_month']]}"
    else:
        text = {"share": "share of spawners"}.get(rule["measure"], rule["measure"]) + (f" aged {ages}" if ages else "")
        text = f"weighted {text}" if _is_weighted(rules) else text
    lags = rules["lag"].unique().sort().to_list()
    if lags == [0]:
        return str(text)
    return f"{text} ({'mean of ' if len(lags) > 1 else ''}{', '.join(map(str, lags))} years earlier)"


def _is_weighted(rules: pl.DataFrame) -> bool:
    """Plain weights only average over the lags."""
    return bool(((rules["weight"] * rules["lag"].n_unique() - 1).abs() > 1e-9).any())


def _draw_effects(effects: pl.DataFrame, rules: pl.DataFrame, figure: Figure) -> None:
    predictors = effects.sort("predictor", "age_class", "predictor_value").partition_by("predictor", as_dict=True)
    plots = grid(figure, len(predictors), _COLUMNS, share_y=True)
    for plot, ((name,), rows) in zip(plots, predictors.items(), strict=True):
        ages = rows.group_by("age_class", maintain_order=True)
        for ((age,), line), colour, dash in zip(ages, cycle(style.COLOURS), cycle(style.DASHES)):
            plot.plot(line["predictor_value"], line["proportion"], dash, color=colour, label=f"Age {age}")
        rule = rules.filter(predictor=name)
        unit = {"share": "share", "spawners": "fish"}.get(rule["measure"][0], rule["series"][0])
        if rule["measure"][0] != "covariate" and _is_weighted(rule):
            unit = f"weighted {unit}"
        plot.set(xlabel=f"{name} ({unit})", ylim=(0, min(1, 1.1 * max(effects["proportion"]))))
        style.thousands(plot.xaxis)
        style.percent(plot.yaxis)
    for plot in plots[::_COLUMNS]:
        plot.set_ylabel("Share of the run")
    style.legend(plots[0], 8)
