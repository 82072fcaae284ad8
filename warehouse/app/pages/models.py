"""A stock's models: forms made from their declarations, and a trial beside the adopted fit."""

from typing import Any

import polars as pl
from starlette.exceptions import HTTPException
from starlette.responses import Response

from broodbook import Choices, ModelForm, OptionForm
from broodbook.app import plots, tasks
from broodbook.app.visit import Visit
from broodbook.app.wording import label
from broodbook.common.values import read_value, write_value


def choices_of(visit: Visit, stock_id: str) -> Choices:
    return visit.bench.remembered(("choices", stock_id), lambda: visit.bench.warehouse.choices(stock_id))


def _model(visit: Visit) -> ModelForm:
    for model in visit.bench.warehouse.models():
        if model.name == visit.request.path_params["model"]:
            return model
    raise HTTPException(404, "There is no such model.")


def all_models(visit: Visit) -> Response:
    stock = visit.stock()
    choices = choices_of(visit, stock["stock_id"])
    return visit.page("models", stock=stock, choices=choices, models=visit.bench.warehouse.models())


def form(visit: Visit) -> Response:
    stock, model = visit.stock(), _model(visit)
    own = choices_of(visit, stock["stock_id"]).steps.get(model.name, {})
    texts = {option.name: _as_text(option, own.get(option.name, option.default)) for option in model.options}
    return visit.page("model", stock=stock, model=model, texts=texts, own=own)


def _as_text(option: OptionForm, value: Any) -> str:
    if value is None or (value in ([], {}) and value == option.default):
        return ""
    return value if isinstance(value, str) and value else write_value(value)


def _as_value(visit: Visit, option: OptionForm) -> Any:
    """An empty field is the model's default."""
    field = f"option_{option.name}"
    if not (text := visit.text(field)) or text == _as_text(option, option.default):
        return "default"
    if option.kind in ("whole", "number"):
        number = visit.number(field, label(option.name))
        return int(number) if number is not None and option.kind == "whole" and number.is_integer() else number
    if option.kind == "list" and not text.startswith("["):
        return [read_value(part.strip()) for part in text.split(",") if part.strip()]
    return text if option.kind == "text" and text != '""' else read_value(text)


def try_it(visit: Visit) -> Response:
    stock_id, model = visit.stock()["stock_id"], _model(visit)
    options = {option.name: _as_value(visit, option) for option in model.options}
    title = f"Trying the {model.name} on {stock_id}"
    return visit.start(
        title,
        tasks.try_model,
        stock=stock_id,
        model=model.name,
        options=options,
        is_late=bool(visit.stock()["out_of_date"]),
    )


def drop_model(visit: Visit) -> Response:
    name = _model(visit).name
    return visit.start(f"Taking out the {name}", tasks.drop_model, stock=visit.stock()["stock_id"], model=name)


def trial(visit: Visit) -> Response:
    stock = visit.stock()
    found = visit.bench.warehouse.trial(visit.request.path_params["fit_id"], stock=stock["stock_id"])
    drawn = []
    for (line,), rows in found.yields.group_by("brood_line", maintain_order=True):
        rows = rows.filter(pl.col("estimate") >= 0)
        sides = {
            side: part.select("escapement", "estimate").rows()
            for (side,), part in rows.group_by("side", maintain_order=True)
        }
        if rows.height > 2:
            drawn.append(plots.curves(f"Median sustained yield by spawners{f', {line} years' if line else ''}", sides))
    return visit.page("trial", stock=stock, trial=found, plots=drawn)


def settle_trial(visit: Visit) -> Response:
    stock_id, fit_id = visit.stock()["stock_id"], visit.request.path_params["fit_id"]
    if visit.text("act") == "adopt":
        return visit.start("Adopting the trial", tasks.adopt, stock=stock_id, fit_id=fit_id)
    return visit.start("Dropping the trial", tasks.drop_trial, stock=stock_id, fit_id=fit_id)
