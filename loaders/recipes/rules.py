"""Rules that say what a column or a row holds. Layouts and published tables are both made of them."""

import re
from collections.abc import Iterable, Sequence
from typing import Annotated, Literal

import msgspec

from broodbook.common.records import Record, about
from broodbook.loaders.cells.headings import parted, plain

# What a column may say of its rows, beside the facts: which measure they hold, or one part of their age.
ROW_KEYS = ("measure", "freshwater_age", "ocean_age")


class Facts(Record, frozen=True, kw_only=True, omit_defaults=True):
    """What is known about some values, spelt as a file might spell it."""

    stock: Annotated[str | None, about('The stock: `stock = "bear-sockeye"`.')] = None
    species: Annotated[str | None, about('The species: `species = "coho"`.')] = None
    quantity: Annotated[
        str | None,
        about(
            'What the figures are. The table `core.quantity` lists the choices: `quantity = "escapement"`. Beside an '
            "age in the rows, `escapement`, `harvest`, `total_run` and `recruits` are read as fish at that age."
        ),
    ] = None
    statistic: Annotated[
        str | None,
        about(
            "For figures that describe an estimate, which of `cv`, `standard_error`, `lower`, `upper` or "
            '`sample_size` they are: `statistic = "cv"`. A `stated_total` is only checked against its parts.'
        ),
    ] = None
    year: Annotated[int | str | None, about("The year: `year = 2024`.")] = None
    month: Annotated[int | str | None, about("The month: `month = 7`.")] = None
    day: Annotated[int | str | None, about("The day of the month: `day = 11`.")] = None
    date: Annotated[str | None, about('The date: `date = "2024-07-11"`.')] = None
    week: Annotated[
        int | str | None, about("The number of the week, for weekly catches and run timing: `week = 3`.")
    ] = None
    site: Annotated[
        str | None,
        about(
            'Where the fish were counted: `site = "upper-weir"`. Given for a table, it is the default for the '
            "quantities that have a site."
        ),
    ] = None
    method: Annotated[
        str | None,
        about(
            'How the fish were counted: `method = "weir"`. Given for a table, it is the default for the quantities '
            "that have a method."
        ),
    ] = None
    fishery: Annotated[str | None, about('The fishery that took a harvest: `fishery = "sport"`.')] = None
    age_class: Annotated[str | None, about('The age: `age_class = "1.3"`.')] = None
    sex: Annotated[str | None, about('The sex: `sex = "female"`.')] = None
    series: Annotated[
        str | None, about('The name of one of several series of a quantity, such as a covariate: `series = "sst"`.')
    ] = None
    hour: Annotated[int | str | None, about("The hour of the day in which the fish were counted: `hour = 14`.")] = None
    shift: Annotated[int | str | None, about("The shift in which the fish were counted: `shift = 2`.")] = None
    bank: Annotated[str | None, about('The bank from which the fish were counted: `bank = "left"`.')] = None
    direction: Annotated[str | None, about('Whether the fish went `up` or `down`: `direction = "down"`.')] = None
    minutes: Annotated[
        int | float | str | None, about("The minutes of each hour in which fish were counted: `minutes = 20`.")
    ] = None

    def known(self) -> dict[str, str]:
        values = ((name, getattr(self, name)) for name in Facts.__struct_fields__)
        return {name: str(value) for name, value in values if value is not None}


class Rule(Facts, frozen=True, kw_only=True, omit_defaults=True):
    """The meaning of a column or a row. It is found by its `heading`, its `column` letter or the pattern `match`."""

    match: Annotated[
        str,
        about(
            "Find columns or rows by a regular expression, ignoring case. A named group gives the fact of that name, "
            "so `match = '(?P<year>[0-9]{4})'` finds a column for each year."
        ),
    ] = ""
    heading: Annotated[str, about('Find the column by its heading, ignoring case: `heading = "Yr"`.')] = ""
    column: Annotated[
        str, msgspec.Meta(pattern="^[A-Za-z]{0,3}$"), about('Find the column by its letter: `column = "D"`.')
    ] = ""
    holds: Annotated[
        Literal["values", "printed", "nothing", "labels"],
        about(
            "What the cells are: `values` to load, `printed` results to compare with ours, the `labels` of the rows, "
            'or `nothing` of use. `holds = "nothing"` leaves a column out.'
        ),
    ] = "values"
    key: Annotated[
        str | None,
        about(
            'The fact that the column gives about each row: `key = "year"`. It may also be `freshwater_age` or '
            "`ocean_age`, for a part of the age, or `measure`, for the quantity that each row holds. In a list with "
            'one row for each fish, give the dates `key = "date"` and `quantity = "period_count"`.'
        ),
    ] = None
    scale: Annotated[
        float, about("A multiplier that turns the figures into fish or proportions. For percentages, `scale = 0.01`.")
    ] = 1
    in_parentheses: Annotated[
        str | None,
        about(
            'The statistic in a cell such as "2,811 (0.18)": `in_parentheses = "cv"`. Use `interval` for a cell such '
            'as "3.4 (1.4–8.4)", and `range` for two bounds such as "9,000–18,000".'
        ),
    ] = None
    fill_down: Annotated[
        bool,
        about("With `fill_down = true`, a key that is written only on the first of its rows holds for those below."),
    ] = False
    leaves_out: Annotated[
        str | None,
        about('Rows whose key fits this regular expression are only checked, and not loaded: `leaves_out = "total"`.'),
    ] = None
    is_compared: Annotated[
        bool, about("With `is_compared = false`, a printed result is kept but is not compared with ours.")
    ] = True
    unit: Annotated[
        float, msgspec.Meta(gt=0), about("How many fish a 1 in this column stands for. For thousands, `unit = 1000`.")
    ] = 1
    cv_scale: Annotated[
        float, about("A multiplier that turns a CV into a fraction. For a CV in percent, `cv_scale = 0.01`.")
    ] = 1
    is_guess: Annotated[
        bool,
        about(
            "Marks a catch-all rule, which counts for less when several layouts fit a file. Broodbook fills this in."
        ),
    ] = False
    is_chosen: Annotated[bool, about("Marks a meaning that you gave with `--column`. Broodbook fills this in.")] = False
    is_qualifier: Annotated[
        bool,
        about("With `is_qualifier = true`, a stock column such as a region only tells apart stocks of the same name."),
    ] = False
    grain: Annotated[
        Literal["row", "year"],
        about(
            'With `grain = "year"`, the column repeats one figure for the whole year on the row of each age and sex.'
        ),
    ] = "row"
    total_of: Annotated[
        str | None,
        about(
            'The quantity whose loaded values a printed total is also checked against: `total_of = "run_component"`.'
        ),
    ] = None
    values: Annotated[
        dict[str, str],
        about(
            'What the column\'s codes stand for: `values = { C = "harvest", E = "escapement" }`. It can also number '
            'the groups of a covariate: `values = { Cobb = "1", Medeia = "2" }`.'
        ),
    ] = {}
    is_log: Annotated[
        bool,
        about(
            "With `is_log = true`, the column holds natural logarithms. For logs of millions of fish, add `unit = 1e6`."
        ),
    ] = False
    is_fallback: Annotated[
        bool, about("With `is_fallback = true`, the column is used only where the others of its quantity are blank.")
    ] = False
    is_optional: Annotated[bool, about("With `is_optional = true`, the file may lack this column.")] = False
    replaces: Annotated[
        str | None,
        about(
            "For a row: read only its cells in the columns of this quantity, and give them the row's own quantity "
            'instead: `replaces = "escapement"`.'
        ),
    ] = None
    why: Annotated[
        str | None, about('A note for whoever reads the recipe: `why = "The crew counts jacks apart."`.')
    ] = None

    @property
    def is_tally(self) -> bool:
        """A column of days that is also given the quantity `period_count` counts each of its rows as one fish."""
        return self.key in ("date", "day") and self.quantity == "period_count"

    def __post_init__(self) -> None:
        try:
            named = set(re.compile(self.match).groupindex)
        except re.error as error:
            raise ValueError(f'"{self.match}" is not a regular expression ({error})') from error
        known = (*Facts.__struct_fields__, *ROW_KEYS)
        if unknown := (named | {self.key or "year"}) - set(known):
            raise ValueError(f"{', '.join(sorted(unknown))} is not one of {', '.join(known)}")


def first_match(rules: Iterable[Rule], heading: Sequence[str], loosely: bool = False) -> Rule | None:
    """The first rule that fits a heading's cells, joined or alone, with its groups filled in.

    `loosely` also tries them without their punctuation and units.
    """
    spellings = dict.fromkeys((" ".join(heading), *reversed(heading)))
    if loosely:
        spellings |= dict.fromkeys([form(text) for form in (plain, parted) for text in spellings])
    for rule in rules:
        for text in spellings:
            if found := re.fullmatch(rule.match, text, re.IGNORECASE):
                groups = {name: value for name, value in found.groupdict().items() if value is not None}
                return msgspec.structs.replace(rule, **groups)
    return None


class Conventions(Facts, frozen=True, kw_only=True, omit_defaults=True):
    """How a table is written. Its facts hold for every value."""

    layout: Annotated[str | None, about('The layout that the table has: `layout = "brood-table"`.')] = None
    decimal: Annotated[str | None, about('The decimal mark: `decimal = ","`.')] = None
    encoding: Annotated[str | None, about('The encoding of a text file: `encoding = "cp1252"`.')] = None
    delimiter: Annotated[str | None, about('What separates the cells of a text file: `delimiter = ";"`.')] = None
    date_order: Annotated[
        str | None, about('The order of a date such as 6/7/2020, which is `mdy`, `dmy` or `ymd`: `date_order = "dmy"`.')
    ] = None
    numbers_rows: Annotated[
        bool,
        about(
            "With `numbers_rows = true`, rows with the same keys, such as two samples of one year, are kept apart as "
            "the series 1, 2 and so on."
        ),
    ] = False
    repeats: Annotated[
        Literal["add", "once"] | None,
        about('Whether rows of the same day or year are added up, or equal ones are counted once: `repeats = "add"`.'),
    ] = None
    ages: Annotated[
        str | None, about('How ages are written, which is `european`, `total` or `gilbert-rich`: `ages = "total"`.')
    ] = None
    unit: Annotated[
        Annotated[float, msgspec.Meta(gt=0)] | None,
        about("How many fish a 1 stands for, in place of any unit in a heading. For thousands, `unit = 1000`."),
    ] = None
    missing: Annotated[
        tuple[str, ...], about('The codes that stand for a missing value: `missing = ["-9", "NS"]`.')
    ] = ()
    columns: Annotated[
        tuple[Rule, ...], about('A rule for each column: `columns = [{ heading = "Yr", key = "year" }]`.')
    ] = ()
    rows: Annotated[
        tuple[Rule, ...],
        about('Rules for rows, found by their labels: `rows = [{ match = "Harvest (?P<fishery>.+)" }]`.'),
    ] = ()


class Description(Conventions, frozen=True, kw_only=True, omit_defaults=True):
    """What a user or a published study says of a file. The rest of its recipe is proposed from the file.

    Its rules come before the layout's.
    """

    header_rows: Annotated[
        int | None, about("How many filled rows stand above the data, titles included: `header_rows = 2`.")
    ] = None
    column_choices: Annotated[
        dict[str, str],
        about(
            "The meanings that were given to headings, in place of any guess: "
            '`column_choices = { Esc = "escapement", Crew = "ignore" }`.'
        ),
    ] = {}
    skip_sheets: Annotated[tuple[str, ...], about('The sheets that were left out: `skip_sheets = ["Notes"]`.')] = ()
