"""Test goals and harvest rules on the stock's simulated future."""

import re
from typing import Any

from starlette.responses import Response

from broodbook import InputError
from broodbook.app import tasks
from broodbook.app.addresses import stock_page
from broodbook.app.pages.models import choices_of
from broodbook.app.visit import Visit
from broodbook.common.values import read_number


def show(visit: Visit) -> Response:
    stock = visit.stock()
    own = choices_of(visit, stock["stock_id"]).steps.get("simulation")
    chosen = own or {}
    goals = ["–".join(f"{bound:,.0f}" for bound in goal) for goal in chosen.get("goals", [])]
    texts = {name: "; ".join(f"{100 * share:g}" for share in chosen.get(name, [])) for name in ("rates", "p_stars")}
    texts["goals"] = "; ".join(dict.fromkeys(filter(None, [*goals, visit.text("goals")])))
    texts["decline"] = f"{100 * chosen['decline']:g}" if "decline" in chosen else ""
    texts["forecast_error"] = str(chosen.get("forecast_error", ""))
    texts["ages"] = "; ".join(f"{age}: {share:g}" for age, share in chosen.get("ages", {}).items())
    return visit.page("simulation", stock=stock, is_run=own is not None, texts=texts, own=chosen)


def _numbers(text: str, marks: str, what: str) -> list[float]:
    numbers = [read_number(part.strip()) for part in re.split(marks, text) if part.strip()]
    if None in numbers:
        raise InputError(f'{what}: "{text}" cannot be read. Write it as the example in the field does.')
    return [number for number in numbers if number is not None]


def _shares(visit: Visit, name: str, what: str) -> list[float]:
    percents = _numbers(visit.text(name).replace("%", ""), "[;, ]", what)
    if not all(1 <= percent < 100 or (name == "decline" and not percent) for percent in percents):
        raise InputError(f"{what} is in percent, from 1 to 99. For three in ten, type 30.")
    return [percent / 100 for percent in percents]


def run(visit: Visit) -> Response:
    stock_id = visit.stock()["stock_id"]
    ages = [_numbers(pair, ":", "Ages") for pair in visit.text("ages").split(";") if pair.strip()]
    if any(len(pair) != 2 for pair in ages):
        raise InputError("Ages: give each total age with its share, as in 4: 30; 5: 70.")
    given: dict[str, Any] = {
        "goals": [_numbers(goal, "[-–]| to ", "Goals") for goal in visit.text("goals").split(";") if goal.strip()],
        "rates": _shares(visit, "rates", "A harvest rate"),
        "p_stars": _shares(visit, "p_stars", "P-star"),
        "brood_line": visit.text("brood_line"),
        "productivity": visit.text("productivity"),
        "decline": next(iter(_shares(visit, "decline", "The decline")), None),
        "ages": {f"{age:g}": share for age, share in ages},
    }
    options = {name: value or "default" for name, value in given.items()}
    error = visit.number("forecast_error", "The forecast error")
    options["forecast_error"] = "default" if error is None else error
    then = stock_page(stock_id, "simulation")
    return visit.start(
        f"Simulating {stock_id}", tasks.keep_options, stock=stock_id, model="simulation", options=options, then=then
    )
