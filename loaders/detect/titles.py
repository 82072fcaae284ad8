"""The stock that a sheet's name or a table's title gives a table that names none."""

import re

# Words that say what a sheet holds, and not whose it is.
_GENERIC = re.compile(
    r"(sheet|worksheet|table|tab|tabelle|feuil(le)?|hoja|blad|ark|лист|page|data(set)?|input|output|export|query)s?\d*"
    r"|(escapement|harvest|run|return|brood|age|comp(osition)?|count|goal|covariate|sample|spawner|recruit|total)s?"
    r"|esc|catch|daily|annual|weir|aerial|sonar|tower|cpue|asl|sr|fish|raw|final|master|summary|copy|of|by|and"
    r"|all|year|series|results|v?\d+",
    re.IGNORECASE,
)


def stock_in(label: str | None) -> str | None:
    """The label "Bear River escapement 2023" names Bear River. "Sheet1", "Brood table" and a sentence name no stock."""
    words = list(re.finditer(r"[^\W_]+", label or ""))
    own = [index for index, word in enumerate(words) if not _GENERIC.fullmatch(word[0])]
    if not label or not own or len(own) > 5:
        return None
    first, last = own[0], own[-1]
    if first and re.fullmatch(r"(?i)river|creek|lake|bay", words[first][0]):  # Fish Creek
        first -= 1
    if last + 1 < len(words) and re.fullmatch(r"\d{1,3}", words[last + 1][0]):  # District 4
        last += 1
    return label[words[first].start() : words[last].end()]
