"""What a production table's ages are: by brood or by return year, of which fish, and as fish or as a composition."""

import re

from broodbook.common.terms import AT_AGE, COMPOSITION, STATED_TOTAL
from broodbook.loaders.cells.headings import plain
from broodbook.loaders.detect.layouts import _headings as h
from broodbook.loaders.detect.layouts import _production_columns as c
from broodbook.loaders.detect.layouts._age_blocks import AgeBlock, is_one_sex, sex_of, subject_of, titled_subject
from broodbook.loaders.detect.layouts._draft import Draft, RowKey, is_near, ratio
from broodbook.loaders.problems import Choice, ReadingError, question
from broodbook.loaders.recipes.rules import Rule

AGED_LAYOUTS = ("brood-table", "run-by-age", "age-composition")
# Ages that add up to less than this share of their total are a sample of it.
_SAMPLED_SHARE = 0.5


def set_aside_sexes(draft: Draft) -> dict[int, str]:
    """Beside ages by sex, a column such as "Males" or "Female total" is a subtotal, and no measure of spawners."""
    aged = {column: sex for column in draft.columns(c.AGED) if (sex := sex_of(draft.name(column)))}
    if len(set(aged.values())) < 2:
        draft.ignore(aged, "the ages of one sex alone are not the stock's.")
        return {}
    pattern = r"((sub ?)?total )?(fe)?males?( ages?)?( (sub ?)?total| all ages)?"
    found = [column for column in draft.columns(c.UNKNOWN, c.FEMALES, c.TOTAL) if draft.is_named(column, pattern)]
    for column in found:
        draft.meanings[column] = None
    return {column: sex_of(draft.table.headings[column][-1]) or sex_of(draft.name(column)) or "" for column in found}


def settle_sexes(draft: Draft, sexes: dict[int, str]) -> None:
    """A sex's subtotal is checked against its ages, where those are numbers of fish in one set."""
    aged = {draft.rule(column).quantity for column in draft.columns(*AT_AGE.values()) if draft.rule(column).sex}
    for column, sex in sexes.items() if len(aged) == 1 else ():
        draft.meanings[column] = Rule(match=".*", quantity=next(iter(aged)), sex=sex, statistic=STATED_TOTAL)
    unread = [at for at, m in enumerate(draft.meanings) if m is None or m.quantity in (None, c.UNKNOWN)]
    unread = [at for at in unread if at in sexes or re.fullmatch("(total )?(fe)?males", plain(draft.name(at)))]
    if names := ", ".join(f'"{draft.name(at)}"' for at in unread):
        draft.notes.append(f"Not checked, as the table has no one set of fish by age and sex to add up: {names}.")


def _has_sexes(draft: Draft) -> bool:
    return any(is_one_sex(text) for column in draft.columns("sex") for text in draft.texts(column))


def _is_by_sex(draft: Draft, block: AgeBlock) -> bool:
    return _has_sexes(draft) or any(draft.rule(column).sex for column in block.columns)


def returns_are_runs(draft: Draft) -> None:
    """By return year, "Return" is that year's run."""
    for column in draft.columns("recruits"):
        if (
            subject_of(draft.name(column)) == "recruits"
            and draft.columns("total_run")
            and not c.year_is(draft, h.RETURN_YEAR)
        ):
            draft.notes.append(f'"{draft.name(column)}" is read as the recruits of the brood spawned in that year.')
            continue
        if subject_of(draft.name(column)) == "recruits" and not draft.rule(column).is_chosen:
            raise draft.refusal(
                f'"{draft.name(column)}" belongs to brood years, but the rows are read as return years. '
                'Head the years "Brood year", or that column "Run".'
            )
        if draft.columns("total_run"):
            draft.meanings[column] = None
        elif not draft.rule(column).is_chosen:
            draft.change(column, quantity="total_run")


def without_repeats(draft: Draft, blocks: list[AgeBlock]) -> list[AgeBlock]:
    """A block that only restates another, as percentages or by total age, would count its fish again."""
    kept: list[AgeBlock] = []
    for block in sorted(blocks, key=AgeBlock.is_share):
        earlier = next(
            (
                other
                for other in kept
                if block.subject in (None, other.subject)
                or (other.subject is None and block.subject in ("recruits", "total_run"))
            ),
            None,
        )
        if earlier and block.is_share():
            draft.ignore(block.columns, "they repeat the ages as shares.")
        elif earlier and is_near(ratio(block.sums(), earlier.sums())):
            draft.ignore(block.columns, "they add up to the same fish as the ages before them, and are not checked.")
        elif earlier:
            raise _which_set(draft, earlier, block)
        else:
            kept.append(block)
    return kept


def _which_set(draft: Draft, one: AgeBlock, other: AgeBlock) -> ReadingError:
    first, second = (draft.name(block.columns[0]) for block in (one, other))
    return question(
        draft.table.grid,
        None,
        f'there are two sets of ages, from "{first}" and from "{second}". '
        'Head each with what it holds, such as "Harvest 1.3", or leave one out.',
        [
            Choice(f'Keep those from "{kept}"', {"columns": dict.fromkeys(map(draft.name, gone.columns), "ignore")})
            for kept, gone in ((first, other), (second, one))
        ],
    )


def settle_ages(draft: Draft, blocks: list[AgeBlock]) -> str:
    is_by_brood = _is_by_brood(draft, blocks)
    if not is_by_brood:
        returns_are_runs(draft)
    quantities = []
    for block in blocks:
        if is_by_brood and (block.is_share() or block.subject in ("escapement", "harvest")):
            if not draft.columns("recruits") or (len(blocks) > 1 and not block.is_share()):
                raise draft.refusal(
                    f'the ages from "{draft.name(block.columns[0])}" are by brood year, but are not recruits. '
                    'Give recruits at each age, or head the years "Return year".'
                )
            draft.ignore(block.columns, "a brood's ages are kept only as numbers of fish.")
            continue
        subject, is_composition = ("recruits", False) if is_by_brood else _describe(draft, block)
        quantities.append(quantity := (COMPOSITION if is_composition else AT_AGE)[subject])
        if quantity in ("run_at_age", "recruits_at_age") and any(draft.rule(column).sex for column in block.columns):
            raise draft.refusal(
                f'the ages from "{draft.name(block.columns[0])}" are by sex, which is kept only for an escapement or a '
                'harvest. Say which, as with --column "Total=escapement", or add the sexes together.'
            )
        for column in block.columns:
            fishery = draft.rule(column).fishery
            draft.change(column, quantity=quantity, is_guess=False, fishery=None if fishery == "all" else fishery)
        if len(blocks) == 1 and not draft.columns(subject, "age_class") and not _has_sexes(draft):
            _settle_bare_total(draft, block, subject, is_composition)
        if len(blocks) == 1 and not block.is_share() and not draft.columns("age_class"):
            for column in draft.columns(c.TOTAL)[-1:]:
                draft.change(column, quantity=quantity, statistic=STATED_TOTAL)
        for column in draft.columns(c.SIZE):
            if subject_of(draft.name(column)) == subject or (len(blocks) == 1 and not subject_of(draft.name(column))):
                draft.change(column, quantity=quantity, statistic="sample_size", grain="year")
    if is_by_brood:
        return "brood-table" if quantities else "spawner-recruit"
    return "age-composition" if set(quantities) & set(COMPOSITION.values()) else "run-by-age"


def _settle_bare_total(draft: Draft, block: AgeBlock, subject: str, is_composition: bool) -> None:
    """A column headed "Total" holds fish, unless it only adds up a composition."""
    totals = draft.totals(c.TOTAL)
    if not is_composition or (max(totals.values(), default=0) > 105 and not is_near(ratio(block.sums(), totals), 0.05)):
        for column in draft.columns(c.TOTAL):
            draft.change(
                column,
                quantity=subject,
                fishery="all" if subject == "harvest" and not draft.columns("fishery") else None,
            )


def _is_by_brood(draft: Draft, blocks: list[AgeBlock]) -> bool:
    if draft.description.layout in AGED_LAYOUTS:
        return draft.description.layout == "brood-table"
    if c.year_is(draft, h.BROOD_YEAR) or c.year_is(draft, h.RETURN_YEAR):
        return c.year_is(draft, h.BROOD_YEAR)
    block = blocks[0]
    sums, headings = block.sums(), " ".join(plain(" ".join(heading)) for heading in draft.table.headings)
    if (
        block.subject not in (None, "recruits")
        or block.is_share()
        or _is_by_sex(draft, block)
        or is_near(ratio(sums, draft.totals(c.SIZE)), 0.05)
        or any(
            is_near(ratio(sums, totals))
            for totals in (c.runs(draft), draft.totals("escapement"), draft.totals("harvest"))
        )
    ):
        return False
    if block.subject == "recruits" or re.search(r"\b(recruits?|rec|r s|rps|per spawner)\b", headings):
        why = "the table has recruits"
    elif block.has_triangle():
        why = "the ages end or begin in a triangle of blanks"
    elif draft.columns("total_run", "harvest", c.SIZE) or _is_sample(draft, block, draft.totals("escapement")):
        return False
    elif re.search(r"\bbrood", draft.context()):
        why = "the file's name or title says so"
    elif draft.columns("escapement") and draft.columns("recruits"):
        why = "the table has spawners and their returns"
    elif draft.columns("escapement"):
        raise draft.refusal(
            "nothing shows whether the ages are by brood year or by return year. "
            "Choose with --layout brood-table or --layout run-by-age."
        )
    else:
        draft.notes.append(
            "The years are assumed to be return years. If they are brood years, use --layout brood-table."
        )
        return False
    draft.notes.append(f"The years are read as brood years, because {why}. --layout run-by-age reads return years.")
    return True


def _is_sample(draft: Draft, block: AgeBlock, totals: dict[RowKey, float]) -> bool:
    share = ratio(block.sums(), totals)
    is_whole = all(fish == round(fish) for ages in block.cells.values() for fish in ages.values())
    return share is not None and share < _SAMPLED_SHARE * (draft.description.unit or 1) and is_whole


def _describe(draft: Draft, block: AgeBlock) -> tuple[str, bool]:
    """The total that a block of return years belongs to, and whether it is only that total's composition."""
    sums = block.sums()
    totals = {"total_run": c.runs(draft), "escapement": draft.totals("escapement"), "harvest": draft.totals("harvest")}
    subject = block.subject if block.subject in totals else None
    matched = next((name for name, fish in totals.items() if is_near(ratio(sums, fish))), None)
    asked = draft.description.layout
    is_share = block.is_share() and matched is None and asked != "run-by-age"
    given = next((name for name, fish in totals.items() if fish), None)
    if given == "harvest" and any(draft.is_named(at, "h ?b.*") for at in draft.columns("harvest")):
        given = "total_run"  # a harvest below the weir is only one part of what a state-space table describes
    is_composition = asked == "age-composition" or (
        asked != "run-by-age"
        and (
            is_share
            or _is_sample(draft, block, totals.get(subject or given or "", {}))
            or is_near(ratio(sums, draft.totals(c.SIZE)), 0.05)
        )
    )
    if subject is None:
        titled, is_part = titled_subject(draft), is_composition or _is_by_sex(draft, block)
        subject = matched or (is_part and (given or (titled in totals and titled))) or "total_run"
        if is_composition or subject != "total_run":
            words = subject.removeprefix("total_")
            draft.notes.append(
                f"The ages are read as those of the {words}. "
                'To say otherwise, head them like "Escapement 1.3" or "Harvest 1.3".'
            )
    if is_composition and not is_share:
        draft.notes.append(
            "The ages are read as counts of sampled fish. --layout run-by-age reads them as all the fish."
        )
    elif not is_composition and not matched and asked is None and 0 < max(sums.values(), default=0) < 2000:
        draft.notes.append("The ages are read as all the fish. If they are samples, use --layout age-composition.")
    return subject, is_composition
