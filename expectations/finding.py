"""A finding, as any check returns it."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

SEVERITIES = ("error", "warning", "info")
DEFAULT_RANK = 50
_CRASH = "The check could not run"


@dataclass(frozen=True)
class Finding:
    """`evidence` holds the values behind the finding. With no `source_id`, it concerns every source checked.

    `observation_id` is the cell to look at, and `covers` every cell that the same cause explains. The runner sets
    `rank` from the check; a finding without one neither explains another nor is explained.

    `oddness` ranks the findings that rest on statistics alone, in standard deviations where a check has those. One that
    `has_witness` is also contradicted by a series that follows it closely.
    """

    check_id: str
    severity: str
    message: str
    evidence: str
    source_id: str | None = None
    stock_id: str | None = None
    site_id: str | None = None
    year: int | None = None
    observation_id: int | None = None
    covers: tuple[int, ...] = ()
    rank: int | None = DEFAULT_RANK
    oddness: float | None = None
    has_witness: bool = False

    @property
    def is_crash(self) -> bool:
        return self.message.startswith(_CRASH)

    @property
    def cells(self) -> set[int]:
        return {*self.covers, *([] if self.observation_id is None else [self.observation_id])}

    @property
    def finding_id(self) -> str:
        """Leaves out the source and the wording, so an acknowledgement lasts until the values change."""
        identity = (self.check_id, self.stock_id, self.site_id, self.year, self.evidence)
        return hashlib.sha256(repr(identity).encode()).hexdigest()[:10]


def without_echoes(findings: Sequence[Finding]) -> list[Finding]:
    """One cause, one finding: drop each warning whose cells are all covered by findings of lower rank."""
    best: dict[tuple[str | None, int], int] = {}
    for finding in findings:
        if finding.rank is not None and finding.severity != "info":
            rank = 0 if finding.severity == "error" else finding.rank
            for cell in finding.cells:
                best[finding.source_id, cell] = min(rank, best.get((finding.source_id, cell), rank))

    def is_echo(finding: Finding) -> bool:
        if finding.severity != "warning" or finding.rank is None or not finding.cells:
            return False
        return all(best[finding.source_id, cell] < finding.rank for cell in finding.cells)

    return [finding for finding in findings if not is_echo(finding)]


def crashed(check_id: str, cause: object) -> Finding:
    """A check that did not run has passed nothing."""
    detail = str(cause).strip().partition("\n")[0].rstrip(".!")
    return Finding(check_id, "error", f"{_CRASH}: {detail}. Fix it, then check again.", detail)
