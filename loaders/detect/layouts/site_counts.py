"""A season's count at each site: a row for each count, or a column for each site or year."""

import re

from msgspec.structs import replace

from broodbook.common.terms import STATED_TOTAL
from broodbook.errors import InputError
from broodbook.loaders.detect.layouts import IGNORED, Layout, Meanings
from broodbook.loaders.detect.layouts._counts import (
    PLACE_COLUMNS,
    SUM_ROW,
    TOTAL_ROW,
    YEAR_HEADING,
    keys,
    named_place,
    quoted,
    value_columns,
    with_default_place,
    words,
)
from broodbook.loaders.detect.layouts._headings import (
    COMMENTS,
    CV,
    ESCAPEMENT,
    STANDARD_ERROR,
    STOCK_COLUMNS,
    YEAR,
    with_errors,
)
from broodbook.loaders.names import Names
from broodbook.loaders.recipes.rules import Description, Rule
from broodbook.loaders.tidy.table import Table

_COUNT = rf"(?:(?:peak |total |annual |season )?counts?|fish|passage|estimate|number|value|{ESCAPEMENT})"
_STREAM = r"\b(creek|ck|cr|fork|slough|brook)\b"
_NO_SITE = (
    rf".*\b(?:{CV}|{STANDARD_ERROR}|harvest|catch|runs?|recruits?|returns?|ages?|date|days?|month|week|temp\w*|flow|"
    r"mean|average|goal|lower bound|upper bound|percent|total)\b.*"
)


def _refine(table: Table, meanings: Meanings, description: Description) -> tuple[Meanings, list[str]]:
    figures = value_columns(meanings)
    if any(re.fullmatch(r"date|day|doy|ages?|age class", words(table, at)) for at in range(len(meanings))) and (
        description.layout is None and not _one_row_a_season(table, meanings)
    ):
        return [], []
    if "year" not in keys(meanings) and not any(figure.year for figure in figures.values()):
        return [], []
    guessed = [at for at, figure in figures.items() if figure.is_guess and table.numbers(at)]
    for at, figure in figures.items():
        meanings[at] = None if figure.is_guess else figure
    is_asked = bool(description.layout or description.method or description.site)
    has_count = any(meaning.statistic is None for meaning in value_columns(meanings).values())
    if "site" in keys(meanings) or (has_count and (is_asked or "method" in keys(meanings))):
        for at in guessed:
            place = named_place(replace(figures[at], is_guess=False), table.heading(at))
            meanings[at] = place if place.method and not place.site else None
        is_escapement = any(re.fullmatch(ESCAPEMENT, words(table, at)) for at in figures)
        if is_escapement and "site" not in keys(meanings) and not is_asked:
            return [], []  # the whole stock's escapement, however it was counted
        return with_default_place(table, meanings, description)
    if has_count:
        return [], []
    places = {at: named_place(figures[at], table.heading(at)) for at in guessed}
    plain_sites = [at for at, place in places.items() if place.method or _is_known(place.site, description.stock)]
    are_streams = description.stock and sum(bool(re.search(_STREAM, words(table, at))) for at in places) > 1
    if not (is_asked or plain_sites or are_streams):
        if len(places) < 2 or not description.stock:
            return [], []
        raise InputError(
            f"{table.grid.place}: {quoted(table, list(places)[:4])} fit no layout by their names. Add --layout "
            "site-counts if they are sites, --layout harvest if fisheries, or --layout covariates if other series."
        )
    meanings = [IGNORED if meaning and meaning.statistic else meaning for meaning in meanings]
    for at, place in places.items():
        meanings[at] = replace(place, is_guess=not (at in plain_sites or is_asked or are_streams))
    meanings, notes = with_default_place(table, meanings, description)
    for at in [at for at in range(len(meanings)) if re.fullmatch(TOTAL_ROW, words(table, at))][-1:]:
        meanings[at] = Rule(match=".*", quantity="site_count", statistic=STATED_TOTAL)
    if unsure := [at for at in places if at not in plain_sites]:
        notes.insert(0, f"Each of these columns is taken as a site: {quoted(table, unsure)}.")
    return meanings, notes


def _one_row_a_season(table: Table, meanings: Meanings) -> bool:
    """Whether a date only says when a named site's one count of the year was made."""
    columns = [at for at, meaning in enumerate(meanings) if meaning and meaning.key]
    labels = {tuple(table.grid.rows[row][at] for at in columns) for row in table.body}
    return "site" in keys(meanings) and len(labels) == len(table.body)


def _is_known(site: str | None, stock: str | None) -> bool:
    if not site or not stock:
        return False
    names = Names()
    try:
        return names.known("site", site, names.river(names.stock(stock))) is not None
    except ValueError:  # a site or a stock that is no name is refused with its cell
        return False


LAYOUT = Layout(
    description="Year, Site and Count, and optionally Stock, Method and CV; or Year and a column for each site "
    "(Bear Creek weir); or Site and a column for each year.\n\n"
    "If the headings are bare names that are not recognised as sites, add `--layout site-counts`.",
    columns=(
        Rule(match=YEAR, key="year"),
        *STOCK_COLUMNS,
        *PLACE_COLUMNS,
        COMMENTS,
        *with_errors(_COUNT, "site_count"),
        Rule(match=CV, quantity="site_count", statistic="cv"),
        Rule(match=STANDARD_ERROR, quantity="site_count", statistic="standard_error"),
        Rule(match=f"{SUM_ROW}|{_NO_SITE}", holds="nothing"),
        Rule(match=YEAR_HEADING, quantity="site_count"),
        Rule(match=r".+", quantity="site_count", is_guess=True),
    ),
    needs=({"year", "site"}, {"site_count"}),
    example="Year,Site,Method,Count\n2023,Bear Creek,weir,4210\n2023,Clear Creek,aerial,380\n"
    "2024,Bear Creek,weir,3895\n2024,Clear Creek,aerial,\n",
    refine=_refine,
    rank=-2,
)
