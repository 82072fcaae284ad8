"""A file to read, and what is known of how."""

from dataclasses import dataclass
from pathlib import Path

from broodbook.loaders.detect.earlier import Earlier
from broodbook.loaders.recipes.recipe import Recipe
from broodbook.loaders.recipes.rules import Description


@dataclass(frozen=True)
class Request:
    """A `recipe` is followed as it is written. Without one, the `earlier` recipes are looked through, newest first."""

    path: Path
    description: Description
    sheet: str | None = None
    table_ref: str | None = None
    recipe: Recipe | None = None
    earlier: tuple[Earlier, ...] = ()
