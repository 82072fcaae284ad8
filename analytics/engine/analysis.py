"""An analysis is data: a model, a source, stocks and options, usually from a small TOML file."""

from pathlib import Path
from typing import Annotated, Any

import msgspec

from broodbook.analytics.engine.model import Options, find_model
from broodbook.common.records import Record, read_record, to_record
from broodbook.errors import InputError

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


def read_options(analysis: Analysis) -> Options:
    """Refuses an option, or an input to borrow, that the model does not have."""
    model = find_model(analysis.model)
    options = to_record(analysis.options, model.options, f"Options of {analysis.model}")
    if unknown := sorted(analysis.borrow.keys() - model.inputs.keys()):
        raise InputError(
            f"{analysis.model} has no input {', '.join(unknown)} to borrow. It has: {', '.join(model.inputs)}."
        )
    return options
