"""What the production layouts share. Their headings overlap, so one reading of the table decides among them."""

import re
from collections.abc import Sequence
from functools import partial

from broodbook.common.terms import AT_AGE, COMPOSITION
from broodbook.loaders.detect.layouts import Layout, Meanings
from broodbook.loaders.detect.layouts import _headings as h
from broodbook.loaders.detect.layouts import _production_columns as c
from broodbook.loaders.detect.layouts._age_blocks import find_age_blocks, subject_of, titled_subject
from broodbook.loaders.detect.layouts._draft import Draft, is_near, ratio
from broodbook.loaders.detect.layouts._production_ages import (
    AGED_LAYOUTS,
    returns_are_runs,
    set_aside_sexes,
    settle_ages,
    settle_sexes,
    without_repeats,
)
from broodbook.loaders.recipes.rules import Description, Rule
from broodbook.loaders.tidy.table import Table

_UNSETTLED = {c.AGED, c.YEARLY, c.VALUE, c.TOTAL, c.SIZE, c.ERROR, c.FEMALES, c.UNKNOWN}
_QUANTITIES = {*c.TOTALS, *AT_AGE.values(), *COMPOSITION.values(), *_UNSETTLED}


def production_layout(name: str, description: str, example: str, own_columns: Sequence[Rule] = ()) -> Layout:
    """A layout with `own_columns` takes just the tables that have one of them."""
    refine = partial(_refine, name, own_columns)
    return Layout(
        description, (*own_columns, *c.COLUMNS), (_QUANTITIES,), example, refine, rank=0 if own_columns else -1
    )


def _refine(
    name: str, own_columns: Sequence[Rule], table: Table, meanings: Meanings, description: Description
) -> tuple[Meanings, list[str]]:
    declined: tuple[Meanings, list[str]] = [None] * len(meanings), []
    draft = Draft(table, meanings, description)
    is_asked = description.layout == name
    has_own = any(meaning and meaning.match in {rule.match for rule in own_columns} for meaning in meanings)
    if not draft.columns("year") and not (draft.columns(c.YEARLY) and draft.columns("stock", "age_class")):
        return declined
    if (own_columns and not has_own and not is_asked) or _is_finer_than_yearly(draft):
        return declined
    c.settle_keys(draft)
    if draft.columns("year"):
        for column in draft.columns(c.YEARLY):
            draft.meanings[column] = None
    c.name_stocks_from_headings(draft)
    sexes = set_aside_sexes(draft)
    c.settle_totals(draft)
    blocks = without_repeats(draft, find_age_blocks(draft))
    shape = settle_ages(draft, blocks) if blocks else _settle_series(draft, name)
    if shape is None or not (shape == name or own_columns or (is_asked and bool(blocks) == (name in AGED_LAYOUTS))):
        return declined
    settle_sexes(draft, sexes)
    c.settle_ratios(draft)
    c.settle_errors(draft)
    if any(draft.rule(column).match == "w" for column in draft.columns("escapement")):
        _note_weir(draft)
    return [None if m and m.quantity in _UNSETTLED else m for m in draft.meanings], draft.notes


def _note_weir(draft: Draft) -> None:
    for column in draft.columns(c.UNKNOWN):
        if draft.is_named(column, "h ?a|h above|harvest above( weir)?"):
            raise draft.refusal(
                f'with a harvest above the weir ("{draft.name(column)}"), the weir count is not the escapement. '
                "Give the columns Escapement and Harvest, or use --layout long."
            )
    draft.notes.append("The weir count is read as the whole stock's escapement.")


def _is_finer_than_yearly(draft: Draft) -> bool:
    """Whether a column such as Date or Site splits a stock's year into several rows."""
    finer = r"date|day|month|week|site|method|(sample )?type|length|quantity|covariate"
    if draft.description.layout or not any(draft.is_named(column, finer) for column in draft.columns(c.UNKNOWN)):
        return False
    keys = [draft.texts(column) for column in draft.columns("year", "stock", "species", "age_class")]
    return len(draft.table.body) > len(set(zip(*keys, strict=True)))


def _settle_series(draft: Draft, name: str) -> str | None:
    """A table without ages."""
    if draft.columns("age_class"):
        return None
    if not draft.columns(*c.TOTALS):
        return _settle_unnamed(draft, name) if name in ("escapement", "spawner-recruit") else None
    if not draft.columns("escapement", "total_run", "recruits"):
        return None
    returns = [column for column in draft.columns("recruits") if subject_of(draft.name(column)) is None]
    if returns and not c.year_is(draft, h.BROOD_YEAR) and draft.description.layout != "spawner-recruit":
        is_run = not draft.columns("total_run") and is_near(ratio(draft.totals("recruits"), c.runs(draft)))
        if is_run or c.year_is(draft, h.RETURN_YEAR) or draft.description.layout == "escapement":
            returns_are_runs(draft)
        else:
            draft.notes.append(
                f'"{draft.name(returns[0])}" is read as the recruits of each brood year. '
                "If it is each year's run, use --layout escapement."
            )
    elif c.year_is(draft, h.RETURN_YEAR) and draft.description.layout is None:
        returns_are_runs(draft)
    return "spawner-recruit" if draft.columns("recruits") else "escapement"


def _settle_unnamed(draft: Draft, name: str) -> str | None:
    """Stocks or years as columns: no heading says what the numbers are, so the title or the user must."""
    is_asked, subject = draft.description.layout == name, titled_subject(draft)
    says_recruits = subject == "recruits" and "recruit" in draft.context() and c.year_is(draft, h.BROOD_YEAR)
    if not is_asked and says_recruits != (name == "spawner-recruit"):
        return None
    is_named = is_asked or says_recruits or subject in ("escapement", "total_run")
    columns = draft.columns(c.YEARLY) or draft.columns(c.VALUE)
    if not columns and not draft.columns("stock") and draft.description.stock is None:
        columns = [column for column in draft.columns(c.UNKNOWN) if any(draft.numbers(column))]
        if columns and not is_named:
            names = ", ".join(f'"{draft.name(column)}"' for column in columns[:6])
            raise draft.refusal(
                f"the headings ({names}) fit no layout, as none says what the numbers are. If they are stocks' "
                "escapements, use --layout escapement, and if their recruits, --layout spawner-recruit."
            )
        for column in columns:
            draft.change(column, stock=re.sub(r"\s*[(\[].*[)\]]$", "", draft.table.headings[column][-1]))
    elif not (is_named or (draft.columns(c.YEARLY) and subject is None)):
        return None
    quantity = "total_run" if subject == "total_run" and not is_asked else "escapement"
    quantity = "recruits" if name == "spawner-recruit" else quantity
    for column in columns:
        draft.change(column, quantity=quantity, is_guess=draft.rule(column).stock is None or subject is None)
    draft.notes.append(
        f"No heading says what the numbers are. They are read as each stock's {quantity.replace('_', ' ')}."
    )
    return name if columns else None
