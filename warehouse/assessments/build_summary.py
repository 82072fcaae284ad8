"""What a build reports, and the record that lets an unchanged build do nothing but read it."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from broodbook.common.severities import count_open
from broodbook.qa.findings import list_findings
from broodbook.sql.database import Database, quote_name
from broodbook.sql.files import checksum
from broodbook.sql.migrate import stored_version
from broodbook.storage import opening

_DEFINITIONS = {".py", ".sql", ".toml", ".json", ".csv", ".html", ".css", ".js"}
_SCHEMAS = ["raw", "core", "staging", "results", "qa"]


@dataclass(frozen=True)
class BuildReport:
    """`stocks` is `marts.stock_status`. `reproduction` counts each source's printed figures by status."""

    stocks: pl.DataFrame
    fits: pl.DataFrame
    findings: pl.DataFrame
    reproduction: pl.DataFrame
    skipped: tuple[str, ...]

    @property
    def is_good(self) -> bool:
        """No published source has an open error, a failed fit or a mismatch."""
        published = self.findings.join(self.reproduction, on="source_id", how="semi")
        has_failed_fit = not self.fits["status"].is_in(["fitted", "unchanged"]).all()
        return not (count_open(published, "error") or has_failed_fit or self.reproduction["mismatch"].sum())


def summarise(database: Database, fits: pl.DataFrame, skipped: Sequence[str]) -> BuildReport:
    stocks = database.frame("from marts.stock_status order by stock_id")
    return BuildReport(stocks, fits, list_findings(database), _tally(database), tuple(skipped))


def record_build(database: Database, report: BuildReport, skip_sampling: bool) -> None:
    """Call it after a build's last write. A build that went wrong is not recorded, so the next one tries again."""
    if report.is_good:
        record = {
            "package": package_checksum(),
            "contents": contents_checksum(database),
            "skip_sampling": skip_sampling,
            "skipped": report.skipped,
            "fits": report.fits.with_columns(status=pl.lit("unchanged")).to_dict(as_series=False),
        }
        database.set_meta("last_build", json.dumps(record))


def unchanged_build(path: Path, skip_sampling: bool) -> BuildReport | None:
    """The report, if neither the package nor the warehouse has changed since the same build."""
    if not opening.exists(path):
        return None
    with opening.reading(path) as database:
        if not stored_version(database) or not (text := database.meta("last_build")):
            return None
        record = json.loads(text)
        if (
            record["package"] != package_checksum()
            or record["skip_sampling"] != skip_sampling
            or record["contents"] != contents_checksum(database)
        ):
            return None
        fits = pl.DataFrame(record["fits"], dict.fromkeys(record["fits"], pl.String) | {"fit_id": pl.Int32})
        return summarise(database, fits, record["skipped"])


def package_checksum() -> str:
    # In a checkout, the sub-packages lie beside this folder and not inside it.
    from broodbook import analytics, expectations, loaders, sql

    folders = {Path(__file__).parents[1], *(Path(p.__path__[0]) for p in (analytics, expectations, loaders, sql))}
    return checksum({path for folder in folders for path in folder.rglob("*") if path.suffix in _DEFINITIONS})


def contents_checksum(database: Database) -> str:
    """Every row is hashed, so that an edit made in another SQL client counts as a change too."""
    tables = database.rows(
        "select schema_name, table_name from duckdb_tables() "
        "where database_name = current_database() and list_contains($schemas, schema_name) order by all",
        schemas=_SCHEMAS,
    )
    sums = [
        f"select {position}, sum(hash(every_column)) from {schema}.{quote_name(table)} as every_column"
        + (" where name <> 'last_build'" if (schema, table) == ("core", "meta") else "")
        for position, (schema, table) in enumerate(tables)
    ]
    rows = sorted(database.rows(" union all ".join(sums)))
    return hashlib.sha256(repr((tables, rows)).encode()).hexdigest()


def _tally(database: Database) -> pl.DataFrame:
    return database.frame(
        """
        select source_id, count(status) as figures,
            count(*) filter (where status = 'match') as "match",
            count(*) filter (where status = 'explained') as explained,
            count(*) filter (where status = 'unexplained') as unexplained,
            count(*) filter (where status = 'mismatch') as mismatch
        from core.source left join qa.reproduction using (source_id)
        where is_published group by source_id order by source_id
        """
    )
