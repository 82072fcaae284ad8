"""What daily counts and daily CPUE share: their headings, and how one is told from the other."""

import re
from itertools import pairwise

from msgspec.structs import replace

from broodbook.errors import InputError
from broodbook.loaders.cells.dates import parse_date
from broodbook.loaders.cells.headings import plain
from broodbook.loaders.detect.layouts import IGNORED, Meanings
from broodbook.loaders.detect.layouts._counts import (
    METHOD_WORD,
    PLACE_COLUMNS,
    SUBTOTAL,
    TOTAL,
    YEAR_HEADING,
    is_sum,
    keys,
    named_place,
    quoted,
    value_columns,
    with_default_place,
    words,
)
from broodbook.loaders.detect.layouts._draft import context_of
from broodbook.loaders.detect.layouts._headings import COMMENTS, CV, STANDARD_ERROR, STOCK_COLUMNS, YEAR
from broodbook.loaders.names import Names
from broodbook.loaders.recipes.rules import Description, Rule
from broodbook.loaders.tidy.table import Table

_DATE = (
    r"(?:count |survey |sample |passage |calendar |observation )?date(?: ?time)?|"
    r"month ?day|day ?month|mm ?dd|time ?stamp"
)
DAY_OF_YEAR = r"day ?of ?(?:the )?year|doy|(?:julian|ordinal)(?: ?(?:day|date))?|[jy] ?day|year ?day"
_COUNT = (
    r"(?:(?:daily|total|net|fish|upstream|estimated) ?)*(?:passage|counts?|escapement|esc|fish)(?: estimate| daily)?"
)
_CPUE = r"(?:(?:daily|mean|test fishery) ?)*(?:cpue|index|catch per unit(?: of)? effort)"
_EITHER = r"daily(?: total)?|value|number|n|estimate|net(?: upstream)?"
_CUMULATIVE = r".*\b(?:cum\w*|ccpue|running|to date|season total)\b.*"
_OF_ONE_FISH = r"sex|ages?|length|len|mef|metf|weight"
_NO_SITE = (
    rf".*\b(?:{_OF_ONE_FISH}|{CV}|{STANDARD_ERROR}|temp\w*|water|level|stage|depth|flow|discharge|turbidity|clarity|"
    r"weather|rain\w*|precip\w*|tide|effort|catch|harvest|hours?|time|week|strat\w+|sampl\w+|tag\w*|percent|prop\w*|"
    r"mean|average|avg|median|min|max|var\w*|(?:fe)?males?|jacks?|adults?|(?:up|down)(?:stream)?|bank|mort\w*|id)\b.*"
)


def columns(quantity: str) -> tuple[Rule, ...]:
    return (
        Rule(match=f"{_CUMULATIVE}|{SUBTOTAL}", holds="nothing"),
        Rule(match=f"{_DATE}|{DAY_OF_YEAR}", key="date"),
        Rule(match=YEAR, key="year"),
        Rule(match=r"month|mon?|mm", key="month"),
        Rule(match=r"day(?: of month)?|dd", key="day"),
        *STOCK_COLUMNS,
        *PLACE_COLUMNS,
        COMMENTS,
        Rule(match=f"(?:{_COUNT}|{_CPUE}|{_EITHER}) {YEAR_HEADING}", quantity=quantity),
        Rule(match=f"{YEAR_HEADING} (?:{_COUNT}|{_CPUE}|{_EITHER})", quantity=quantity),
        Rule(match=f"{_COUNT}|{_CPUE}|{_EITHER}", quantity=quantity),
        Rule(match=_NO_SITE, holds="nothing"),
        Rule(match=YEAR_HEADING, quantity=quantity),
        Rule(match=r".+", quantity=quantity, is_guess=True),
    )


def refine(table: Table, meanings: Meanings, description: Description) -> tuple[Meanings, list[str]]:
    """Settle the days, then the columns of figures, and then whether those are counts or an index."""
    quantity = next(iter(value_columns(meanings).values())).quantity
    is_asked = description.layout is not None
    one_calendar(table, meanings)
    has_days = keys(meanings) & {"date", "day"} or any(meaning and meaning.date for meaning in meanings)
    if not has_days or (not is_asked and any(re.fullmatch(_OF_ONE_FISH, plain(" ".join(h))) for h in table.headings)):
        return [], []
    notes = choose_figures(table, meanings, description, quantity)
    if not (figures := value_columns(meanings)):
        return [], []
    if not is_asked:
        _refuse_cumulative(table, figures)
        found, note = _kind(table, figures, meanings, description)
        if found != quantity:
            return [], []
        notes += note
    if quantity == "daily_cpue":
        meanings = [m and (IGNORED if m.key == "method" else replace(m, method=None)) for m in meanings]
        if "site" in keys(meanings) or len({figure.site for figure in figures.values()}) > 1:
            notes.append("Weekly run timing adds the sites' indices together.")
    meanings, more = with_default_place(table, meanings, description)
    return meanings, notes + more


def may_be_counts(table: Table) -> bool:
    """Whether no heading is that of a sampled fish, a catch or an index."""
    others = rf"{_OF_ONE_FISH}|.*\b(cpue|index|catch|harvest)\b.*"
    return not any(re.fullmatch(others, words(table, at)) for at in table.columns)


def one_calendar(table: Table, meanings: Meanings) -> None:
    """Leave one way of giving the day: a date, else month and day, else the day of the year, else the headings."""
    dates = [at for at, meaning in enumerate(meanings) if meaning and meaning.key == "date"]
    numbered = [at for at in dates if re.fullmatch(DAY_OF_YEAR, words(table, at))]
    days = [at for at, meaning in enumerate(meanings) if meaning and meaning.key == "day"]
    has_own_days = days and ("month" in keys(meanings) or len(table.numbers(days[0])) * 2 < len(table.body))
    if dates == numbered and has_own_days:  # a day's number is often that of a year without 29 February
        dates = []
        for at in numbered:
            meanings[at] = IGNORED
    if dates:
        best = min(dates, key=numbered.__contains__)
        for at, meaning in enumerate(meanings):
            if meaning and meaning.key in ("date", "month", "day") and at != best:
                meanings[at] = IGNORED
    elif "day" in keys(meanings) and "month" not in keys(meanings):
        meanings[:] = [replace(m, key="date") if m and m.key == "day" else m for m in meanings]
    elif "day" not in keys(meanings):
        for at, meaning in value_columns(meanings).items():
            if meaning.is_guess and _is_date(table.headings[at][-1]):
                meanings[at] = replace(meaning, date=table.headings[at][-1], is_guess=False)


def _is_date(heading: str) -> bool:
    for order in ("mdy", "dmy"):
        try:
            return bool(parse_date(heading, order))
        except ValueError:
            continue
    return False


def choose_figures(table: Table, meanings: Meanings, description: Description, quantity: str | None) -> list[str]:
    """Columns of unknown heading are species or sites, unless another column is plainly the day's figure."""
    figures = value_columns(meanings)
    certain = [at for at, figure in figures.items() if not figure.is_guess]
    guessed = [at for at, figure in figures.items() if figure.is_guess and table.numbers(at)]
    totals = [at for at in guessed if re.fullmatch(TOTAL, words(table, at))]
    others = [at for at in guessed if at not in totals]
    others = [at for at in others if not _is_subtotal(table, at, others)]
    species = {at: found for at in others if (found := species_in(words(table, at)))}
    indices = [at for at in certain if re.fullmatch(_CPUE, words(table, at))]
    if indices and (quantity == "daily_cpue" or description.layout is None):
        kept = indices  # fish beside an index are the test fishery's catch
    elif certain:
        kept = [at for at in certain if at not in indices] or certain
    elif species:
        wanted = species_in(description.species or "") or species_in((description.stock or "").rpartition("-")[2])
        kept = [at for at in species if wanted in (None, species[at])]
    elif "site" in keys(meanings):
        kept = totals or (others if len(others) == 1 else [])
    else:
        kept = totals if totals and not is_sum(table, totals[0], others, share=0.5) else others
    for at in figures.keys() - kept:
        meanings[at] = None
    notes = []
    unread = (table.numbers(at) for at, m in enumerate(meanings) if m is None or m.holds == "nothing")
    if len(kept) == 1 and "total" in words(table, kept[0]) and sum(map(bool, unread)) > 1:
        notes.append(f"{quoted(table, kept)} is read as the day's figure, and is not checked against other columns.")
    sites = []
    groups = {_group(table, at) for at in kept}
    for at in kept:
        figure = figures[at]
        if at in species:
            meanings[at] = replace(figure, species=species[at], is_guess=False)
        elif at in others and "site" not in keys(meanings) and not (description.site and len(kept) == 1):
            meanings[at] = named_place(figure, table.heading(at))
            sites += [at] if (meanings[at] or figure).site else []
        elif len(groups) > 1 and not figure.date:
            meanings[at] = named_place(figure, _group(table, at))
    return notes + ([f"Each of these columns is taken as a site: {quoted(table, sites)}."] if sites else [])


def _is_subtotal(table: Table, column: int, columns: list[int]) -> bool:
    """Whether a column such as "Lower river total" adds up some of those just before it, and so is no site."""
    before = [at for at in columns if at < column]
    runs = (before[start:] for start in range(len(before) - 1))
    return "total" in words(table, column).split() and any(is_sum(table, column, run, share=0.5) for run in runs)


def _group(table: Table, column: int) -> str:
    """What a heading of two rows says beside its year or its word for a figure, such as a site."""
    plain_cell = f"{YEAR_HEADING}|{_COUNT}|{_CPUE}|{_EITHER}"
    return " ".join(cell for cell in table.headings[column] if not re.fullmatch(plain_cell, plain(cell)))


def species_in(text: str) -> str | None:
    name = re.sub(r"\b(daily|salmon|counts?|passage|cpue|index)\b", "", plain(text)).strip()
    return Names().known("species", name) or Names().known("species", name.removesuffix("s") or name) if name else None


def _refuse_cumulative(table: Table, figures: dict[int, Rule]) -> None:
    series = [list(table.numbers(at).values()) for at in figures]
    long = [values for values in series if len(set(values)) >= 12]
    if long and all(before <= after for values in long for before, after in pairwise(values)):
        raise InputError(
            f"{table.grid.place}: the figures never fall from one day to the next, so they look cumulative. Load each "
            "day's own figure; if these are such, add --layout daily-counts or --layout daily-cpue."
        )


def _kind(
    table: Table, figures: dict[int, Rule], meanings: Meanings, description: Description
) -> tuple[str, list[str]]:
    headings = " ".join(words(table, at) for at in figures)
    if re.search(r"\b(cpue|index|effort)\b", headings):
        return "daily_cpue", []
    has_method = "method" in keys(meanings) or re.search(METHOD_WORD, f"{headings} {description.method}", re.I)
    if has_method or re.search(r"\b(passage|counts?|escapement)\b", headings):
        return "daily_count", []
    numbers = [number for at in figures for number in table.numbers(at).values() if number]
    if all(number.is_integer() for number in numbers):
        return "daily_count", ["The figures are whole, so they are counts; --layout daily-cpue reads them as an index."]
    context = context_of(table)
    says_count = re.search(rf"{METHOD_WORD}|\b(passage|counts?|escapement|fence|ladder)\b", context)
    is_mostly_whole = 2 * sum(number.is_integer() for number in numbers) > len(numbers) > 20
    if (says_count or is_mostly_whole) and not re.search(r"\b(cpue|index|test)\b", context):
        why = "the name or title says so" if says_count else "most are whole"
        return "daily_count", [f"The figures are counts, as {why}; --layout daily-cpue reads them as an index."]
    return "daily_cpue", ["Some figures are fractions, so they are an index; --layout daily-counts reads them as fish."]
