"""A stock's assessment: the model and options that it has adopted for each purpose."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import msgspec
import polars as pl

from broodbook.analytics.engine.analysis import Analysis, read_options
from broodbook.analytics.engine.model import Model, Options, find_model, model_names
from broodbook.sql.database import Database

# Each fit's settings, in the form that `results.assessment_step` keeps them.
_FIT_SETTINGS = """(
    select fit_id, stock_id, purpose, model, options, seed,
        coalesce(borrowed, '[]') as borrowed, fitted_with, source_id, adopted_order, is_stale
    from results.fit
    inner join results.fit_stock using (fit_id)
    inner join (
        select fit_id, cast(to_json(list(distinct stock_id order by stock_id)) as varchar) as fitted_with
        from results.fit_stock group by fit_id
    ) using (fit_id)
    left join (
        select fit_id, cast(to_json(list(distinct [input, input_source_id])) as varchar) as borrowed
        from results.fit_input where is_named group by fit_id
    ) using (fit_id)
)"""
_SETTINGS = "stock_id, model, options, seed, borrowed, fitted_with"


@dataclass(frozen=True)
class Step:
    """One model with its settings, for one stock. `options` is JSON, and `purposes` are those that it serves.

    `fitted_with` names the stocks of a joint fit. With no `source`, the step follows the stock's current data.
    """

    stock_id: str
    model_name: str
    options_text: str
    purposes: tuple[str, ...]
    seed: int = 1
    borrowed: tuple[tuple[str, str], ...] = ()
    fitted_with: tuple[str, ...] = ()
    source: str | None = None

    @property
    def model(self) -> Model:
        return find_model(self.model_name)

    @property
    def options(self) -> Options:
        return _decode(self.model_name, self.options_text)

    @property
    def chosen_options(self) -> dict[str, Any]:
        """The options that differ from the model's defaults."""
        usual, given = (json.loads(_encode(options)) for options in (self.model.options(), self.options))
        return {name: value for name, value in given.items() if value != usual[name]}

    @property
    def settings(self) -> tuple[object, ...]:
        """What two steps share if they would make the same fit of the same data."""
        return self.model_name, self.options_text, self.seed, self.borrowed, self.fitted_with

    def rests_on(self, purposes: Iterable[str]) -> bool:
        return self.model.rests_on(set(purposes) - set(self.options.unneeded))

    def lasting(self) -> "Step":
        return replace(self, options_text=_encode(self.options.lasting()))


@dataclass(frozen=True)
class PreferredFit:
    step: Step
    fit_id: int
    is_stale: bool


def _encode(options: Options) -> str:
    return msgspec.json.encode(options).decode()


@cache
def _decode(model: str, text: str) -> Options:
    return read_options(Analysis(model=model, options=json.loads(text)))


def step_of(analysis: Analysis, stock_id: str) -> Step:
    model = find_model(analysis.model)
    return Step(
        stock_id,
        analysis.model,
        _encode(read_options(analysis)),
        model.purposes,
        analysis.seed,
        tuple(sorted(analysis.borrow.items())),
        tuple(sorted(set(analysis.stocks))) if model.is_joint else (),
        analysis.source,
    )


def _stored_step(row: Sequence[Any], purposes: Sequence[str]) -> Step:
    stock_id, name, options, seed, borrowed, fitted_with = row
    model = find_model(name)
    return Step(
        stock_id,
        name,
        _encode(_decode(name, options)),  # which gives an option that is newer than the fit its default
        tuple(purpose for purpose in model.purposes if purpose in purposes),
        seed,
        tuple(sorted(map(tuple, json.loads(borrowed)))),
        tuple(sorted(json.loads(fitted_with))) if model.is_joint else (),
    )


def read_steps(database: Database, stock_ids: Sequence[str]) -> dict[str, list[Step]]:
    """Each stock's assessment."""
    steps = defaultdict(list)
    for *row, purposes in database.rows(
        f"select {_SETTINGS}, list(purpose) from results.assessment_step "
        "where list_contains($stocks::varchar[], stock_id) and list_contains($models, model) group by all order by all",
        stocks=list(stock_ids),
        models=model_names(),
    ):
        steps[row[0]].append(_stored_step(row, purposes).lasting())
    return steps


def read_preferred(database: Database, stock_ids: Sequence[str]) -> dict[tuple[str, str], list[PreferredFit]]:
    """The fits that speak for each source and stock."""
    fits = defaultdict(list)
    for source_id, fit_id, is_stale, *row, purposes in database.rows(
        f"select source_id, fit_id, is_stale, {_SETTINGS}, list(purpose) from {_FIT_SETTINGS} "
        "semi join results.preferred_fit using (fit_id, stock_id, purpose) "
        "where list_contains($stocks::varchar[], stock_id) and list_contains($models, model) group by all order by all",
        stocks=list(stock_ids),
        models=model_names(),
    ):
        step = replace(_stored_step(row, purposes), source=source_id)
        fits[source_id, step.stock_id].append(PreferredFit(step, fit_id, is_stale))
    return fits


def record_adopted_fits(database: Database) -> None:
    """A fit that the marts show becomes a step of its stock's assessment, unless that step was adopted later."""
    adopted = database.frame(
        f"""
        select fit.* exclude (fit_id, is_stale),
            coalesce(nullif(step.source_id, fit.source_id), nullif(step.earlier_source_id, fit.source_id))
                as earlier_source_id
        from {_FIT_SETTINGS} as fit
        semi join results.current_fit using (fit_id, stock_id, purpose)
        left join results.assessment_step as step using (stock_id, purpose)
        where fit.adopted_order > coalesce(step.adopted_order, 0)
        """
    )
    _put(database, adopted)


def write_steps(database: Database, steps: Sequence[Step]) -> None:
    """Make these steps part of their stocks' assessments, before any has been fitted."""
    rows = [
        {
            "stock_id": step.stock_id,
            "purpose": purpose,
            "model": step.model_name,
            "options": step.options_text,
            "seed": step.seed,
            "borrowed": json.dumps(step.borrowed),
            "fitted_with": json.dumps(step.fitted_with),
        }
        for step in steps
        for purpose in step.purposes
    ]
    mark_unasked(database, {(step.stock_id, step.model_name): False for step in steps})
    if rows:
        sources = database.frame("select stock_id, purpose, source_id, earlier_source_id from results.assessment_step")
        frame = pl.DataFrame(rows).join(sources, on=["stock_id", "purpose"], how="left")
        _put(database, frame.with_columns(adopted_order=next_adopted_order(database)))


def read_unasked(database: Database) -> set[tuple[str, str]]:
    """The stock and model of each step whose options nobody chose."""
    return set(database.rows("select stock_id, model from results.unasked_step"))


def mark_unasked(database: Database, steps: Mapping[tuple[str, str], bool]) -> None:
    """Say of each stock and model whether it now has options that nobody chose."""
    if steps:
        unasked = [
            step
            for step, is_unasked in (dict.fromkeys(read_unasked(database), True) | dict(steps)).items()
            if is_unasked
        ]
        database.replace(
            "results.unasked_step", pl.DataFrame(unasked, dict.fromkeys(("stock_id", "model"), pl.String), orient="row")
        )


def _put(database: Database, rows: pl.DataFrame) -> None:
    if not rows.is_empty():
        keys = [" ".join(key) for key in rows.select("stock_id", "purpose").rows()]
        database.run(
            "delete from results.assessment_step where stock_id || ' ' || purpose in (select unnest($keys))", keys=keys
        )
        database.insert("results.assessment_step", rows)


def next_adopted_order(database: Database) -> int:
    return max(database.next_id(table, "adopted_order") for table in ("results.fit_stock", "results.assessment_step"))


def follow_edition(database: Database, source_id: str) -> None:
    """After `use`, the fits of that edition are its stocks' assessments again. Steps added since are forgotten."""
    shown = "stock_id in (select stock_id from results.current_fit where source_id = $source)"
    database.run(
        f"""
        delete from results.assessment_step where {shown} and source_id in (
            select source_id from core.source
            where load_order > (select load_order from core.source where source_id = $source)
        )
        """,
        source=source_id,
    )
    database.run(
        f"update results.assessment_step set adopted_order = 0 where {shown} and source_id <> $source", source=source_id
    )


def in_words(options: Mapping[str, Any]) -> str:
    """Options as `--set` takes them: errors=ar1, first_brood_year=1990."""
    return ", ".join(
        f"{name}={value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}"
        for name, value in options.items()
    )
