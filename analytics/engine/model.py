"""What a model declares, what it is given and what it hands back."""

import importlib
import pkgutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from graphlib import TopologicalSorter
from typing import Any, Literal, Self

import polars as pl

from broodbook.analytics import models
from broodbook.common.progress import Progress
from broodbook.common.records import Record
from broodbook.errors import InputError

# The fits that the views of runs, escapements and broods rest on.
BENEATH_THE_VIEWS = ("abundance", "brood-table", "harvest-allocation", "passage")


class Options(Record, frozen=True, kw_only=True):
    """Base of a model's options: the `[options]` table of an analysis. Every field has a default."""

    def lasting(self) -> Self:
        """The options without those that hold for one season or one edition only."""
        return self

    @property
    def unneeded(self) -> tuple[str, ...]:
        """Those of the model's `needs` that it does without under these options."""
        return ()

    @property
    def leading_kind(self) -> str | None:
        """The kind of data whose current source is tried first. With none, the latest loaded is."""
        return None


@dataclass(frozen=True)
class Input:
    """One frame that a model pulls.

    `query` selects every stock of the source `$source`, and returns `stock_id`. Any other `$name` in it is the
    fit's option of that name, or null. With a `fallback_kind`, the rows come from the source that is current for that
    kind of data, though an edition that is no longer current for anything keeps its own.
    An analysis can also borrow the input, by its name, from a source it names.
    An input with an `option` is pulled only when that option is set, so other fits do not depend on it.
    Nor do they depend on an input that `is_rare`, where it has no rows.
    """

    query: str
    fallback_kind: str | None = None
    option: str | None = None
    is_rare: bool = False


@dataclass(frozen=True)
class Job:
    """One fit to make. Each frame holds the rows of `stock_ids` only, sorted, with `stock_id`.

    `brood_lines` are those that the frames hold, for a stock whose fish all return at age 2.
    """

    stock_ids: tuple[str, ...]
    frames: Mapping[str, pl.DataFrame]
    options: Any
    seed: int
    progress: Progress = lambda message: None
    brood_lines: tuple[str, ...] = ()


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

    `fit` raises `FitError` for data that it cannot fit. The first of `inputs` is the one without which a stock has
    nothing to fit. `kinds` are the kinds of data whose current source the model follows, and `reads` are all those
    that its results rest on.

    `purposes` are what it gives: `abundance`, `spawner-recruit`, `forecast`, or one of its own. `needs` are the
    purposes of the fits that its inputs rest on. The order of an assessment's steps follows from these two.
    Raise `revision` when a change alters the model's results: stored fits are then stale, and are made again.

    A routine model runs with its defaults for any stock whose assessment has nothing for its purpose. One that
    `prepares_data` does so before any fit that rests on it. A model that
    `sets_rules` estimates nothing, and is applied to a new edition as it is loaded. A joint model fits together the
    stocks that an analysis names, and those that share a `group_id` in any input that has that column. `headline`
    selects the main results of the fit `$fit_id`, where they are not runs and parameters. `routine_options` selects
    each stock of `$source` whose data allow better options than the defaults, and those options as JSON.
    A stock that has none of the `routine_inputs` is plainly not one for the model, which is then not tried unasked.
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
    revision: int = 1
    needs: tuple[str, ...] = BENEATH_THE_VIEWS
    reads: tuple[str, ...] = ("production", "harvest", "age_compositions")
    is_routine: bool = False
    routine_options: str | None = None
    routine_inputs: tuple[str, ...] = ()
    sets_rules: bool = False
    prepares_data: bool = False

    def rests_on(self, purposes: Iterable[str]) -> bool:
        return any(purpose in self.needs and purpose not in self.purposes for purpose in purposes)


def model_names() -> list[str]:
    """The names that `fit` takes."""
    return list(_names_in(tuple(models.__path__)))


@cache
def _names_in(folders: tuple[str, ...]) -> list[str]:
    return sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(folders))


def find_model(name: str) -> Model:
    """Import one model, and no other's libraries."""
    if name not in model_names():
        raise InputError(f'There is no model "{name}". The models are: {", ".join(model_names())}.')
    model: Model = importlib.import_module(f"{models.__name__}.{name.replace('-', '_')}").MODEL
    return model


def in_rounds(names: Iterable[str]) -> Iterator[list[str]]:
    """The models in rounds, each after those that give what it needs."""
    found = {name: find_model(name) for name in names}
    order = TopologicalSorter(
        {name: [other for other in found if found[name].rests_on(found[other].purposes)] for name in found}
    )
    order.prepare()
    while ready := sorted(order.get_ready()):
        yield ready
        order.done(*ready)
