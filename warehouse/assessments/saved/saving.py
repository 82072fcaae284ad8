"""Write some stocks' assessments, with the data that they rest on, into a folder."""

import re
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgspec
import polars as pl
import tomli_w

from broodbook.analytics.engine.model import in_rounds
from broodbook.assessments.saved.records import (
    DATA_FILE,
    FILE_NAME,
    FIRST_LINE,
    KEY_COLUMNS,
    SavedAcknowledgement,
    SavedAssessment,
    SavedSource,
    SavedStep,
    SavedStock,
)
from broodbook.common.formulas import without_formulas
from broodbook.errors import InputError
from broodbook.expectations.limits import changed_thresholds
from broodbook.loaders.edition import Request, read_edition
from broodbook.loaders.observations import KEY, describe_key
from broodbook.sql.database import Database
from broodbook.state.steps import read_steps

_HEADER = f"""{FIRST_LINE} To run it: broodbook assess FOLDER
# Each [[step]] is a model. Its options are those that differ from the defaults, and the steps' order does not matter.
# Each [[source]] is an edition of the data, in CSV files beside this one.
"""
_DATA = f"""
    select {", ".join(f'{column} as "{heading}"' for heading, column in KEY_COLUMNS.items())}, value,
        'Corrected from ' || coalesce(reported_value::varchar, 'a blank') || '. ' || reason as note
    from core.observation left join (select correction_id, reason from core.correction) using (correction_id)
    where source_id = $source and list_contains($stocks, stock_id)
    order by all
"""
_FISH = """
    select stock_id as "Stock", site_id as "Site", method as "Sample type", year as "Year", date as "Date",
        stratum as "Stratum", fish_id as "Fish ID", age_class as "Age", sex as "Sex", length as "Length"
    from core.fish where source_id = $source and list_contains($stocks, stock_id)
    order by file_id, row_number
"""
# A group's forecast rests on its members' assessments, and a stock's on its neighbours' data.
_MEMBERS = """
    select stock_id from marts.stock
    where list_contains($stocks::varchar[], parent_stock_id) and stock_id in (select stock_id from core.observation)
"""
_NEIGHBOURS = """
    with aged as (
        select distinct source_id, stock_id, coalesce(species, '') as species
        from staging.return_cell inner join core.stock using (stock_id) where origin = 'input'
    )
    select other.stock_id from (from aged semi join core.current_source using (source_id, stock_id)) as own
    inner join aged as other using (source_id, species)
    where list_contains($stocks::varchar[], own.stock_id)
"""


def require_own_folder(folder: Path) -> None:
    """An earlier copy of an assessment is replaced. Any other file is left alone."""
    try:
        if folder.exists() and (taken := [p.name for p in folder.iterdir() if p.suffix in (".csv", ".toml")]):
            record = folder / FILE_NAME
            if not (
                record.is_file() and record.read_text(encoding="utf-8-sig", errors="replace").startswith(FIRST_LINE)
            ):
                raise InputError(f"{folder} holds {min(taken)}, and is not a saved assessment. Name a new folder.")
    except OSError as error:
        raise InputError(f"{folder} cannot be used ({error.strerror}). Name another folder with --save.") from error


def save_assessment(database: Database, stock_ids: Sequence[str], folder: Path) -> None:
    steps = _steps(database, stock_ids)
    forecast = [stock for step in steps if step.model == "forecast" for stock in step.stocks]
    members = database.column(_MEMBERS, stocks=forecast)
    assessed = sorted({*stock_ids, *members, *(stock_id for step in steps for stock_id in step.stocks)})
    if len(assessed) > len(stock_ids):
        return save_assessment(database, assessed, folder)
    # A stock takes covariates, and may share a harvest, from the stock that contains it.
    parents = database.column(
        "select parent_stock_id from marts.stock where list_contains($stocks, stock_id)", stocks=assessed
    )
    with_data = sorted({*assessed, *filter(None, parents), *database.column(_NEIGHBOURS, stocks=forecast)})
    files: dict[str, bytes] = {}
    sources = _sources(database, assessed, with_data, {id_ for step in steps for id_ in step.borrow.values()}, files)
    if not sources:
        raise InputError(f"{', '.join(stock_ids)} has no current data to save. See `broodbook check`.")
    record = SavedAssessment(
        stocks=tuple(assessed),
        step=steps,
        source=sources,
        stock=_stocks(database, with_data),
        settings=dict(database.rows("select name, value from core.setting order by name")),
        thresholds=dict(changed_thresholds(database)),
        gear_groups=dict(
            database.rows("select gear_code::varchar, coalesce(gear_group, '') from core.gear order by 1")
        ),
        acknowledgement=_acknowledgements(database, with_data, [source.id for source in sources]),
    )
    files[FILE_NAME] = _as_toml(record).encode()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise InputError(
            f"{error.filename} cannot be written ({error.strerror}). Close it if it is open, and save again."
        ) from error
    return None


def _steps(database: Database, stock_ids: Sequence[str]) -> tuple[SavedStep, ...]:
    """Stocks that have the same step share one record of it."""
    alike = defaultdict(list)
    for stock_id, steps in read_steps(database, stock_ids).items():
        for step in steps:
            alike[step.settings, step.purposes].append((stock_id, step))
    saved = []
    for members in alike.values():
        step = members[0][1]
        saved.append(
            SavedStep(
                model=step.model_name,
                stocks=step.fitted_with or tuple(stock_id for stock_id, _ in members),
                purposes=() if step.purposes == step.model.purposes else step.purposes,
                seed=step.seed,
                borrow=dict(step.borrowed),
                options=_without_nulls(step.chosen_options),
            )
        )
    order = [name for names in in_rounds({step.model for step in saved}) for name in names]
    return tuple(sorted(saved, key=lambda step: (order.index(step.model), step.stocks, bool(step.purposes))))


def _without_nulls(value: Any) -> Any:
    """TOML has no null. An option that may be null is null by default."""
    if isinstance(value, dict):
        return {name: _without_nulls(item) for name, item in value.items() if item is not None}
    return value


def _sources(
    database: Database, assessed: list[str], with_data: list[str], lenders: set[str], files: dict[str, bytes]
) -> tuple[SavedSource, ...]:
    """The sources that the stocks use, in the order loaded. Their files are added to `files`."""
    current: dict[str, dict[str, tuple[str, ...]]] = defaultdict(dict)
    for source_id, stock_id, kinds in database.rows(
        "select source_id, stock_id, list(kind order by kind) from core.current_source "
        "where list_contains($stocks, stock_id) group by all order by all",
        stocks=assessed,
    ):
        current[source_id][stock_id] = tuple(kinds)
    sources: list[SavedSource] = []
    for source_id, citation, credit in database.rows(
        "select source_id, citation, credit from core.source order by load_order"
    ):
        if source_id in current or source_id in lenders:
            names = {}
            for kind, query in (("data", _DATA), ("fish", _FISH)):
                if not (rows := database.frame(query, source=source_id, stocks=with_data)).is_empty():
                    names[kind] = f"{kind}-{len(sources) + 1}.csv" if sources else f"{kind}.csv"
                    files[names[kind]] = _as_csv(without_formulas(rows) if kind == "fish" else rows)
                    if kind == "data":
                        _require_round_trip(rows, files[names[kind]])
            sources.append(
                SavedSource(id=source_id, citation=citation, credit=credit, current_for=current[source_id], **names)
            )
    return tuple(sources)


def _as_csv(rows: pl.DataFrame) -> bytes:
    """With every digit, and whole numbers as people write them."""
    numbers = [column.name for column in rows if column.dtype == pl.Float64]
    return rows.with_columns(pl.col(numbers).cast(pl.String).str.strip_suffix(".0")).write_csv().encode()


def _require_round_trip(rows: pl.DataFrame, content: bytes) -> None:
    """A name that the reader would spell another way would change the numbers without a word."""
    with tempfile.TemporaryDirectory(prefix="broodbook-") as scratch:
        path = Path(scratch) / "data.csv"
        path.write_bytes(content)
        read = read_edition([Request(path, DATA_FILE)]).observations
    lost = rows.rename(KEY_COLUMNS).join(read, on=[*KEY, "value"], how="anti", nulls_equal=True)
    if not lost.is_empty():
        raise InputError(
            f"The value of {describe_key(lost.row(0, named=True))} would not read back as it is, so nothing was saved. "
            "Please report this as a bug. `broodbook export` writes the same data in another form."
        )


def _stocks(database: Database, stock_ids: list[str]) -> tuple[SavedStock, ...]:
    sites: dict[str, dict[str, str]] = defaultdict(dict)
    for stock_id, site_id, name in database.rows("select stock_id, site_id, name from core.site order by all"):
        sites[stock_id][site_id] = name
    return tuple(
        SavedStock(**stock, sites=sites[stock["id"]])
        for stock in database.frame(
            "select stock_id as id, name, river, species, parent_stock_id as part_of, "
            "contains_other_stocks as contains_others from marts.stock "
            "where list_contains($stocks, stock_id) order by stock_id",
            stocks=stock_ids,
        ).iter_rows(named=True)
    )


def _acknowledgements(database: Database, stocks: list[str], sources: list[str]) -> tuple[SavedAcknowledgement, ...]:
    rows = database.rows(
        "select finding_id, min(message), min(reason) from qa.finding where is_acknowledged "
        "and list_contains($sources, source_id) and coalesce(list_contains($stocks, stock_id), true) "
        "group by finding_id order by 2, 1",
        sources=sources,
        stocks=stocks,
    )
    return tuple(SavedAcknowledgement(finding=id_, about=message, reason=reason) for id_, message, reason in rows)


def _as_toml(record: SavedAssessment) -> str:
    """Each step, source and stock as a table of its own, which is easier to edit than one long line."""
    parts = [_HEADER]
    for name, value in msgspec.to_builtins(record).items():
        if isinstance(value, tuple | list) and isinstance(value[0], dict):
            parts += [f"[[{name}]]\n" + tomli_w.dumps({name: entry}).removeprefix(f"[{name}]\n") for entry in value]
        else:
            parts.append(tomli_w.dumps({name: value}))
    return re.sub(r"= \[\n    (.*),\n\]", r"= [\1]", "\n".join(parts))  # A list of one goes on one line.
