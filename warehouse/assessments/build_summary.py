"""What a build reports, and the record that lets an unchanged build do nothing but read it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from broodbook.common.severities import count_open
from broodbook.qa.findings import list_findings
from broodbook.sql import fingerprints
from broodbook.sql.database import Database
from broodbook.sql.migrate import stored_version
from broodbook.storage import opening


@dataclass(frozen=True)
class BuildReport:
    """`stocks` is `marts.stock_status`. `reproduction` counts each source's printed figures by status.

    Matches that prove nothing are counted as `trivial`, and are in neither `figures` nor `match`.
    """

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
            "contents": fingerprints.of_warehouse(database),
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
        if record["skip_sampling"] != skip_sampling or record["contents"] != fingerprints.of_warehouse(database):
            return None
        fits = pl.DataFrame(record["fits"], dict.fromkeys(record["fits"], pl.String) | {"fit_id": pl.Int32})
        return summarise(database, fits, record["skipped"])


def _tally(database: Database) -> pl.DataFrame:
    return database.frame(
        """
        select source_id, count(status) - count(trivial_reason) as figures,
            count(*) filter (where status = 'match' and trivial_reason is null) as "match",
            count(*) filter (where status = 'explained') as explained,
            count(*) filter (where status = 'unexplained') as unexplained,
            count(*) filter (where status = 'mismatch') as mismatch,
            count(trivial_reason) as trivial
        from core.source left join qa.reproduction using (source_id)
        where is_published group by source_id order by source_id
        """
    )
