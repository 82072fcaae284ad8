"""Meanings that a table's values prove, where its headings alone would mislead.

Each proof gives some columns a stand-in heading, as `--column` does, and says why. The user's own choices come first.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import pairwise, permutations
from statistics import median

from broodbook.loaders.cells.ages import parse_age
from broodbook.loaders.cells.headings import parted
from broodbook.loaders.cells.shapes import is_value
from broodbook.loaders.detect import evidence as e
from broodbook.loaders.detect.layouts import _headings as h
from broodbook.loaders.detect.layouts._daily import DAY_OF_YEAR
from broodbook.loaders.detect.layouts._periods import HOUR
from broodbook.loaders.detect.layouts._production_columns import ANY_AGE, FIGURES
from broodbook.loaders.names import Names
from broodbook.loaders.recipes.rules import Description, first_match
from broodbook.loaders.tidy.table import Table, columns_headed

_TOTALS = {
    "escapement": rf"{h.ESCAPEMENT}|[esw]",
    "recruits": rf"{h.RECRUITS}|r",
    "harvest": h.HARVEST,
    "total_run": h.RUN,
}
_STOCK_NAME = r"(\w+ )?(stock|cu|pop|population|river|system|conservation unit) ?(name|nm)( \w+)?|water ?body"
_FEWEST_STEPS = 10
_FRESHWATER = r"(age ?)?(f|fw|fresh( ?water)?)( ?age)?"
_OCEAN = r"(age ?)?(o|sw|salt( ?water)?|ocean|marine|sea)( ?age)?"


@dataclass
class Proofs:
    """`age_parts` are the columns of the freshwater and the ocean age, where the rows' ages come in two parts."""

    table: Table
    flags: Description
    hints: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    age_parts: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        choices = self.flags.column_choices.items()
        self.chosen = {at: meaning for name, meaning in choices for at in columns_headed(self.table.headings, name)}

    def open(self) -> list[int]:
        """The columns that nothing has settled."""
        settled = {*self.hints, *self.chosen}
        return [at for at in self.table.columns if self.table.headings[at] and at not in settled]

    def headed(self, pattern: str) -> list[int]:
        """The columns that have this heading or stand-in."""
        given = {**self.hints, **self.chosen}
        stand_ins = [at for at, text in given.items() if re.fullmatch(pattern, text, re.IGNORECASE)]
        return sorted([*stand_ins, *e.headed(self.table, pattern, self.open())])

    def quoted(self, columns: Iterable[int]) -> str:
        return ", ".join(f'"{self.table.heading(at)}"' for at in columns)

    def read(self, column: int, meaning: str, why: str) -> None:
        if column not in self.chosen:
            self.hints[column] = meaning
            self.notes.append(f"{self.quoted([column])} is read as {meaning}: {why}.")

    def ignore(self, columns: Iterable[int], why: str) -> None:
        if columns := [at for at in columns if at not in self.chosen]:
            self.hints |= dict.fromkeys(columns, "ignore")
            self.notes.append(f"{self.quoted(columns)} {'are' if columns[1:] else 'is'} ignored: {why}.")


def prove(table: Table, flags: Description) -> Proofs:
    found = Proofs(table, flags)
    is_yearly = not e.headed(table, r".*\bdate\b.*|day|sex|length|quantity")
    for proof in (*_OF_ANY_TABLE, *(_OF_YEARLY_TABLES if is_yearly else ())):
        proof(found)
    return found


def _row_numbers(p: Proofs) -> None:
    first = p.open()[:1]
    if first and e.numbers_the_rows(p.table, first[0]) and e.headed(p.table, r".|number|num|no|count", first):
        p.ignore(first, "it numbers the rows")


def _counters(p: Proofs) -> None:
    """Beside dates, a column that goes up by one in nearly every row numbers the days or the fish."""
    keys = rf".*\b(date|year|yr|id)\b.*|day|{DAY_OF_YEAR}|{HOUR}|(fish|specimen|sample) ?(id|no|number|num)"
    for at in p.open() if e.headed(p.table, r".*\bdate\b.*") else ():
        steps = [after - before == 1 for before, after in pairwise(p.table.numbers(at).values())]
        if len(steps) >= _FEWEST_STEPS and sum(steps) >= 0.8 * len(steps) and not e.headed(p.table, keys, [at]):
            p.ignore([at], "it goes up by one from row to row, so it counts no fish")


def _unheaded_calendar(p: Proofs) -> None:
    table, at = p.table, p.table.columns.start
    texts = table.filled(at)
    if texts and not table.headings[at] and not p.headed(rf"{h.YEAR}|{h.BROOD_YEAR}|.*\bdate\b.*|day"):
        if e.is_years(table, at):
            p.hints[at] = "year"
        elif not table.numbers(at) and all(map(is_value, texts)):
            p.hints[at] = "date"
        if at in p.hints:
            p.notes.append(f"The first column has no heading, and is read as the {p.hints[at]}.")


def _a_species_is_no_number(p: Proofs) -> None:
    names = Names()
    for at in e.headed(p.table, h.SPECIES, p.open()):
        if e.is_numeric(p.table, at) and not any(names.known("species", text) for text in set(p.table.filled(at))):
            if e.could_be_fish(p.table, at) and not p.headed(_TOTALS["escapement"]):
                p.read(at, "spawners", "it holds counts, and a species is not a number")
            else:
                p.ignore([at], "it holds numbers that are no species")


def _an_age_has_a_digit(p: Proofs) -> None:
    for at in e.headed(p.table, h.AGE, p.open()):
        if not any(re.search(r"\d", text) for text in set(p.table.texts(at))) and p.headed(f"{h.RECRUITS}|{ANY_AGE}"):
            p.ignore([at], "it holds no ages")


def _side_calculations(p: Proofs) -> None:
    """A few numbers past the table's edge, each beside its own label, belong to no row."""
    table = p.table
    for at in p.open():
        rows = set(table.numbers(at))
        if at > table.columns.start + 2 and not table.headings[at - 1] and 0 < 2 * len(rows) < len(table.body):
            is_labelled = all(table.grid.rows[row][at - 1] for row in rows) and e.is_labels(table, at - 1)
            if is_labelled or e.headed(table, r"(grand )?total.*", range(table.columns.start, at)):
                p.ignore([at], "it is a calculation beside the table")


def _one_age_of_two(p: Proofs) -> None:
    for at in p.open():
        found = re.fullmatch(r"(?:age ?)?(\d\.\d) ?(?:or|and|[&/+]) ?(\d\.\d)", p.table.headings[at][-1], re.IGNORECASE)
        if found and parse_age(found[1]).total_age == parse_age(found[2]).total_age:
            for age in [age for age in found.groups() if not p.headed(re.escape(age))][:1]:
                p.read(at, age, "both ages have the same total age, so their brood is the same")


def _a_name_is_the_stock(p: Proofs) -> None:
    named = [at for at in e.headed(p.table, _STOCK_NAME, p.open()) if e.is_labels(p.table, at)]
    if len(named) == 1 and not p.headed(h.STOCK) and (not p.flags.stock or len(set(p.table.filled(named[0]))) > 1):
        p.read(named[0], "stock", "it holds the names")


def _ages_in_two_parts(p: Proofs) -> None:
    parts = [[at for at in p.headed(pattern) if at not in p.chosen] for pattern in (_FRESHWATER, _OCEAN)]
    if all(len(found) == 1 and max(p.table.numbers(found[0]).values(), default=9) < 8 for found in parts):
        p.ignore(p.headed(h.AGE), f"the age is read from {p.quoted(found[0] for found in parts)}")
        p.age_parts = parts[0][0], parts[1][0]
        p.hints |= {parts[0][0]: "ignore", parts[1][0]: "age"}


def _two_years(p: Proofs) -> None:
    """Beside a brood year and a return year, the yearly totals show which of them dates the rows."""
    table = p.table
    years = [at for at in p.open() if re.search(r"year|yr|^[br]y$", e.words_of(table, at)) and e.is_years(table, at)]
    if len(years) != 2 or not p.headed(h.AGE):
        return
    brood, back = sorted(years, key=lambda at: median(table.numbers(at).values()))
    stocks = p.headed(f"{h.STOCK}|{h.SPECIES}")
    figures = [at for at in p.open() if first_match(FIGURES, table.headings[at], loosely=True) and table.numbers(at)]
    yearly = {year: [at for at in figures if e.is_constant_over(table, at, [*stocks, year])] for year in years}
    if yearly[back] and not yearly[brood]:
        p.read(back, "return year", f"the totals {p.quoted(yearly[back])} stay the same through each of its years")
        p.hints[brood] = "ignore"
        for at in e.headed(table, h.RECRUITS, figures):
            p.hints[at] = "total run" if at in yearly[back] else "run"
    elif yearly[back]:
        p.ignore(yearly[back], "the rows are dated by brood year, and these belong to return years")


def _variants(p: Proofs) -> None:
    """Headings such as rec25, rec50 and rec75 differ by a number that is no age, if each holds all of the fish."""
    families: dict[str, dict[str, int]] = defaultdict(dict)
    for at in p.table.columns:
        found = re.fullmatch(r"(.*?[A-Za-z])[ _.]?[pq]?(\d[\d.]*|(?<=[ _.a-z])[A-Z])(?:th|%)?", p.table.heading(at))
        if found and p.table.numbers(at) and at not in p.hints and "age" not in found[1].lower():
            families[found[1]][found[2]] = at
    for stem, members in families.items():
        subjects, columns = e.subjects_in(stem), list(members.values())
        chosen = [at for at in columns if p.chosen.get(at, "ignore") != "ignore"]
        if len(columns) < 2 or len(chosen) > 1:
            continue
        if "50" in members and _are_ordered(p.table, members):
            kept, why = members["50"], "it is the median of these percentiles"
        elif any(map(str.isalpha, members)) and any(map(str.isdecimal, members)) and _are_alike(p.table, columns):
            kept, why = columns[0], "it is the first of several estimates, and --column chooses another"
        else:
            continue
        if len(subjects) == 1 and not chosen:
            p.read(kept, e.MEANING_OF[next(iter(subjects))], why)
        others = [at for at in columns if not subjects or at not in (chosen or [kept])]
        p.ignore(others, "they are other estimates of one figure, and not ages")
    if any(meaning == "recruits" for meaning in (p.hints | p.chosen).values()) and len(families) > 1:
        p.hints |= {at: "ignore" for at in e.headed(p.table, r"age ?\d", p.open()) if _is_share(p.table, at)}


def _is_share(table: Table, column: int) -> bool:
    return max(table.numbers(column).values(), default=0) <= 1


def _are_ordered(table: Table, members: dict[str, int]) -> bool:
    if not all(re.fullmatch(r"0?2\.?5|0?5|[1-9][05]|97\.?5", suffix) for suffix in members):
        return False
    columns = [table.numbers(members[suffix]) for suffix in sorted(members, key=float)]
    rows = [[column[row] for column in columns if row in column] for row in table.body]
    return sum(row == sorted(row) for row in rows) >= 0.9 * len(rows)


def _are_alike(table: Table, columns: list[int]) -> bool:
    """Whether each is within a third or so of the others, row by row."""
    for one, other in permutations(map(table.numbers, columns), 2):
        ratios = [one[row] / number for row, number in other.items() if number and row in one]
        if not ratios or median(ratios) > 1.5:
            return False
    return True


def _short_headings(p: Proofs) -> None:
    """A column of counts whose heading is a total's name with letters left out, where no column has it in full."""
    for subject, pattern in _TOTALS.items():
        found = [
            at
            for at in p.open()
            if re.fullmatch(r"((total|tot) )?[a-z]+", e.words_of(p.table, at))
            and e.subjects_in(p.table.heading(at)) == {subject}
            and not first_match(FIGURES, p.table.headings[at], loosely=True)
            and e.is_numeric(p.table, at)
        ]
        if len(found) == 1 and not p.headed(pattern):
            p.read(found[0], e.MEANING_OF[subject], "its heading is that word in another spelling")


def _only_recruits(p: Proofs) -> None:
    """Beside spawners, the one column such as "AEQ recruitment" holds their recruits."""
    found = [
        at
        for at in p.open()
        if re.fullmatch(r"[a-z]+ recruit(s|ment)|recruit(s|ment) [a-z]+", e.words_of(p.table, at))
        and e.could_be_fish(p.table, at)
    ]
    if len(found) == 1 and p.headed(_TOTALS["escapement"]) and not p.headed(f"{_TOTALS['recruits']}|{ANY_AGE}"):
        p.read(found[0], "recruits", "no other column holds any")


def _spawners_and_harvest_are_the_run(p: Proofs) -> None:
    spawners, harvest, recruits = (p.headed(_TOTALS[name]) for name in ("escapement", "harvest", "recruits"))
    if len(spawners) == len(harvest) == 1 and not p.headed(_TOTALS["total_run"]):
        for at in [at for at in recruits if e.adds_up(p.table, at, spawners + harvest)][:1]:
            p.read(at, "run", f"it equals {p.quoted(spawners)} plus {p.quoted(harvest)} of the same row")


def _own_heading_before_a_groups(p: Proofs) -> None:
    """Under "Adult return", a column headed Yield is not the return, if another is headed Return."""
    table = p.table
    for pattern in _TOTALS.values():
        named = [at for at in e.headed(table, pattern, p.open()) if table.numbers(at)]
        own = [at for at in named if re.fullmatch(pattern, parted(table.headings[at][-1]))]
        strays = [
            at
            for at in named
            if at not in own
            and any(table.headings[at][:-1] == table.headings[other][:-1] for other in own)
            and re.fullmatch(r"[a-z ]+", last := parted(table.headings[at][-1]))
            and not re.fullmatch(rf"{h.CV}|{h.STANDARD_ERROR}|{h.LOWER}|{h.UPPER}|{ANY_AGE}|r s|totals?", last)
            and not first_match(FIGURES, [last])
        ]
        p.ignore(strays, f"only the heading above makes it the same as {p.quoted(own)}")


_OF_ANY_TABLE: tuple[Callable[[Proofs], None], ...] = (
    _row_numbers,
    _counters,
    _unheaded_calendar,
    _a_species_is_no_number,
    _side_calculations,
)
_OF_YEARLY_TABLES: tuple[Callable[[Proofs], None], ...] = (
    _an_age_has_a_digit,
    _one_age_of_two,
    _a_name_is_the_stock,
    _ages_in_two_parts,
    _variants,
    _short_headings,
    _only_recruits,
    _two_years,
    _spawners_and_harvest_are_the_run,
    _own_heading_before_a_groups,
)
