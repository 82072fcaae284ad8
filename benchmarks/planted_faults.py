"""Plant single faults in the published input tables, and count how many the checks find.

    uv run python benchmarks/planted_faults.py [--seed N] [--faults N] [--newest N] [--kind NAME] [--tuning] [--misses]

Each fault gets its own copy of a source in a scratch warehouse. docs/methods/evidence.md has the method
and the results. Exits 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from random import Random
from typing import Any

import polars as pl
from fault_kinds import KINDS, Cell, Changes, grouped

from broodbook.expectations.revisions.comparison import compare
from broodbook.expectations.revisions.findings import revision_findings
from broodbook.expectations.runner import run_checks
from broodbook.loaders.corrections import read_records
from broodbook.loaders.edition import read_edition
from broodbook.loaders.published.manifest import publications
from broodbook.sources.store import Source, store_source
from broodbook.sql.database import Database
from broodbook.storage.reference_data import set_up
from broodbook.storage.writing import writing

HELD_OUT, TUNING = ("bue-2012", "siegel-2017", "reimer-2020"), ("larson-2024", "mueller-2011")
TARGET, TARGETS_ALONE = 0.95, ("tenfold", "broken sum", "repeated row")
# A kind with a target of its own, or one to set beside those, needs enough faults to judge it by.
FAULTS, MORE_FAULTS = 20, {"tenfold up": 750, "tenfold down": 750, "broken sum": 200, "repeated row": 200}
MORE_FAULTS |= {"doubled digit": 100, "dropped digit": 100}
KIND = pl.col("kind")
IS_NEWEST = pl.col("year") == pl.col("year").filter(pl.col("value").is_not_null()).max().over("stock_id", "file_id")

Row = dict[str, Any]


@dataclass(frozen=True)
class Fault:
    """`is_extra` marks the further faults drawn from the newest year alone."""

    kind: str
    source_id: str
    changes: Changes
    is_extra: bool


def progress(message: str) -> None:
    print(message, file=sys.stderr)


def load(database: Database, source_ids: Sequence[str]) -> dict[str, pl.DataFrame]:
    for publication in publications():
        if publication.source_id in source_ids:
            source = Source(publication.source_id, publication.manifest.citation, publication.source_id)
            corrections = read_records(publication.corrections).correction
            store_source(database, source, read_edition(publication.requests()), corrections)
    query = "from core.observation where source_id = $id order by observation_id"
    return {source_id: database.frame(query, id=source_id) for source_id in source_ids}


def yearly_cells(database: Database) -> list[Cell]:
    frame = database.frame(
        """
        select cell.*, quantity.unit, quantity.kind, run.fish as whole_run
        from history.observation as cell
        inner join core.quantity as quantity using (quantity)
        left join (from history.independent_run where is_default) as run using (source_id, stock_id, year)
        where year is not null order by observation_id
        """
    )
    files = database.frame("select observation_id, file_id from core.observation")
    return frame.join(files, on="observation_id", maintain_order="left").with_columns(is_newest=IS_NEWEST).to_dicts()


def draw(cells: list[Cell], arguments: argparse.Namespace) -> tuple[list[Fault], dict[str, int]]:
    """The faults, and the number of eligible places of each kind. Every place is equally likely."""
    faults, eligible, sources = [], {}, grouped(cells, "source_id")
    for kind in arguments.kind or KINDS:
        random = Random(f"{arguments.seed} {kind}")
        anywhere = [(source_id, target) for (source_id,), own in sources.items() for target in KINDS[kind](own)]
        newest = [(source_id, target) for source_id, target in anywhere if target.cell and target.cell["is_newest"]]
        eligible[kind] = len(anywhere)
        faults_wanted = arguments.faults or MORE_FAULTS.get(kind, FAULTS)
        newest_wanted = arguments.newest or max(5, faults_wanted // 15)
        for places, count, is_extra in ((anywhere, faults_wanted, False), (newest, newest_wanted, True)):
            for source_id, target in random.sample(places, min(count, len(places))):
                faults.append(Fault(kind, source_id, target.plant(random), is_extra))
    return faults, eligible


def planted(clean: pl.DataFrame, changes: Changes) -> pl.DataFrame:
    return clean.with_columns(
        pl.col("observation_id").replace_strict(changes, default=pl.col(name), return_dtype=pl.Float64).alias(name)
        for name in ("value", "reported_value")
    )


def store_printed(database: Database, faults: dict[str, Fault]) -> None:
    """Each copy's printed results. A cell that is read both as an input and as a result has its fault in both."""
    changes = [(copy, f.source_id, *change) for copy, f in faults.items() for change in f.changes.items()]
    schema = {"copy_id": pl.String, "source_id": pl.String, "observation_id": pl.Int64, "faulty": pl.Float64}
    database.connection.register("changes", pl.DataFrame(changes, schema, orient="row"))
    database.run(
        """
        insert into core.printed_result
        with cells as (
            select copy_id, table_ref, row_number, column_number, faulty
            from changes inner join core.observation using (observation_id) inner join raw.file using (file_id)
        )
        select printed.* replace (copy_id as source_id, coalesce(faulty, printed.value) as value)
        from core.printed_result as printed
        inner join (select distinct copy_id, source_id from changes) using (source_id)
        left join cells using (copy_id, table_ref, row_number, column_number)
        where printed.table_ref in (select table_ref from cells as own where own.copy_id = copy_id)
        """
    )


def store_copies(database: Database, copies: dict[str, pl.DataFrame]) -> None:
    rows = pl.concat(copy.with_columns(source_id=pl.lit(source_id)) for source_id, copy in copies.items())
    first_id = database.next_id("core.observation", "observation_id")
    database.insert("core.observation", rows.drop("observation_id").with_row_index("observation_id", first_id))
    ids = pl.DataFrame({"source_id": list(copies)}).with_columns(checksum="source_id")
    template = database.frame("select * exclude (source_id, checksum, load_order) from core.source limit 1")
    first_place = database.next_id("core.source", "load_order")
    database.insert("core.source", ids.with_row_index("load_order", first_place).join(template, how="cross"))


def alarms_alone(database: Database) -> dict[tuple[Any, ...], list[Row]]:
    """Errors, warnings and notes on odd values, by source. The copies are no editions, so revisions are left out."""
    rows = database.frame(
        "from qa.check_result where (severity != 'info' or oddness is not null) and check_id not like 'revision-%'"
    ).to_dicts()
    if crashes := {f"{row['check_id']}: {row['message']}" for row in rows if "could not run" in row["message"]}:
        raise SystemExit("\n".join(crashes))
    return grouped(rows, "source_id")


def alarms_from_revisions(clean: pl.DataFrame, new: pl.DataFrame) -> list[Row]:
    """The earlier edition is the clean source without the newest year of each table."""
    findings = revision_findings(compare(clean.filter(~IS_NEWEST.fill_null(False)), new))
    return [asdict(f) | {"finding_id": f.finding_id} for f in findings if f.severity != "info"]


def is_found(faulty: list[Cell], alarms: list[Row], clean_alarms: list[Row]) -> bool:
    known = {alarm["finding_id"] for alarm in clean_alarms}
    return any(
        alarm["stock_id"] == cell["stock_id"]
        and (
            alarm.get("location") == cell["location"]
            or (alarm["year"] == cell["year"] and alarm["site_id"] in (None, cell["site_id"]))
        )
        for alarm in alarms
        if alarm["finding_id"] not in known
        for cell in faulty
    )


def share(results: pl.DataFrame, column: str) -> str:
    found = results[column].sum()
    return f"{found}/{results.height} ({found / results.height:.0%})" if results.height else "-"


def report(results: pl.DataFrame, eligible: dict[str, int]) -> bool:
    """Print the table, and say whether the targets are met."""
    print("| Fault | Eligible places | Alone | With an earlier edition | Newest year, alone | Newest year, with it |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for kind, places in eligible.items():
        rows = results.filter(kind=kind)
        shares = [share(rows.filter(is_extra=extra), name) for extra in (False, True) for name in ("alone", "compared")]
        print(f"| {kind} | {places} | {' | '.join(shares)} |")
    anywhere = results.filter(is_extra=False)
    groups = {kind: anywhere.filter(KIND.str.starts_with(kind)) for kind in TARGETS_ALONE}
    measured = {f"{kind}, alone": rows["alone"].mean() for kind, rows in groups.items() if rows.height}
    by_kind = anywhere.group_by("kind").agg(pl.mean("compared"))
    measured["the mean of the kinds, with an earlier edition"] = by_kind["compared"].mean()
    print("\nFound:", "; ".join(f"{name} {found:.1%}" for name, found in measured.items()))
    missed = [name for name, found in measured.items() if found < TARGET]
    print(f"Below {TARGET:.0%}: {'; '.join(missed) or 'none'}.")
    return not missed


def study(database: Database, arguments: argparse.Namespace) -> bool:
    set_up(database)
    clean = load(database, TUNING if arguments.tuning else HELD_OUT)
    cells = yearly_cells(database)
    by_id = {cell["observation_id"]: cell for cell in cells}
    faults, eligible = draw(cells, arguments)
    if not faults:
        raise SystemExit("These sources have no place for such a fault.")
    copies = {f"fault-{n}": planted(clean[fault.source_id], fault.changes) for n, fault in enumerate(faults)}
    store_printed(database, dict(zip(copies, faults, strict=True)))
    store_copies(database, copies)
    progress(f"Checking {len(faults)} faulty copies")
    run_checks(database, [*clean, *copies])
    alarms = alarms_alone(database)
    progress("Comparing each with its earlier edition")
    clean_revisions = {source_id: alarms_from_revisions(rows, rows) for source_id, rows in clean.items()}
    results = []
    for (copy_id, copy), fault in zip(copies.items(), faults, strict=True):
        faulty = [by_id[number] for number in fault.changes]
        if fault.kind != "unit break":
            faulty = [cell for cell in faulty if cell["value"] != fault.changes[cell["observation_id"]]]
        warned = is_found(faulty, [a for a in alarms[copy_id,] if a["severity"] != "info"], alarms[fault.source_id,])
        alone = warned or (not fault.is_extra and is_found(faulty, alarms[copy_id,], alarms[fault.source_id,]))
        compared = warned or is_found(
            faulty, alarms_from_revisions(clean[fault.source_id], copy), clean_revisions[fault.source_id]
        )
        results.append({"kind": fault.kind, "is_extra": fault.is_extra, "alone": alone, "compared": compared})
        if arguments.misses and faulty and not alone:
            cell = faulty[0]
            change = f"{cell['item']}: {cell['value']} -> {fault.changes[cell['observation_id']]}"
            print(f"Missed {'alone' if compared else 'both ways'}, {fault.kind}: {fault.source_id}, {change}")
    is_good = report(pl.DataFrame(results), eligible)
    print("\n| Clean source | Values | Errors and warnings | More with an earlier edition | By check |")
    print("| --- | ---: | ---: | ---: | --- |")
    for source_id, rows in clean.items():
        own = [alarm for alarm in alarms[source_id,] if alarm["severity"] != "info"]
        checks = ", ".join(f"{check} {len(found)}" for (check,), found in sorted(grouped(own, "check_id").items()))
        print(f"| {source_id} | {rows['value'].count()} | {len(own)} | {len(clean_revisions[source_id])} | {checks} |")
    print(f"\nTargets: {'met' if is_good else 'missed'}")
    return is_good


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seed", type=int, default=43)
    parser.add_argument("--faults", type=int, help="faults of each kind, in any year")
    parser.add_argument("--newest", type=int, help="further faults of each kind, in the newest year")
    parser.add_argument("--kind", action="append", choices=KINDS, help="plant only this kind; may be repeated")
    parser.add_argument("--tuning", action="store_true", help="use the sources that the checks were tuned on")
    parser.add_argument("--misses", action="store_true", help="list the faults that were missed")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, writing(Path(folder) / "faults.duckdb", progress) as database:
        return 0 if study(database, arguments) else 1


if __name__ == "__main__":
    sys.exit(main())
