"""From the spellings in a file to ids. A name that no alias knows becomes a new id."""

import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass

import polars as pl

from broodbook.common.wording import slug as slug
from broodbook.loaders.cells.ages import AgeClass, parse_age
from broodbook.loaders.reference import bundled_aliases, read_reference

Alias = tuple[str, str | None, str, str]

_GENERIC_WORDS = {"river", "creek", "salmon"}


@dataclass(frozen=True)
class Stock:
    stock_id: str
    name: str
    river: str
    species: str | None
    part_of_river: str | None
    contains_other_stocks: bool


def _key(text: str) -> str:
    """A spelling without its case, punctuation and a closing "River" or "Creek"."""
    words = slug(text).split("-")
    return "".join(words[:-1] if len(words) > 1 and words[-1] in _GENERIC_WORDS else words)


class Names:
    """Resolves names for one load, and remembers those that it met."""

    def __init__(self, aliases: Iterable[Alias] = ()) -> None:
        self._aliases: dict[tuple[str, str | None, str], str] = {}
        for kind, river, alias, target in (*bundled_aliases(), *aliases):
            self._aliases[kind, river, _key(target)] = target
            self._aliases[kind, river, _key(alias)] = target
        self._stocks: dict[str, Stock] = {}
        self._sites: dict[tuple[str, str], str] = {}
        self._fisheries: dict[str, str] = {}
        self._ages: dict[str, AgeClass] = {}
        self.resolved: dict[tuple[str | None, ...], tuple[str, str | int]] = {}

    def known(self, kind: str, text: str, river: str | None = None) -> str | None:
        """The id that an alias gives this spelling, if one does."""
        return self._aliases.get((kind, river, _key(text)))

    def stock(self, text: str, species: str | None = None) -> str:
        """`<river>-<species>`, or the river alone. Text that already looks like an id is kept as it is."""
        river = text if re.fullmatch(r"[a-z0-9][a-z0-9_.-]*", text) else slug(text)
        start, _, ending = river.rpartition("-")
        given = None if species is None else self.known("species", species) or slug(species)
        named = ending if start and (ending == given or ending in read_reference().species) else None
        if named and given and named != given:
            raise ValueError(f'The stock "{text}" is {named}, but the species is given as {given}. Keep one.')
        label = text.title().replace("-", " ") if text == river else text
        if named:
            river, label = start, re.sub(rf"[^\w)\]]*_*{re.escape(named)}$", "", label, flags=re.IGNORECASE)
        return self._meet_stock(self.known("river", river) or river, label, named or given)

    def _meet_stock(self, river_id: str, label: str, species: str | None) -> str:
        stock_id = f"{river_id}-{species}" if species else river_id
        if stock_id not in self._stocks:
            reference = read_reference()
            river = reference.river.get(river_id)
            kind = reference.species[species].name if species in reference.species else species
            name = " ".join(filter(None, (river.name if river else label, kind)))
            part_of, contains = (river.part_of, river.contains_others) if river else (None, False)
            self._stocks[stock_id] = Stock(stock_id, name, river_id, species, part_of, contains)
        return stock_id

    def site(self, text: str, stock_id: str, method: str | None) -> str:
        river = self._stocks[stock_id].river
        site_id = self.known("site", f"{method} {text}", river) or self.known("site", text, river) or slug(text)
        known = read_reference().river.get(river)
        self._sites.setdefault(
            (stock_id, site_id), known.sites[site_id].name if known and site_id in known.sites else text
        )
        return site_id

    def river(self, stock_id: str) -> str:
        return self._stocks[stock_id].river

    def own_site(self, stock_id: str) -> str:
        """The site that stands for a stock's own river."""
        river = self.river(stock_id)
        site_id = self.known("site", river, river) or river
        self._sites.setdefault((stock_id, site_id), river.replace("-", " ").title())
        return site_id

    def fishery(self, text: str) -> str:
        fishery = self.known("fishery", text) or slug(text)
        known = read_reference().fishery
        self._fisheries.setdefault(fishery, known[fishery].name if fishery in known else text)
        return fishery

    def method(self, text: str) -> str:
        return self.known("method", text) or slug(text)

    def sex(self, text: str) -> str:
        if (sex := self.known("sex", text)) is None:
            raise ValueError(f'"{text}" is not a sex. Write male or female, or leave it empty.')
        return sex

    def age_class(self, text: str) -> str:
        age = parse_age(text)
        self._ages[age.age_class] = age
        return age.age_class

    def tables(self) -> dict[str, pl.DataFrame]:
        """The names met, as rows for the tables of `core`."""
        rows: dict[str, list[dict[str, object]]] = {
            "stock": [asdict(stock) for stock in self._stocks.values()],
            "site": [{"stock_id": key[0], "site_id": key[1], "name": name} for key, name in self._sites.items()],
            "fishery": [{"fishery": fishery, "name": name} for fishery, name in self._fisheries.items()],
            "age_class": [asdict(age) for age in self._ages.values()],
        }
        return {table: pl.DataFrame(found, infer_schema_length=None) for table, found in rows.items()}
