"""Which steps of each assessment lag behind their data, and why."""

from collections.abc import Iterator, Sequence

import polars as pl

from broodbook.analytics.engine.inputs import InputReader
from broodbook.analytics.engine.model import in_rounds
from broodbook.sql.database import Database
from broodbook.state.editions import Editions
from broodbook.state.steps import PreferredFit, Step, read_steps

_COLUMNS = dict.fromkeys(("source_id", "stock_id", "purpose", "reason"), pl.String)


def record_lag(database: Database, stock_ids: Sequence[str], reader: InputReader | None = None) -> None:
    editions, steps = Editions(database, stock_ids, reader), read_steps(database, stock_ids)
    models = {step.model_name for own in steps.values() for step in own}
    models |= {fit.step.model_name for fits in editions.preferred.values() for fit in fits}
    order = [name for names in in_rounds(models) for name in names]
    rows = [
        (source_id, stock_id, purpose, reason)
        for stock_id in stock_ids
        for source_id, step, reason in _lagging(editions, stock_id, steps[stock_id], order)
        for purpose in step.purposes
    ]
    late = pl.DataFrame(rows, _COLUMNS, orient="row").unique(["source_id", "stock_id", "purpose"], keep="first")
    database.replace("results.lag", late, "list_contains($stocks::varchar[], stock_id)", stocks=list(stock_ids))


def _lagging(editions: Editions, stock_id: str, steps: list[Step], order: list[str]) -> Iterator[tuple[str, Step, str]]:
    placed: list[tuple[Step, str]] = []
    for step in sorted(steps, key=lambda step: order.index(step.model_name)):
        placed += [(step, source_id) for source_id in editions.sources_for(step, placed, steps)]
    for source_id in editions.in_use(stock_id):
        fits = editions.preferred.get((source_id, stock_id), [])
        served = {purpose for fit in fits for purpose in fit.step.purposes}
        late = [
            (step, f"It has not been run on {source_id}.")
            for step, source in placed
            if source == source_id and not served.issuperset(step.purposes)
        ]
        for fit in sorted(fits, key=lambda fit: order.index(fit.step.model_name)):
            if reason := _reason(editions, fit, placed, [step for step, _ in late]):
                late.append((fit.step, reason))
        yield from ((source_id, step, reason) for step, reason in late)


def _reason(editions: Editions, fit: PreferredFit, placed: list[tuple[Step, str]], late: list[Step]) -> str | None:
    step, source_id = fit.step, str(fit.step.source)
    homes = [source for other, source in placed if set(other.purposes) & set(step.purposes)]
    if homes and source_id not in homes and editions.load_order[homes[0]] > editions.load_order[source_id]:
        return f"It was made from {source_id}, and the newer data are in {homes[0]}."
    if revised := editions.revised_by(step, source_id):
        return f"It was made from {source_id}, and {revised[0]} has since revised the {revised[1].replace('_', ' ')}."
    if fit.is_stale:
        return "Its inputs, or the model itself, have changed since it was made."
    beneath = next((other for other in late if step.rests_on(other.purposes)), None)
    return None if beneath is None else f"It rests on the {beneath.model_name}, which is out of date."
