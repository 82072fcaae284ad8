"""The ledger that sets each printed result beside ours.

A published source's `comparisons/*.sql` select from `printed`, its printed results, and return
`printed_id`, `reproduced` and `tolerance`. Its `differences/*.toml` record each known difference with the
value that we get, so that a record excuses that value and no other. Its `main-results.sql` names the figures that
the study is judged by, and its `inputs.sql` lists those that only repeat an input.
"""

from collections.abc import Collection
from pathlib import Path
from typing import Any, Literal

import polars as pl

from broodbook.common.records import Record, read_record
from broodbook.errors import BroodbookError
from broodbook.sql.database import Database, quote_text
from broodbook.sql.files import read_sql_file

_COMPARED = pl.Schema({"printed_id": pl.Int64, "reproduced": pl.Float64, "tolerance": pl.Float64})
# A figure that lies exactly on its tolerance must not fail by the last bit of a float.
_FLOAT_SLACK = 1e-9
_MONTE_CARLO = Path(__file__).with_name("monte_carlo.sql")
# `rounding` is half a unit of the last printed digit: 0.005 for "0.21", and 5e-7 for "4.9e-05".
_PRINTED = r"""
    create or replace temp view printed as
    select *, 0.5 * power(
        10,
        coalesce(try_cast(regexp_extract(text, '\d[eE]([-+]?\d+)', 1) as integer), 0)
        - length(regexp_extract(text, '\.(\d+)', 1))
    ) as rounding
    from core.printed_result where source_id = {source}
"""


class Difference(Record, frozen=True, kw_only=True):
    """`reproduced` maps each item that the cause applies to onto the value that we get for it.

    A sampled value moves from run to run, so `allowance` says how far, as a share of the recorded value. Without it,
    the figure's own tolerance applies.
    """

    table_ref: str
    status: Literal["explained", "unexplained"]
    note: str
    reproduced: dict[str, float]
    allowance: float | None = None

    def __post_init__(self) -> None:
        if self.allowance is not None and not 0 < self.allowance < 1:
            raise ValueError("The allowance is a share of the recorded value, between 0 and 1")


class Differences(Record, frozen=True, kw_only=True):
    difference: tuple[Difference, ...] = ()


def compare(database: Database, source_id: str, folder: Path, skipped_tables: Collection[str] = ()) -> None:
    """Rewrite a source's rows of `qa.reproduction`. A printed figure that nothing rebuilds is a mismatch."""
    database.run(_PRINTED.format(source=quote_text(source_id)))
    database.run(_MONTE_CARLO.read_text(encoding="utf-8"))
    queries = [read_sql_file(path).query for path in sorted(folder.glob("comparisons/*.sql"))]
    compared = pl.concat(
        [_COMPARED.to_frame(), *(database.frame(q).select(*_COMPARED).cast(_COMPARED) for q in queries)]
    )
    main_results = _selection(folder / "main-results.sql", "select null::bigint as printed_id, '' as main_result")
    inputs = _selection(folder / "inputs.sql", "select null::bigint as printed_id")
    printed = database.frame(
        f"""
        select printed_id, source_id, table_ref, stock_id, item, value as published, main_result,
            coalesce(printed_id in ({inputs}\n), false) as is_input
        from printed left join ({main_results}\n) using (printed_id)
        where is_compared order by printed_id
        """
    )
    database.run("drop view printed")
    ledger = printed.join(compared, on="printed_id", how="left", maintain_order="left").drop("printed_id")
    if not (twice := ledger.filter(pl.struct("table_ref", "item").is_duplicated())).is_empty():
        raise BroodbookError(f'{source_id}, {twice["table_ref"][0]}: "{twice["item"][0]}" is compared more than once.')
    ledger = ledger.filter(~pl.col("table_ref").is_in(list(skipped_tables)))
    ledger = ledger.with_columns(pl.col("reproduced", "tolerance").fill_nan(None).round_sig_figs(10))
    known = [d for path in sorted(folder.glob("differences/*.toml")) for d in read_record(path, Differences).difference]
    recorded = {(d.table_ref, item): (value, d) for d in known for item, value in d.reproduced.items()}
    verdicts = pl.DataFrame(
        [_verdict(row, recorded.get((row["table_ref"], row["item"]))) for row in ledger.iter_rows(named=True)],
        schema={"status": pl.String, "note": pl.String},
        orient="row",
    )
    ledger = ledger.hstack(verdicts).with_columns(trivial_reason=_trivial_reason()).drop("is_input")
    database.replace("qa.reproduction", ledger, "source_id = $source", source=source_id)


def _selection(path: Path, otherwise: str) -> str:
    return read_sql_file(path).query if path.exists() else otherwise


def _trivial_reason() -> pl.Expr:
    """Why a match proves nothing. A figure that differs is never trivial, so none is hidden."""
    return (
        pl.when(pl.col("status") != "match")
        .then(None)
        .when(pl.col("published") == 0)
        .then(pl.lit("zero"))
        .when(pl.col("is_input"))
        .then(pl.lit("input"))
        .when(pl.col("tolerance") >= pl.col("published").abs())
        .then(pl.lit("wide_tolerance"))
    )


def _verdict(row: dict[str, Any], recorded: tuple[float, Difference] | None) -> tuple[str, str | None]:
    if row["reproduced"] is None or row["tolerance"] is None:
        return "mismatch", "This figure could not be rebuilt."

    def is_near(value: float, allowance: float | None = None) -> bool:
        tolerance = row["tolerance"] if allowance is None else allowance * abs(value)
        return bool(abs(row["reproduced"] - value) <= tolerance + _FLOAT_SLACK * abs(value))

    if is_near(row["published"]):
        return "match", None
    if recorded and is_near(recorded[0], recorded[1].allowance):
        return recorded[1].status, recorded[1].note
    return "mismatch", None
