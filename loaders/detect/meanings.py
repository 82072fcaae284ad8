"""Each column's meaning. With species in its columns or measures in its rows, a table is recognised in parts."""

import re
from dataclasses import dataclass, replace

import msgspec

from broodbook.common.terms import AT_AGE, COMPOSITION
from broodbook.loaders.cells.headings import multiple
from broodbook.loaders.detect import evidence as e
from broodbook.loaders.detect.layouts import _headings as h
from broodbook.loaders.detect.layouts import recognise
from broodbook.loaders.detect.layouts._daily import species_in
from broodbook.loaders.detect.layouts._draft import context_of
from broodbook.loaders.detect.layouts._production_columns import ANY_AGE
from broodbook.loaders.detect.proofs import Proofs, prove
from broodbook.loaders.observations import OWN_RIVER
from broodbook.loaders.problems import Choice, question
from broodbook.loaders.recipes.rules import Description, Rule, first_match
from broodbook.loaders.tidy.table import Meanings, Table

_MEASURES = {"escapement": h.ESCAPEMENT, "harvest": h.HARVEST, "total_run": h.RUN, "recruits": r"recruits?(ment)?"}
_WORD_OF_LAYOUT = {"escapement": "escapement", "harvest": "harvest", "site-counts": "count"}


@dataclass(frozen=True)
class Found:
    layout: str
    meanings: Meanings
    notes: list[str]


def find_meanings(table: Table, flags: Description) -> Found:
    if flags.columns:
        return Found(*recognise(table, flags))
    proofs = prove(table, flags)
    found = _by_species(proofs) or _by_measure(proofs) or _recognised(proofs, table, {})
    _totals_beside_sites(table, found)
    _fisheries_that_make_the_run(table, found)
    return Found(found.layout, found.meanings, [*proofs.notes, *found.notes, *_estimates_with_cvs(table, found)])


def wanted_species(flags: Description) -> str | None:
    return species_in(flags.species or "") or species_in((flags.stock or "").rpartition("-")[2])


def _recognised(proofs: Proofs, table: Table, hints: dict[int, str]) -> Found:
    if proofs.age_parts:
        freshwater, ocean = proofs.age_parts
        rows = [list(cells) for cells in table.grid.rows]
        for row in table.body:
            rows[row][ocean] = ".".join(rows[row][at].removesuffix(".0") for at in proofs.age_parts)
        table = replace(table, grid=replace(table.grid, rows=rows))
    found = Found(*recognise(table, proofs.flags, proofs.hints | hints))
    if proofs.age_parts and getattr(found.meanings[ocean], "key", None) == "age_class":
        found.meanings[freshwater] = Rule(match=".*", key="freshwater_age")
        found.meanings[ocean] = Rule(match=".*", key="ocean_age")
    return found


def _by_species(proofs: Proofs) -> Found | None:
    """Year, Sockeye, Coho: each species is a stock of its own, and something must say what the numbers are."""
    table, flags = proofs.table, proofs.flags
    if proofs.headed(rf".*\bdate\b.*|day|month|doy|julian|{h.SPECIES}") or flags.layout == "covariates":
        return None
    parts: dict[str, dict[int, str]] = {}
    for at in [at for at in proofs.open() if table.numbers(at)]:
        words = [word for word in e.words_of(table, at).split() if word != "salmon"]
        for word in [word for word in words if len(word) > 3 and species_in(word)][:1]:
            parts.setdefault(str(species_in(word)), {})[at] = " ".join(other for other in words if other != word)
    wanted = wanted_species(flags)
    if len(parts) < 2 or not proofs.headed(f"{h.YEAR}|{h.BROOD_YEAR}") or (wanted and wanted not in parts):
        return None
    every = [at for own in parts.values() for at in own]
    subject = ""
    if not all(rest for own in parts.values() for rest in own.values()):
        subject = _WORD_OF_LAYOUT.get(flags.layout or "") or _titled(table, every, proofs)
    sums = dict.fromkeys(e.headed(table, r"(grand )?totals?.*|all.*", proofs.open()), "ignore")
    merged: Found | None = None
    for species, own in parts.items():
        if wanted in (None, species):
            hints = sums | dict.fromkeys(every, "ignore") | {at: rest or subject for at, rest in own.items()}
            found = _recognised(proofs, table, hints)
            merged = merged or found
            for at in own:
                rule = found.meanings[at]
                merged.meanings[at] = rule and msgspec.structs.replace(rule, species=species)
    what = f"Only the columns of {wanted} are read" if wanted else "Each species is read as a stock of its own"
    return merged and replace(
        merged, notes=[f"{what}{f', and the numbers as its {subject}' * bool(subject)}.", *merged.notes]
    )


def _titled(table: Table, columns: list[int], proofs: Proofs) -> str:
    if proofs.headed("fishery"):
        return "harvest"
    if len(named := e.subjects_in(context_of(table)) & {"escapement", "harvest"}) == 1:
        return named.pop()
    raise question(
        table.grid,
        table.cells(columns[0]),
        f"the columns {proofs.quoted(columns[:5])} are species, and nothing says what their numbers are.",
        [
            Choice("They are escapements", {"layout": "escapement"}),
            Choice("They are harvests", {"layout": "harvest"}),
            Choice("They are counts at a site", {"layout": "site-counts"}),
        ],
    )


def _by_measure(proofs: Proofs) -> Found | None:
    """A column that holds "catch" in some rows and "esc" in others says what each row's fish are."""
    table = proofs.table
    if proofs.headed(r"quantity|(sample )?type|fishery|.*\bdate\b.*|sex|length") and not proofs.headed("value"):
        return None
    rules = [Rule(match=pattern, quantity=measure) for measure, pattern in _MEASURES.items()]
    for at in [at for at in proofs.open() if not table.numbers(at) and e.words_of(table, at) != "quantity"]:
        texts = sorted(set(table.filled(at)))[: 2 * len(rules) + 1]
        spelt = {text: str(rule.quantity) for text in texts if (rule := first_match(rules, [text], loosely=True))}
        if len(spelt) == len(texts) and len(set(spelt.values())) > 1:
            break
    else:
        return None
    aged = e.headed(table, ANY_AGE, proofs.open())
    figures = [other for other in proofs.open() if aged and other not in aged and e.adds_up(table, other, aged, 0.02)]
    figures = figures or e.headed(
        table, r"value|fish|n|numbers?( of fish)?|count|estimate|abundance|total", proofs.open()
    )
    hints = {at: "ignore"} | dict.fromkeys(figures[:1], "escapement")
    hints |= {other: f"escapement {e.words_of(table, other).lstrip('x ')}" for other in aged}
    places = e.headed(table, r"district|area|stream", proofs.open())
    if places and not proofs.headed(h.STOCK) and len(set(table.texts(places[0]))) > 1:
        proofs.read(places[0], "stock", "no other column tells the rows of a year apart")
        hints |= dict.fromkeys(places[1:], "region")
    first = table.filled(at)[0]
    part = Table(
        table.grid,
        table.headings,
        [row for row in table.body if table.grid.rows[row][at] == first],
        columns=table.columns,
    )
    found = _recognised(proofs, part, hints)
    found.meanings[at] = Rule(match=".*", key="measure", values=spelt)
    kinds = ", ".join(f'"{text}" is {measure.replace("_", " ")}' for text, measure in spelt.items())
    return replace(found, notes=[f"{proofs.quoted([at])} says what each row holds: {kinds}.", *found.notes])


def _totals_beside_sites(table: Table, found: Found) -> None:
    """In Year, Tower, Harvest, the tower makes a table of site counts, and the harvest is still the stock's."""
    if found.layout != "site-counts" or any(rule and rule.key in ("site", "method") for rule in found.meanings):
        return
    for quantity, pattern in (("harvest", h.HARVEST), ("total_run", h.RUN)):
        columns = [at for at in e.headed(table, pattern) if len(table.headings[at]) == 1 and e.is_numeric(table, at)]
        if len(columns) == 1 and not ((rule := found.meanings[columns[0]]) and (rule.is_chosen or rule.quantity)):
            fishery = "all" if quantity == "harvest" else None
            found.meanings[columns[0]] = Rule(
                match=".*", quantity=quantity, fishery=fishery, unit=multiple(table.headings[columns[0]])
            )


def _fisheries_that_make_the_run(table: Table, found: Found) -> None:
    """Unread harvests are the stock's fisheries if they and its spawners add up to its run."""
    read = {rule.quantity: at for at, rule in enumerate(found.meanings) if rule and not (rule.key or rule.statistic)}
    if "harvest" in read or not {"escapement", "total_run"} <= set(read):
        return
    unread = [at for at in table.columns if found.meanings[at] is None and table.numbers(at)]
    parts = [at for at in unread if e.subjects_in(table.heading(at)) == {"harvest"}]
    spawners = found.meanings[read["escapement"]]
    if spawners and parts and e.adds_up(table, read["total_run"], [read["escapement"], *parts]):
        for at in parts:
            found.meanings[at] = msgspec.structs.replace(spawners, quantity="harvest", fishery=table.heading(at))
        names = ", ".join(f'"{table.heading(at)}"' for at in parts)
        found.notes.append(f"Read as fisheries, since they and the spawners add up to the run: {names}.")


def _estimates_with_cvs(table: Table, found: Found) -> list[str]:
    """Beside ages and no escapement, unread counts that each have a CV are the stock's counts by several methods."""
    quantities = {rule.quantity for rule in found.meanings if rule}
    if "escapement" in quantities or not quantities & {*AT_AGE.values(), *COMPOSITION.values()}:
        return []
    unread = {e.words_of(table, at): at for at in table.columns if found.meanings[at] is None}
    methods = []
    for words, at in unread.items():
        cv = next((unread[name] for name in (f"{words} cv", f"cv {words}") if name in unread), None)
        if cv is not None and e.could_be_fish(table, at) and not e.subjects_in(words):
            count = found.meanings[at] = Rule(
                match=".*", quantity="site_count", site=OWN_RIVER, method=re.sub(" ", "-", words)
            )
            found.meanings[cv] = msgspec.structs.replace(count, statistic="cv")
            methods.append(f'"{table.heading(at)}"')
    if not methods:
        return []
    return [
        f"Read as counts in the stock's river, each by its own method: {', '.join(methods)}. "
        "None is taken as the escapement, unless you say so with --column."
    ]
