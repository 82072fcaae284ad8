"""The library's messages name commands and flags. On a page, they name the page's own controls."""

import re
from collections.abc import Callable, Iterable

from broodbook import Choice
from broodbook.common.wording import without_commands

_FIELDS = {
    "stock": "Stock",
    "species": "Species",
    "units": "Unit",
    "missing": "Missing codes",
    "site": "Site",
    "method": "Method",
    "year": "Year",
    "ages": "Ages",
    "date-order": "Dates",
    "minutes": "Minutes counted",
    "header-rows": "Rows above the data",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "delimiter": "Delimiter",
    "repeats": "Repeated rows",
    "direction": "Direction",
}
_MEANINGS = {
    "nothing": "Left out",
    "age_class": "Age",
    "value": "Figures",
    "site_count": "Season's count at a site",
}
_USUAL = (
    "escapement",
    "harvest",
    "total_run",
    "recruits",
    "recruits_at_age",
    "run_at_age",
    "escapement_at_age",
    "harvest_at_age",
    "run_age_composition",
    "site_count",
    "daily_count",
    "daily_cpue",
    "escapement_goal",
    "covariate",
)
_VALUE = r"""(?: (?:[A-Z]{1,8}\b|"[^"]*"|[a-z]+(?:\|[a-z-]+)+))?"""
_CHANGES: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (r"Add --stock ID", "Type its name in the Stock field"),
    (r"To use it: broodbook fit .*", "You can try it under Models."),
    (r"use the goal's risk method: broodbook .*", "choose the goal's risk method, under Models."),
    (r'--set "ages=\S*"', "4: 30; 5: 70 under “Ages at return”"),
    (r"Try --method percentile", "Try the goal's percentile method, under Models"),
    (r"Lower --probability or --standard", "Lower the goal's probability or percent of MSY, under Models"),
    (r"--set ([\w-]+)=[A-Z]+\b", r"the option \1 (under Models)"),
    (r"--set (\S*\w)", r"the option \1 (under Models)"),
    (r"Correct or acknowledge them: broodbook check.*|See `broodbook check`, then.*", "Settle them under Review."),
    (r"load (it|the newer file) again with --extends (\S*\w)", r"bring \1 again, and choose to add it to \2"),
    (r"`broodbook inseason` brings", "projecting it again brings"),
    (r"`broodbook assess[^`]*`", "“Bring up to date”"),
    (r"`sql` only", "This page only"),
    (r"; --layout [\w-]+ reads them as an index", ""),
    (r"Widen its `cells`, and load with --recipe", "Change the table's range"),
    (r"load the file once more with --keep-corrections", "bring the file again and keep the box ticked"),
    (r"Check --date", "Check the date"),
    (r"Add --date,", "Fill in the date,"),
    (r"No one flag reads it\. Say .*? edit\.", "Click a column's label to say what it holds."),
    (r"`broodbook template` lists the layouts\.", "Click a column's label to say what it holds."),
    (rf"with --column{_VALUE}", "by clicking its label"),
    (r"is named by --skip-sheet", "was left out by you"),
    (rf"\b([Aa]dd|[Gg]ive|[Uu]se) --({'|'.join(_FIELDS)})\b{_VALUE}", lambda found: _set(found)),
    (rf"--({'|'.join(_FIELDS)})\b{_VALUE}", lambda found: f"the {_FIELDS[found[1]]} field"),
)


def _set(found: re.Match[str]) -> str:
    return f"{'Set' if found[1].istitle() else 'set'} the {_FIELDS[found[2]]} field"


def for_the_page(message: str) -> str:
    for pattern, replacement in _CHANGES:
        message = re.sub(pattern, replacement, message)
    return without_commands(message)


def label(name: str) -> str:
    """A column's, an option's or a figure's name in words."""
    words = name.removeprefix("key:").replace("_", " ")
    for plain, written in (
        ("s msy", "S_MSY"),
        ("u msy", "U_MSY"),
        ("s max", "S_max"),
        ("s eq", "S_eq"),
        ("s gen", "S_gen"),
    ):
        words = re.sub(rf"\b{plain}\b", written, words)
    words = re.sub(r"\b(msy|cv|cpue)\b", lambda found: found[0].upper(), words).replace("p star", "P-star")
    return words if words.startswith("ln ") else words[:1].upper() + words[1:]


def meaning(name: str) -> str:
    return _MEANINGS.get(name.removeprefix("key:"), label(name))


def grouped(meanings: Iterable[str], shown: str) -> list[tuple[str, list[str]]]:
    """The meanings for a menu, with the usual ones first."""
    names = list(dict.fromkeys([*meanings, shown]))
    keys = [name for name in names if name.startswith("key:")]
    rest = sorted((name for name in names if name not in (*keys, *_USUAL, "nothing")), key=meaning)
    return [("Not loaded", ["nothing"]), ("Labels its rows", keys), ("Figures", list(_USUAL)), ("Other figures", rest)]


def answer(choice: Choice) -> str:
    """The words on a choice's button."""
    if choice.label:
        return choice.label
    parts = [f'"{heading}" holds: {role}' for heading, role in choice.keywords.get("columns", {}).items()]
    return "; ".join(
        parts + [f"{label(name)}: {value}" for name, value in choice.keywords.items() if name != "columns"]
    )
