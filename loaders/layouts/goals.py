"""Escapement goals, and the subsistence need beside them."""

from broodbook.loaders.layouts import Layout
from broodbook.loaders.rules import Rule

LAYOUT = Layout(
    description="Goal lower and Goal upper, and optionally Stock, First year, Subsistence lower and Subsistence upper.",
    columns=(
        Rule(match=r"(first )?year", key="year"),
        Rule(match=r"stock|river", key="stock"),
        Rule(match=r"goal (?P<statistic>lower|upper)", quantity="escapement_goal"),
        Rule(match=r"subsistence (?P<statistic>lower|upper)", quantity="subsistence_need"),
    ),
    needs=({"escapement_goal"},),
)
