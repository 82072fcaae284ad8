"""What `assessment.toml` holds, and how the data files beside it are read."""

from typing import Annotated, Any

import msgspec

from broodbook.common.records import Record
from broodbook.loaders.recipes.rules import Description, Rule

FILE_NAME = "assessment.toml"
FIRST_LINE = "# A Broodbook assessment."

# Each heading of a data file, with the column of `core.observation` that it holds.
KEY_COLUMNS = {
    "stock": "stock_id",
    "quantity": "quantity",
    "statistic": "statistic",
    "site": "site_id",
    "method": "method",
    "fishery": "fishery",
    "series": "series",
    "year": "year",
    "month": "month",
    "day": "day",
    "week": "week",
    "age_class": "age_class",
    "sex": "sex",
}
# Every column is named, so that nothing about the file is guessed.
DATA_FILE = Description(
    header_rows=1,
    decimal=".",
    columns=(
        *(Rule(match=key, key=key) for key in KEY_COLUMNS),
        Rule(match="value"),
        Rule(match="note", holds="nothing"),
    ),
)
FISH_FILE = Description(layout="fish-samples", decimal=".")


class SavedStep(Record, frozen=True, kw_only=True, omit_defaults=True):
    """`purposes` are all the model's unless given. A joint model fits its `stocks` together."""

    model: str
    stocks: Annotated[tuple[str, ...], msgspec.Meta(min_length=1)]
    purposes: tuple[str, ...] = ()
    seed: Annotated[int, msgspec.Meta(ge=0, lt=2**32)] = 1
    borrow: dict[str, str] = {}
    options: dict[str, Any] = {}


class SavedSource(Record, frozen=True, kw_only=True, omit_defaults=True):
    """`current_for` gives, for each stock, the kinds of data that this source is to be current for."""

    id: str
    citation: str | None = None
    credit: str | None = None
    data: str | None = None
    fish: str | None = None
    current_for: dict[str, tuple[str, ...]] = {}


class SavedStock(Record, frozen=True, kw_only=True, omit_defaults=True):
    """`part_of` is the id of the stock that contains this one, and `sites` gives each site's name."""

    id: str
    name: str
    river: str
    species: str | None = None
    part_of: str | None = None
    contains_others: bool = False
    sites: dict[str, str] = {}


class SavedAcknowledgement(Record, frozen=True, kw_only=True):
    """`finding` is the id that `check` prints, and `about` is its message, for the reader."""

    finding: str
    about: str = ""
    reason: Annotated[str, msgspec.Meta(pattern=r"\S")]


class SavedAssessment(Record, frozen=True, kw_only=True, omit_defaults=True):
    """`stocks` are those to assess. `settings`, `thresholds` and `gear_groups` hold for a whole warehouse."""

    stocks: Annotated[tuple[str, ...], msgspec.Meta(min_length=1)]
    step: tuple[SavedStep, ...] = ()
    source: Annotated[tuple[SavedSource, ...], msgspec.Meta(min_length=1)]
    stock: tuple[SavedStock, ...] = ()
    settings: dict[str, float] = {}
    thresholds: dict[str, float] = {}
    gear_groups: dict[str, str] = {}
    acknowledgement: tuple[SavedAcknowledgement, ...] = ()
