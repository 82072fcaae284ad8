"""What the commands say about stored fits, beyond their estimates."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from broodbook.errors import InputError
from broodbook.sql.database import Database

_CHOSEN = "list_contains($ids::integer[], fit_id)"
# The fits that the marts would show if they were preferred.
_OF_CURRENT_DATA = """
    select fit_id
    from results.fit inner join results.fit_stock as own using (fit_id)
    inner join core.current_source using (source_id, stock_id)
    inner join core.source as own_source using (source_id)
    where list_contains(string_split(input_kinds, ','), kind) and not exists (
        select 1 from results.current_fit as shown inner join core.source as later using (source_id)
        where shown.stock_id = own.stock_id and shown.purpose = own.purpose and later.load_order > own_source.load_order
    )
"""
_QUERIES = {
    "fits": f"""
        select fit_id, model, source_id, options, converged, seconds,
            fit_id in (select fit_id from results.current_fit) as is_in_marts,
            fit_id in ({_OF_CURRENT_DATA}) as is_of_current_data, conventions
        from results.fit left join results.curve_convention using (fit_id) where {_CHOSEN} order by fit_id
        """,
    "parameters": f"from results.parameter_estimate where {_CHOSEN} order by stock_id, parameter, term",
    "diagnostics": f"from results.diagnostic where {_CHOSEN} order by rowid",
    "notes": f"from results.note where {_CHOSEN} order by severity desc, rowid",
    "years": f"""
        select fit_id, stock_id, count(*) as fitted_values, min(year) as first_year, max(year) as last_year
        from results.fitted_value where {_CHOSEN} and method <> 'spawners' group by all order by all
        """,
    "candidates": f"from results.candidate_model where {_CHOSEN} order by fit_id, delta",
    "retrospective": f"from results.retrospective where {_CHOSEN} order by fit_id, stock_id, last_brood_year",
    "open_warnings": f"""
        select source_id, stock_id, count(*) as warnings
        from qa.check_result
        semi join qa.finding using (source_id, finding_id)
        semi join (select source_id, stock_id from results.fit join results.fit_stock using (fit_id) where {_CHOSEN})
            using (source_id, stock_id)
        anti join qa.acknowledgement using (finding_id)
        where severity = 'warning'
        group by all order by all
        """,
}


@dataclass(frozen=True)
class FitDetails:
    """Some fits, with their rows of the result tables.

    `years` counts each fit's fitted values, `candidates` ranks the forms that it compared, and `open_warnings`
    counts the open warnings on the data that it was given.
    """

    fits: pl.DataFrame
    parameters: pl.DataFrame
    diagnostics: pl.DataFrame
    notes: pl.DataFrame
    years: pl.DataFrame
    candidates: pl.DataFrame
    open_warnings: pl.DataFrame
    retrospective: pl.DataFrame = field(default_factory=pl.DataFrame)

    def model(self, fit_id: int) -> str:
        return str(self.fits.filter(fit_id=fit_id)["model"].item())

    def conventions(self, fit_id: int) -> str | None:
        """How a spawner-recruit fit defines its reference points, in words."""
        conventions: str | None = self.fits.filter(fit_id=fit_id)["conventions"].item()
        return conventions

    def is_of_current_data(self, fit_id: int) -> bool:
        return bool(self.fits.filter(fit_id=fit_id)["is_of_current_data"].item())

    def options(self, fit_id: int) -> dict[str, Any]:
        return dict(json.loads(self.fits.filter(fit_id=fit_id)["options"].item()))


@dataclass(frozen=True)
class GoalDetails:
    """`attainment` sets each year's escapement against its goal. `other_stocks` has their goals over their S_MSY."""

    attainment: pl.DataFrame
    other_stocks: pl.DataFrame


def read_fit_details(database: Database, fit_ids: Sequence[int]) -> FitDetails:
    details = FitDetails(**{name: database.frame(query, ids=list(fit_ids)) for name, query in _QUERIES.items()})
    if unknown := sorted(set(fit_ids) - set(details.fits["fit_id"])):
        raise InputError(f'There is no fit {unknown[0]}. List them with: broodbook sql "from results.fit"')
    return details


def read_goal_details(database: Database, stock_id: str) -> GoalDetails:
    return GoalDetails(
        database.frame("from marts.goal_attainment where stock_id = $stock order by year", stock=stock_id),
        database.frame("from marts.goal_multiple where stock_id <> $stock order by stock_id", stock=stock_id),
    )
