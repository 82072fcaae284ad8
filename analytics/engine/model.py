"""What a model declares, what it is given and what it hands back."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import polars as pl

from broodbook.analytics import models
from broodbook.common.progress import Progress
from broodbook.common.records import Record
from broodbook.errors import InputError


class Options(Record, frozen=True, kw_only=True):
    """Base of a model's options: the `[options]` table of an analysis. Every field has a default."""


@dataclass(frozen=True)
class Input:
    """One frame that a model pulls.

    `query` selects every stock of the source `$source`, and returns `stock_id`. Any other `$name` in it is the
    fit's option of that name, or null. Where the source has
    no rows for a stock and `fallback_kind` is set, the rows come from the source that is current for
    that kind of data. An analysis can also borrow the input, by its name, from a source it names.
    An input with an `option` is pulled only when that option is set, so other fits do not depend on it.
    """

    query: str
    fallback_kind: str | None = None
    option: str | None = None


@dataclass(frozen=True)
class Job:
    """One fit to make. Each frame holds the rows of `stock_ids` only, sorted, with `stock_id`."""

    stock_ids: tuple[str, ...]
    frames: Mapping[str, pl.DataFrame]
    options: Any
    seed: int
    progress: Progress = lambda message: None


@dataclass(frozen=True)
class Note:
    """Something that a fit wants its reader to know. It shows in `qa.finding` as `check_id`."""

    check_id: str
    severity: Literal["warning", "info"]
    message: str
    stock_id: str | None = None
    site_id: str | None = None
    year: int | None = None


@dataclass(frozen=True)
class Outcome:
    """A finished fit.

    `tables` maps a table of the `results` schema to its rows. Columns go in by name; `fit_id` is
    added, and so is `stock_id` when the fit has one stock.
    """

    converged: bool
    tables: Mapping[str, pl.DataFrame]
    notes: tuple[Note, ...] = field(default=())


@dataclass(frozen=True)
class Model:
    """A model, as the `MODEL` of a file in `analytics/models`.

    `fit` raises `FitError` for data that it cannot fit. The first of `inputs` is the one without
    which a stock has nothing to fit. `kinds` are the kinds of data whose current source the model
    follows. `purposes` are what its fits can be preferred for: `abundance`, `spawner-recruit`,
    `forecast`, or one of the model's own. A joint model fits together the stocks that an analysis names,
    and those that share a `group_id` in any input that has that column. `headline` selects the main
    results of the fit `$fit_id`, where they are not runs and parameters.
    """

    description: str
    purposes: tuple[str, ...]
    kinds: tuple[str, ...]
    options: type[Options]
    inputs: Mapping[str, Input]
    fit: Callable[[Job], Outcome]
    is_joint: bool = False
    is_sampled: bool = False
    headline: str | None = None


def model_names() -> list[str]:
    """The names that `fit` takes."""
    return sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(models.__path__))


def find_model(name: str) -> Model:
    """Import one model, and no other's libraries."""
    if name not in model_names():
        raise InputError(f'There is no model "{name}". The models are: {", ".join(model_names())}.')
    model: Model = importlib.import_module(f"{models.__name__}.{name.replace('-', '_')}").MODEL
    return model
