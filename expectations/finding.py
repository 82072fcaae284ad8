"""A finding, as any check returns it."""

import hashlib
from dataclasses import dataclass

SEVERITIES = ("error", "warning", "info")


@dataclass(frozen=True)
class Finding:
    """`evidence` holds the values behind the finding. With no `source_id`, it concerns every source checked."""

    check_id: str
    severity: str
    message: str
    evidence: str
    source_id: str | None = None
    stock_id: str | None = None
    site_id: str | None = None
    year: int | None = None
    observation_id: int | None = None

    @property
    def finding_id(self) -> str:
        """Leaves out the source and the wording, so an acknowledgement lasts until the values change."""
        identity = (self.check_id, self.stock_id, self.site_id, self.year, self.evidence)
        return hashlib.sha256(repr(identity).encode()).hexdigest()[:10]


def crashed(check_id: str, cause: object) -> Finding:
    """A check that did not run has passed nothing."""
    detail = str(cause).strip().partition("\n")[0]
    return Finding(check_id, "error", f"The check could not run: {detail}. Fix it, then check again.", detail)
