"""Recruits by brood year and age, with or without their spawners."""

from broodbook.loaders.layouts import Layout
from broodbook.loaders.rules import Rule

LAYOUT = Layout(
    description="Brood year, a column for each age (1.2, 1.3), and optionally Stock, Escapement and Recruits.",
    columns=(
        Rule(match=r"brood[ _.]?year", key="year"),
        Rule(match=r"stock|river", key="stock"),
        Rule(match=r"escapement|spawners", quantity="escapement"),
        Rule(match=r"recruits|return", quantity="recruits"),
        Rule(match=r"\(?(?P<age_class>\d\.\d|other)\)?", quantity="recruits_at_age"),
    ),
    needs=({"year"}, {"recruits_at_age"}),
)
