"""The reference data that ships in `reference/`: quantities, gears, and names with their aliases."""

from functools import cache
from pathlib import Path

from broodbook.common.records import Record, read_record

REFERENCE = Path(__file__).parent / "reference"


class Quantity(Record, frozen=True, kw_only=True):
    """What an observation measures. Each value must have the dimensions in `needs`, and may have those
    in `allows`; any other would let a view count a fish twice."""

    kind: str
    unit: str
    description: str
    needs: tuple[str, ...] = ("year",)
    allows: tuple[str, ...] = ()


class Gear(Record, frozen=True, kw_only=True):
    gear_code: int
    name: str
    gear_group: str | None = None


class Named(Record, frozen=True, kw_only=True):
    name: str
    aliases: tuple[str, ...] = ()


class River(Named, frozen=True, kw_only=True):
    """A site's alias may start with a method ("weir pit") where two methods use one code."""

    part_of: str | None = None
    contains_others: bool = False
    sites: dict[str, Named] = {}


class Reference(Record, frozen=True, kw_only=True):
    quantity: dict[str, Quantity] = {}
    gear: dict[str, Gear] = {}
    river: dict[str, River] = {}
    fishery: dict[str, Named] = {}
    method: dict[str, Named] = {}
    sex: dict[str, Named] = {}
    species: dict[str, Named] = {}


@cache
def read_reference() -> Reference:
    """All the files, merged."""
    merged = Reference()
    for path in sorted(REFERENCE.glob("*.toml")):
        part = read_record(path, Reference)
        for section in Reference.__struct_fields__:
            if twice := getattr(merged, section).keys() & getattr(part, section).keys():
                raise ValueError(f"{path.name} defines {section} {sorted(twice)} again")
            getattr(merged, section).update(getattr(part, section))
    return merged


def bundled_aliases() -> list[tuple[str, str | None, str, str]]:
    """Rows of kind, river, alias and target. A name is an alias of its own id."""
    reference = read_reference()
    groups: list[tuple[str, str | None, dict[str, Named]]] = [
        (kind, None, getattr(reference, kind)) for kind in ("river", "fishery", "method", "sex", "species")
    ]
    groups += [("site", river_id, river.sites) for river_id, river in reference.river.items()]
    return [
        (kind, river, alias, target)
        for kind, river, entries in groups
        for target, entry in entries.items()
        for alias in dict.fromkeys((entry.name, *entry.aliases))
    ]
