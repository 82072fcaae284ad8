"""The sets of ages in a production table, and what their headings and numbers show."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from broodbook.loaders.cells.ages import parse_age, read_ages
from broodbook.loaders.cells.headings import plain, says_percent
from broodbook.loaders.detect.layouts._draft import Draft, RowKey
from broodbook.loaders.detect.layouts._production_columns import AGE_HEADING, AGED, TOTALS, VALUE, YEARLY

_SUBJECTS = {
    "escapement": r"\b(e|s|esc|escapements?|spawners)(age)?\b",
    "harvest": r"\b(h|harv|harvest|catch)(age)?\b",
    "total_run": r"\bruns?(age)?\b",
    "recruits": r"\b(rec|recruit(s|ment)?|brood)(age)?\b",
}


@dataclass
class AgeBlock:
    """Columns that hold one set of ages. `subject` is the total that their headings name, if any."""

    subject: str | None
    says_share: bool
    columns: list[int] = field(default_factory=list)
    cells: dict[RowKey, dict[str, float]] = field(default_factory=lambda: defaultdict(dict))

    def sums(self) -> dict[RowKey, float]:
        return {key: sum(ages.values()) for key, ages in self.cells.items()}

    def is_share(self) -> bool:
        """Whether the headings say so, or nearly all rows add up to 1 or to 100."""
        sums = [total for total in self.sums().values() if total]
        near = max(sum(abs(total / whole - 1) <= 0.025 for total in sums) for whole in (1, 100))
        needed = 0.6 if max(sums, default=0) < 2 else 0.8  # a row that adds up to 0.9 is a slip, not a count of fish
        return self.says_share or near >= needed * len(sums) > 0

    def has_triangle(self) -> bool:
        """Whether a stock's last rows all stop at one return year, or its first all start at one, as broods do."""
        for zeros_count, rows in ((True, 2), (False, 3)):
            spans: dict[tuple[str, ...], list[tuple[int, int]]] = defaultdict(list)
            for (stock, year), ages in sorted(self.cells.items()):
                totals = (total_age(age) for age, fish in ages.items() if fish or zeros_count)
                if returns := [year + total for total in totals if total]:
                    spans[stock].append((min(returns), max(returns)))
            for span in (span for span in spans.values() if len(span) >= rows):
                if len({last for _, last in span[-rows:]}) == 1:
                    return True
                if zeros_count and len({first for first, _ in span[:rows]}) == 1:
                    return True
        return False


def total_age(age: str) -> int | None:
    try:
        return parse_age(age).total_age
    except ValueError:
        return None


def subject_of(text: str) -> str | None:
    words = re.sub(r"[\d.+]+", " ", plain(text))
    return next((subject for subject, pattern in _SUBJECTS.items() if re.search(pattern, words)), None)


def sex_of(text: str) -> str | None:
    found = re.search(r"(?<![a-z])((?:fe)?male)s?(?![a-z])", plain(text))
    return found[1] if found else None


def is_one_sex(text: str) -> bool:
    return re.fullmatch(r"[mf]|(fe)?males?", text, re.IGNORECASE) is not None


def titled_subject(draft: Draft) -> str | None:
    """The one total that the file's name or title mentions."""
    words = re.sub(r"\b\w\b|run timing|(spring|summer|fall|winter|early|late) run", " ", draft.context())
    if re.search(r"\b(cvs?|se|errors?|variances?|rates?|timing)\b", plain(draft.table.grid.sheet or words)):
        return None  # the numbers then describe that total, and are not the total itself
    named = [subject for subject, pattern in _SUBJECTS.items() if re.search(pattern, words)]
    return named[0] if len(named) == 1 else None


def find_age_blocks(draft: Draft) -> list[AgeBlock]:
    return _long_blocks(draft) if draft.columns("age_class") else _wide_blocks(draft)


def _says_share(draft: Draft, column: int) -> bool:
    words = re.search(r"\b(p(?![a-z])|prop|share)", plain(draft.name(column)))
    return bool(words) or says_percent(draft.name(column)) or any(text.endswith("%") for text in draft.texts(column))


def _read_ages(draft: Draft, codes: list[str]) -> dict[str, str]:
    try:
        return read_ages(codes, draft.description.ages)
    except ValueError as error:
        raise draft.refusal(str(error)) from error


def _wide_blocks(draft: Draft) -> list[AgeBlock]:
    """A block ends where the headings' words change, an age comes again, or European ages give way to total ones."""
    codes = {}
    for column in draft.columns(AGED):
        spellings = (draft.name(column), *reversed(draft.table.headings[column]))
        found = next(filter(None, (re.fullmatch(AGE_HEADING, plain(text)) for text in spellings)), None)
        codes[column] = (found["code"] or "other") if found else ""
    # "4_2" may be Gilbert-Rich where "4.2" would not be, and the plain form spells both with a point.
    codes = {c: code.replace(".", "_") if re.search(r"\d_\d", draft.name(c)) else code for c, code in codes.items()}
    ages = _read_ages(draft, list(codes.values())) | {"other": "other"}
    blocks: list[AgeBlock] = []
    open_blocks: dict[tuple[object, ...], AgeBlock] = {}
    for column, code in codes.items():
        if code not in ages:
            draft.meanings[column] = None
            continue
        age, subject, says_share = ages[code], subject_of(draft.name(column)), _says_share(draft, column)
        subject = subject or ("harvest" if draft.columns("fishery") else None)
        sex = sex_of(draft.name(column))
        draft.change(column, age_class=age, sex=sex)
        kind = (subject, says_share, "." in age, sex is None)
        block = (
            blocks[-1]
            if blocks
            and (age == "other" or age.endswith("+"))
            and (subject is None or blocks[-1].subject in (subject, None))
            and blocks[-1].says_share == says_share
            else open_blocks.get(kind)
        )
        if block is None or any(
            (draft.rule(other).age_class, draft.rule(other).sex, draft.rule(other).stock)
            == (age, sex, draft.rule(column).stock)
            for other in block.columns
        ):
            blocks.append(block := AgeBlock(subject, says_share))
            open_blocks[kind] = block
        _add(draft, block, column, [age] * len(draft.table.body))
    if any(code[:1].isdigit() and "." in ages.get(code, "") and code[0] != ages[code][0] for code in codes.values()):
        code = next(code for code in codes.values() if "." in ages.get(code, ""))
        draft.notes.append(
            f"The ages are read as Gilbert-Rich: {code} is total age {code[0]}, European {ages[code]}. "
            "--ages changes that."
        )
    for block in blocks:
        if all(draft.rule(column).age_class == "other" for column in block.columns):
            for column in block.columns:
                draft.meanings[column] = None
    return [block for block in blocks if draft.meanings[block.columns[0]]]


def _long_blocks(draft: Draft) -> list[AgeBlock]:
    """Beside an Age column, a figure that is the same at every age of a year is that year's total."""
    codes = draft.texts(draft.columns("age_class")[0])
    spelt = _read_ages(draft, list(dict.fromkeys(codes)))
    ages = [spelt.get(code, code) for code in codes]
    blocks = []
    if years := draft.columns(YEARLY):
        blocks.append(AgeBlock(titled_subject(draft), any(_says_share(draft, column) for column in years)))
        for column in years:
            _add(draft, blocks[0], column, ages)
        return blocks
    measures = draft.columns(*TOTALS, VALUE)
    for column in measures:
        block = AgeBlock(subject_of(draft.name(column)), _says_share(draft, column))
        _add(draft, block, column, ages)
        is_repeated = all(len(set(by_age.values())) == 1 for by_age in block.cells.values())
        is_proved = sum(len(by_age) > 1 and any(by_age.values()) for by_age in block.cells.values()) > 1
        if is_repeated and (is_proved or len(measures) > 1) and draft.rule(column).quantity != VALUE:
            draft.change(column, grain="year")
        else:
            draft.change(column, quantity=AGED)
            blocks.append(block)
    for column, meaning in enumerate(draft.meanings):
        if meaning and meaning.statistic and meaning.quantity in TOTALS:
            draft.change(column, grain="year")
    return blocks


def _add(draft: Draft, block: AgeBlock, column: int, ages: list[str]) -> None:
    block.columns.append(column)
    sexes = next(map(draft.texts, draft.columns("sex")), [""] * len(ages))
    rows = list(zip(draft.row_keys(column), ages, draft.numbers(column), sexes, strict=True))
    by_sex = {key for key, _, number, sex in rows if number is not None and is_one_sex(sex)}
    for key, age, number, sex in rows:
        if key and number is not None and (is_one_sex(sex) or key not in by_sex):
            block.cells[key][age] = block.cells[key].get(age, 0) + number
