"""An analysis is data: a model, a source, stocks and options, usually from a small TOML file."""

from pathlib import Path
from typing import Annotated, Any

import msgspec

from broodbook.common.records import Record, read_record

ANALYSES = Path(__file__).parents[1] / "analyses"


class Analysis(Record, frozen=True, kw_only=True):
    """With no `source`, each stock's current one; with no `stocks`, all that the source has.

    `borrow` maps an input of the model to the source that it is taken from. `preferred` makes the fit
    the one that `marts` shows for its source.
    """

    model: str
    source: str | None = None
    stocks: tuple[str, ...] = ()
    seed: Annotated[int, msgspec.Meta(ge=0, lt=2**32)] = 1
    preferred: bool = False
    borrow: dict[str, str] = {}
    options: dict[str, Any] = {}


def bundled_analyses() -> dict[str, Path]:
    return {path.stem: path for path in sorted(ANALYSES.glob("*.toml"))}


def read_analysis(path: Path) -> Analysis:
    return read_record(path, Analysis)
