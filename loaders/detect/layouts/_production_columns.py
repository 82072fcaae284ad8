"""The columns of a production table that hold no ages: its years, stocks, totals and their errors."""

from collections import defaultdict

from msgspec.structs import replace

from broodbook.common.terms import RATIOS, STATED_TOTAL
from broodbook.loaders.cells.headings import plain
from broodbook.loaders.cells.numbers import is_missing
from broodbook.loaders.detect.layouts import IGNORED
from broodbook.loaders.detect.layouts import _headings as h
from broodbook.loaders.detect.layouts._draft import Draft, RowKey, ratio
from broodbook.loaders.recipes.rules import Rule, first_match

TOTALS = ("escapement", "total_run", "harvest", "recruits")
# Meanings that only the whole table can settle. None outlives `Draft`.
AGED, YEARLY, VALUE, TOTAL, SIZE, ERROR, FEMALES, UNKNOWN = (f"?{number}" for number in range(8))

FEMALE_SPAWNERS = (
    r"(total )?(brood ?(year|yr) )?(efs|(eff(ective)? )?females?( spawners| escapement)|effective females)"
)
_FISHERY = (
    r"(?P<fishery>comm?(ercial)?|sub(sistence)?|sports?|recreational|test|personal use|marine|in ?river|ocean|terminal)"
)
_RATIO = r"(r s|r per s|rps|(recruits?|returns?) (per )?spawners?)"
_SIZE = rf"(n|{h.SAMPLE_SIZE})"
FIGURES = (
    *h.with_errors(rf"{h.ESCAPEMENT}|[es]", "escapement"),
    *h.with_errors(h.RUN, "total_run"),
    *h.with_errors(rf"{h.RECRUITS}|r", "recruits"),
    *h.with_errors(rf"{h.HARVEST}|h", "harvest", "all"),
    *h.with_errors("n", "total_run")[:-1],
    Rule(match=rf"{_FISHERY} ?(harvest|catch)", quantity="harvest"),
    Rule(match=r"(?P<fishery>commercial|subsistence|sport)", quantity="harvest"),
)

AGE_WORDS = (
    r"(?:ages?|class|total|of|at|by|fish|number|no|count|[aehnprsx]|esc|escapement|spawners|harv|harvest|catch|run|"
    r"rec|recruits?|ret|returns?|prop|proportions?|pct|percent|comp|composition|(?:fe)?males?)"
)
# Rates and errors at each age, whose letters would pass for a run of the one-letter words above.
_NO_AGES = r"(?:area|er|hr|se|rs|sr|sar|rps)(?:age|(?![a-z]))"
AGE_HEADING = (
    rf"(?!{_NO_AGES})(?:{AGE_WORDS} ?)*"
    rf"(?:(?<![\d.])(?P<code>\d(?:[. ]?\d)?(?:\+| plus)?)|(?P<other>others?(?: ages)?))(?: {AGE_WORDS})*"
)
ANY_AGE = AGE_HEADING.replace("?P<code>", "").replace("?P<other>", "")

COLUMNS = (
    Rule(match=ANY_AGE, quantity=AGED),
    Rule(match=rf"{h.BROOD_YEAR}|{h.YEAR}", key="year"),
    *h.STOCK_COLUMNS,
    Rule(match=h.AGE, key="age_class"),
    Rule(match=r"(?P<year>(18|19|20)\d\d)", quantity=YEARLY, is_guess=True),
    Rule(match=_RATIO, quantity=RATIOS[0], statistic=STATED_TOTAL, grain="year"),
    Rule(match=rf"(ln|log ?e) ?({_RATIO}|rs)", quantity=RATIOS[1], statistic=STATED_TOTAL, grain="year"),
    Rule(
        match=rf"{_SIZE}( (e|h|esc|escapement|harvest|run))?|(escapement|harvest|run) {_SIZE}",
        quantity=SIZE,
    ),
    Rule(match=r"s[ed]", quantity=ERROR, statistic="standard_error"),
    *FIGURES,
    Rule(match=h.CV, quantity=ERROR, statistic="cv"),
    Rule(match=h.STANDARD_ERROR, quantity=ERROR, statistic="standard_error"),
    Rule(match=rf"(?=.*(95|c[il]\b)){h.LOWER}", quantity=ERROR, statistic="lower"),  # "Lower" alone may be a goal's
    Rule(match=rf"(?=.*(95|c[il]\b)){h.UPPER}", quantity=ERROR, statistic="upper"),
    Rule(match=FEMALE_SPAWNERS, quantity=FEMALES),
    Rule(match=r"totals?|sum|all ages", quantity=TOTAL),
    Rule(
        match=r"value|fish|numbers?( of fish)?|count|estimate|abundance|prop(ortion)?|percent(age)?|pct|share",
        quantity=VALUE,
    ),
    Rule(
        match=r"(sub |large )?region|area|district|watershed|basin|race|run (type|timing)",
        key="stock",
        is_qualifier=True,
    ),
    Rule(match=h.STOCK_ID, key="stock", is_qualifier=True, is_guess=True),
    Rule(match=r"sex", key="sex", leaves_out=r"totals?|both( sexes)?|all( sexes)?|(sexes )?combined"),
    Rule(match=r"fishery", key="fishery"),
    h.COMMENTS,
    Rule(match=r".+", quantity=UNKNOWN, is_guess=True),
)


def settle_keys(draft: Draft) -> None:
    """One year column and one stock column. Others that describe the stock only tell namesakes apart."""
    for column in draft.columns("total_run"):
        if draft.is_named(column, "run") and not any(number is not None for number in draft.numbers(column)):
            is_blank = all(map(is_missing, draft.texts(column)))  # else it holds words, such as Spring and Fall
            draft.meanings[column] = None if is_blank else Rule(match="run", key="stock", is_qualifier=True)
    stocks = sorted(draft.columns("stock"), key=lambda column: "stock" not in plain(draft.name(column)))
    for column in stocks[1:]:
        draft.change(column, is_qualifier=True)
    qualifiers = [column for column, meaning in enumerate(draft.meanings) if meaning and meaning.is_qualifier]
    if not stocks:
        codes = [column for column in qualifiers if draft.is_named(column, h.STOCK_ID)][:1]
        for column in qualifiers:
            is_stock = column in codes and draft.description.stock is None
            draft.meanings[column] = Rule(match=".*", key="stock") if is_stock else None
    elif qualifiers:
        names = ", ".join(f'"{draft.name(column)}"' for column in qualifiers)
        draft.notes.append(f"Used only to tell apart stocks of one name and species: {names}.")
    years = sorted(draft.columns("year"), key=lambda column: not draft.is_named(column, h.BROOD_YEAR))
    if years:
        draft.ignore(years[1:], f'the rows are dated by "{draft.name(years[0])}".')


def name_stocks_from_headings(draft: Draft) -> None:
    """Where nothing else names a stock, headings such as "North escapement" and "South escapement" do."""
    if draft.columns("stock") or draft.description.stock is not None:
        return
    found: dict[int, tuple[str, Rule]] = {}
    for column, heading in enumerate(draft.table.headings):
        rule = draft.rule(column)
        if rule.quantity == UNKNOWN:
            words = plain(draft.name(column)).split()
            splits = [(" ".join(words[:at]), " ".join(words[at:])) for at in range(1, len(words))]
            for stock, rest in (*splits, *((after, before) for before, after in reversed(splits))):
                if len(rest.split()[0]) > 1 and (figure := first_match(FIGURES, [rest])):
                    found[column] = stock.title(), figure
                    break
        elif len(heading) > 1 and rule.quantity and not rule.key:
            for cell in heading:
                if (first_match(COLUMNS, [cell], loosely=True) or IGNORED).quantity == UNKNOWN:
                    found[column] = cell, rule
    if len({stock for stock, _ in found.values()}) > 1:
        for column, (stock, rule) in found.items():
            draft.meanings[column] = replace(rule, stock=stock)
        draft.ignore([c for c in draft.columns(*TOTALS) if c not in found], "it belongs to no one stock.")
        draft.notes.append("The stocks are named by the headings.")


def settle_totals(draft: Draft) -> None:
    """One measure of spawners, and each harvested fish once."""
    females, spawners = draft.columns(FEMALES), draft.columns("escapement")
    if spawners:
        draft.ignore(females, f'the spawners are the total, "{draft.name(spawners[0])}", by default.')
    elif females:
        draft.change(females[0], quantity="escapement")
        draft.notes.append(f'The spawners are "{draft.name(females[0])}": females only, as there is no total.')
    elif draft.columns("recruits"):
        _settle_qualified_spawners(draft)
    for quantity in ("escapement", "recruits", "total_run"):
        same = [column for column in draft.columns(quantity) if draft.rule(column).stock is None]
        if draft.columns("age_class"):  # there, one may be the year's total and the other its fish at each age
            same = [column for column in same if is_yearly(draft, column)]
        if len(totals := [column for column in same if "total" in plain(draft.name(column))]) == 1:
            draft.ignore(sorted({*same} - {*totals}), f'the total, "{draft.name(totals[0])}", is used by default.')
    harvests = draft.columns("harvest")
    if whole := [column for column in harvests if draft.rule(column).fishery == "all"]:
        draft.ignore([c for c in harvests if c not in whole], f'"{draft.name(whole[0])}" already holds those fish.')
    if draft.columns("fishery"):
        for column, meaning in enumerate(draft.meanings):
            if meaning and meaning.quantity == "harvest":
                draft.change(column, fishery=None)
    if not draft.columns("total_run"):
        for column in draft.columns(SIZE):
            if draft.name(column) == "N" and (ratio(draft.totals(SIZE), draft.totals("escapement")) or 0) >= 1:
                draft.change(column, quantity="total_run")


def is_yearly(draft: Draft, column: int) -> bool:
    """Whether a column beside ages has one value in all the rows of a year."""
    values = defaultdict(list)
    for key, number in zip(draft.row_keys(column), draft.numbers(column), strict=True):
        if key and number is not None:
            values[key].append(number)
    return all(len(set(numbers)) == 1 for numbers in values.values())


def _settle_qualified_spawners(draft: Draft) -> None:
    """Recruits need spawners, even if they are headed "Wild spawners"."""
    found = [column for column in draft.columns(UNKNOWN) if draft.is_named(column, r"\w+( \w+)? (spawners|escapement)")]
    if len(found) > 1:
        names = ", ".join(f'"{draft.name(column)}"' for column in found)
        raise draft.refusal(
            f"{names} could each be the spawners. Add their total, "
            f'or choose with --column "{draft.name(found[0])}=spawners".'
        )
    for column in found:
        draft.change(column, quantity="escapement", is_guess=False)
        draft.notes.append(f'The spawners are "{draft.name(column)}", as there is no total.')


def settle_ratios(draft: Draft) -> None:
    """A table's own recruits per spawner is kept only to be checked, which takes one stock's recruits and spawners."""
    spawners, recruits = draft.columns("escapement"), draft.columns("recruits", "recruits_at_age")
    stocks = {draft.rule(column).stock for column in spawners} & {draft.rule(column).stock for column in recruits}
    ratios = [column for column, meaning in enumerate(draft.meanings) if meaning and meaning.quantity in RATIOS]
    draft.ignore(
        [column for column in ratios if draft.rule(column).stock not in stocks],
        "without one stock's recruits and spawners beside it, a ratio is not checked.",
    )


def settle_errors(draft: Draft) -> None:
    """A bare CV or SE is that of the figure on its left. An error with no figure is of no use."""
    figure = None
    for column, meaning in enumerate(draft.meanings):
        if meaning is None or meaning.quantity is None:
            continue
        if meaning.quantity == ERROR:
            if figure is None or draft.rule(figure).quantity not in TOTALS:
                draft.meanings[column] = None
                continue
            draft.change(column, **draft.rule(figure).known(), grain=draft.rule(figure).grain)
            draft.notes.append(f'"{draft.name(column)}" is read as the error of "{draft.name(figure)}".')
        elif meaning.statistic is None:
            figure = column
        elif meaning.quantity in TOTALS and not draft.columns(meaning.quantity):
            draft.ignore([column], f"there is no {meaning.quantity.replace('_', ' ')} for it to describe.")


def year_is(draft: Draft, pattern: str) -> bool:
    return any(draft.is_named(column, pattern) for column in draft.columns("year"))


def runs(draft: Draft) -> dict[RowKey, float]:
    """Each year's run, as given or as its escapement and harvest."""
    harvest = draft.totals("harvest")
    parts = {key: fish + harvest[key] for key, fish in draft.totals("escapement").items() if key in harvest}
    return parts | draft.totals("total_run")
