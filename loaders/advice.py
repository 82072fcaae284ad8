"""The choices that are offered with a problem. Each is tried on the file first."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from broodbook.loaders.problems import Choice, Problem

# Reads the file again with more keywords, and gives the problems that are left.
Trial = Callable[[Mapping[str, Any]], Sequence[Problem]]

_MOST_PROBLEMS_TRIED = 3
_MOST_SHEETS_TRIED = 6
_MOST_CODES = 8
_NO_NUMBER = re.compile(r'"(.{1,24})" is not a number')
_USE_A_RECIPE = (
    "No one flag reads it. Say what each column holds with --column, or add --save-recipe FILE for a recipe to edit."
)
_ADVISED = re.compile(r'--(layout|ages|date-order) ([a-z|-]+[a-z])|--column "([^"]+)=([^"=]+)"')
_LAYOUTS = {
    "escapement": "They are escapements",
    "spawner-recruit": "They are recruits",
    "harvest": "They are harvests",
    "site-counts": "They are counts at sites",
    "covariates": "They are other series, such as temperatures",
}


def with_tried_choices(problems: Sequence[Problem], trial: Trial, sheets: Sequence[str | None]) -> list[Problem]:
    """A choice stays if the file then loads, or if all that is left is another question or another sheet's problem."""
    tried = [
        _tried(problem, problems, trial, sheets) if number < _MOST_PROBLEMS_TRIED else replace(problem, choices=())
        for number, problem in enumerate(problems)
    ]
    for number, problem in enumerate(tried):  # several cells may have one remedy, which is given once
        if any(problem.choices == later.choices for later in tried[number + 1 :]):
            tried[number] = replace(problem, choices=())
    odd = list(dict.fromkeys(problem.sheet for problem in problems))
    offered = [choice.keywords for problem in tried for choice in problem.choices]
    if len(sheets) < 2 or None in odd or {"skip_sheets": odd} in offered or all("--stock" in p.cause for p in problems):
        return tried
    if len(odd) < len(sheets) and not trial({"skip_sheets": odd}):
        which = f'"{odd[0]}"' if len(odd) == 1 else f"these {len(odd)} sheets"
        more = [Choice(f"Load the rest without {which}", {"skip_sheets": odd})]
    else:
        others = [sheet for sheet in sheets if sheet not in odd][:_MOST_SHEETS_TRIED]
        more = [Choice(f'Load only "{sheet}"', {"sheet": sheet}) for sheet in others if not trial({"sheet": sheet})]
    last = min(len(tried), _MOST_PROBLEMS_TRIED) - 1
    tried[last] = replace(tried[last], choices=(*tried[last].choices, *more))
    return tried


def _tried(problem: Problem, problems: Sequence[Problem], trial: Trial, sheets: Sequence[str | None]) -> Problem:
    """A flag that would spoil the other sheets is offered for this sheet alone."""
    candidates, working = (
        [*problem.choices, *(() if problem.cells and problem.choices else _advised(problem, problems))],
        [],
    )
    for choice in candidates:
        left = trial(choice.keywords)
        alone = {"sheet": problem.sheet, **choice.keywords}
        is_for_all = "layout" in choice.keywords or any(other.sheet != problem.sheet for other in left)
        if (
            len(sheets) > 1
            and problem.sheet
            and left
            and is_for_all
            and "skip_sheets" not in alone
            and not trial(alone)
        ):
            working.append(Choice(choice.label, alone))
        elif _settles(problem, left) and _leads_on(choice, problem, left, trial):
            working.append(choice)
    cause = problem.cause
    if candidates and not working and "is not a number" not in cause:
        sentences = [part for part in re.split(r"(?<=\.) (?=[A-Z])", cause) if not _ADVISED.search(part)]
        cause = " ".join([*(sentences or [cause]), _USE_A_RECIPE])
    return replace(problem, cause=cause, choices=tuple(working))


def _settles(problem: Problem, left: Sequence[Problem]) -> bool:
    own = [other for other in left if other.sheet == problem.sheet]
    return problem not in left and all(
        (other.choices and "fit no layout" not in other.cause) or "--stock" in other.cause for other in own
    )


def _leads_on(choice: Choice, problem: Problem, left: Sequence[Problem], trial: Trial) -> bool:
    """Whether the question that follows a choice, if one does, has an answer that gets the sheet read."""
    following = next((other for other in left if other.sheet == problem.sheet and other.choices), None)
    for answer in following.choices[:_MOST_PROBLEMS_TRIED] if following else ():
        both = {**choice.keywords, **answer.keywords}
        both["columns"] = {**choice.keywords.get("columns", {}), **answer.keywords.get("columns", {})}
        if all(other.sheet != problem.sheet or "--stock" in other.cause for other in trial(both)):
            return True
    return following is None


def _advised(problem: Problem, others: Sequence[Problem]) -> Iterator[Choice]:
    """The flags that a refusal's own words suggest, or else the layouts that take any heading."""
    advised = _ADVISED.findall(problem.cause)
    for flag, values, heading, meaning in advised:
        if heading:
            yield Choice("", {"columns": {heading: meaning}})
        for value in filter(None, values.split("|")):
            yield Choice(_LAYOUTS.get(value, ""), {flag.replace("-", "_"): value})
    if _NO_NUMBER.match(problem.cause):
        codes = sorted({found[1] for other in others if (found := _NO_NUMBER.match(other.cause))})
        if len(codes) <= _MOST_CODES and not any(re.match(r"\d", code) for code in codes):
            yield Choice(f"{'They stand' if codes[1:] else 'It stands'} for no figure", {"missing": codes})
    if code := re.match(r'"(.{1,8})" is not a Gilbert-Rich age', problem.cause):
        yield Choice("It is no age, and those fish are unaged", {"missing": [code[1]]})
    if not advised and "fit no layout." in problem.cause:
        yield from (
            Choice(label, {"layout": layout}) for layout, label in _LAYOUTS.items() if layout != "spawner-recruit"
        )
