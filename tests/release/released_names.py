"""Every name that a user's program can depend on, read from whichever Broodbook is installed."""

import dataclasses
import importlib
import inspect
from pathlib import Path

import msgspec
import polars as pl
import typer

from broodbook import Warehouse
from broodbook.analytics.model import find_model, model_names
from broodbook.cli.app import app

HERE = Path(__file__).parent
STOCK = "bear-sockeye"
WITH_ALL = ("broodbook", "broodbook.analytics.forecasting", "broodbook.expectations.check")


def public_names(warehouse, folder):
    """Lists of names, each under what it belongs to. It changes `warehouse`, which must be the format-1 one."""
    names = {f"__all__ of {module}": list(importlib.import_module(module).__all__) for module in WITH_ALL}
    program = typer.main.get_command(app)
    for name, command in {"broodbook": program, **program.commands}.items():
        names[f"command {name}"] = [flag for parameter in command.params for flag in parameter.opts]
    for name in dir(Warehouse):
        if name == "__init__" or not name.startswith("_"):
            parameters = inspect.signature(getattr(Warehouse, name)).parameters.values()
            names[f"method {name}"] = [_describe(parameter) for parameter in parameters]
    for name in model_names():
        names[f"model {name}"] = [field.name for field in msgspec.structs.fields(find_model(name).options)]
    columns = warehouse.sql(
        "select schema_name || '.' || table_name, list(column_name order by column_index) from duckdb_columns() "
        "where database_name = current_database() and not internal and schema_name <> 'mine' group by all"
    )
    names |= {f"columns of {table}": listed for table, listed in columns.rows()}
    for call, result in _results(warehouse, folder):
        names |= _shape(f"result of {call}", result)
    return names


def _describe(parameter):
    default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
    return f"{parameter.name}{default} ({parameter.kind.description})"


def _shape(place, result):
    if isinstance(result, pl.DataFrame):
        return {place: result.columns}
    if isinstance(result, tuple) and result and isinstance(result[0], pl.DataFrame):
        return {f"{place}[{position}]": frame.columns for position, frame in enumerate(result)}
    if not dataclasses.is_dataclass(result):
        return {}
    fields = [field.name for field in dataclasses.fields(result)]
    shapes = {place: fields}
    for field in fields:
        shapes |= _shape(f"{place}.{field}", getattr(result, field))
    return shapes


def _results(warehouse, folder):
    yield "layouts", warehouse.layouts()
    yield "sources", warehouse.sources()
    yield "checks", warehouse.checks()
    yield "thresholds", warehouse.thresholds()
    yield "tables", warehouse.tables()
    yield "describe", warehouse.describe("escapement")
    yield "trace", warehouse.trace("escapement")
    yield "trace_cells", warehouse.trace_cells("escapement", stock=STOCK, year=2013)
    yield "export", warehouse.export(folder / "feed")
    yield "report", warehouse.report(folder / "report.html", stock="elk-chinook")
    yield "group", warehouse.group(STOCK)
    yield "acknowledgements", (accepted := warehouse.acknowledgements())
    yield "withdraw", warehouse.withdraw(accepted["finding_id"][0])
    yield "acknowledge", warehouse.acknowledge(accepted["finding_id"][0], reason="Again.")
    yield "diff", warehouse.diff("bear-2023", "bear-2024", refit=True)
    yield "fit", (fits := warehouse.fit("ricker", stock=STOCK))
    yield "estimates", warehouse.estimates(fits["fit_id"][0])
    yield "prefer", warehouse.prefer(fits["fit_id"][0])
    yield "goal", warehouse.goal(STOCK)
    yield "forecast", (forecast := warehouse.forecast(STOCK))
    yield "forecast_details", warehouse.forecast_details(forecast["fit_id"][0])
    yield "check", warehouse.check(source="bear-goal")
    yield "change_checks", warehouse.change_checks()
    yield "load", warehouse.load(HERE / "bear-goal.csv", stock=STOCK)
    yield "use", warehouse.use("bear-2024")
    yield "remove", warehouse.remove("bear-2023")
    with warehouse.stream("select 1") as rows:
        yield "stream", rows
