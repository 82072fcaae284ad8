"""Escapement goals, and the subsistence need beside them."""

import re

from broodbook.loaders.detect.layouts import Layout, Meanings
from broodbook.loaders.detect.layouts._counts import keys, value_columns, words
from broodbook.loaders.detect.layouts._headings import COMMENTS, ESCAPEMENT, HARVEST, RECRUITS, RUN, STOCK_COLUMNS, YEAR
from broodbook.loaders.recipes.rules import Description, Rule
from broodbook.loaders.tidy.table import Table

GOAL = r"(?:(?:escapement |esc )?goal|[bso]?eg)(?: range)?"
_NEED = r"(?:subsistence(?: need)?|ans)"
BOUNDS = {
    "lower": r"(?:lb|(?:lower|low|lwr|min|minimum)(?: ?(?:bound|limit|end))?)",
    "upper": r"(?:ub|(?:upper|high|upr|max|maximum)(?: ?(?:bound|limit|end))?)",
}
_ESTIMATE = rf"{ESCAPEMENT}|{RUN}|{HARVEST}|{RECRUITS}|estimate|mean|median|count|value|forecast"


def _refine(table: Table, meanings: Meanings, description: Description) -> tuple[Meanings, list[str]]:
    """Bare bounds beside an estimate are its interval, unless they stay the same from year to year."""
    bounds = [at for at, meaning in value_columns(meanings).items() if meaning.quantity == "escapement_goal"]
    are_bare = not any(re.search(rf"\b{GOAL}", words(table, at)) for at in bounds)
    has_estimate = any(re.fullmatch(_ESTIMATE, words(table, at)) for at in range(len(meanings)))
    if are_bare and has_estimate and description.layout is None:
        values = list(table.numbers(bounds[0]).values())
        if 2 * len(set(values)) > len(values):
            return [], []
    if "year" in keys(meanings):
        return meanings, []
    meanings = [None if meaning and meaning.quantity == "escapement" else meaning for meaning in meanings]
    return meanings, ["The goals have no first year, so each holds for every year."]


LAYOUT = Layout(
    description="Goal lower and Goal upper (or lb and ub, or Goal as a range), and optionally Stock, First year, "
    "Last year, Brood line (odd or even), Smsy, Subsistence lower and Subsistence upper.\n\n"
    "A goal holds from its first year until its last year or the next goal. One with no years holds for all years, "
    "and one with no brood line holds for both lines. Lower and Upper beside an estimate are read as a goal only "
    "if they repeat from year to year.\n\n"
    "No escapement is judged by a goal that was only recommended. Load that in the long layout, as the lower and "
    "upper of the quantity `recommended_goal`.",
    columns=(
        Rule(match=rf"{YEAR}|(?:first|start|initial|effective|from) ?(?:year|yr)|start|from|since", key="year"),
        Rule(match=r"(?:year )?(?:adopted|established|effective|implemented)", key="year"),
        *STOCK_COLUMNS,
        Rule(match=r"region|area", key="stock", is_qualifier=True),
        Rule(match=r"(?:brood ?)?line|cycle|odd ?(?:or )?even|even ?(?:or )?odd", key="series"),
        COMMENTS,
        *(
            Rule(match=rf"{name} ?{bound}|{bound} ?{name}", quantity=quantity, statistic=statistic)
            for name, quantity in ((_NEED, "subsistence_need"), (f"(?:{GOAL})?", "escapement_goal"))
            for statistic, bound in BOUNDS.items()
        ),
        Rule(match=GOAL, quantity="escapement_goal", statistic="lower", in_parentheses="range"),
        Rule(match=r"(?:last|end|final) ?(?:year|yr)|end|to|until", quantity="goal_last_year"),
        Rule(match=r"s ?msy", quantity="goal_s_msy"),
        Rule(match=ESCAPEMENT, quantity="escapement"),
    ),
    needs=({"escapement_goal"},),
    example="First year,Goal lower,Goal upper\n2005,13000,28000\n2020,9000,18000\n",
    refine=_refine,
)
