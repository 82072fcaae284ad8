"""Age classes. An age is text, never a float."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from broodbook.loaders.cells.headings import plain

NOTATIONS = ("european", "total", "gilbert-rich")
_OLDEST = 12
_MOST_FRESHWATER_WINTERS = 5
_CODE = re.compile(r"(?:ages?|[arx])? ?(?P<first>\d)(?:[. ]?(?P<second>\d))?(?P<plus>\+| ?plus)?")


@dataclass(frozen=True)
class AgeClass:
    age_class: str
    total_age: int | None = None
    freshwater_age: int | None = None
    ocean_age: int | None = None
    is_plus_group: bool = False


def parse_age(text: str) -> AgeClass:
    """A European age (`1.3`), a total age (`5`), a plus group (`6+`, `1.4+`), or `other`."""
    if european := re.fullmatch(r"(\d)[._](\d)(\+?)", text):
        freshwater, ocean = int(european[1]), int(european[2])
        return AgeClass(
            f"{freshwater}.{ocean}{european[3]}", freshwater + ocean + 1, freshwater, ocean, bool(european[3])
        )
    if total := re.fullmatch(r"([1-9])(\+?)", text):
        return AgeClass(text, int(total[1]), is_plus_group=bool(total[2]))
    if text.lower() == "other":
        return AgeClass("other")
    raise ValueError(f'"{text}" is not an age. Write a European age (1.3), a total age (5 or 6+), or "other".')


def read_ages(codes: Iterable[str], notation: str | None = None) -> dict[str, str]:
    """Each code as `parse_age` spells it. A code with two digits is read as its whole set suggests.

    Gilbert-Rich 52 is total age 5, gone to sea in its second year: European 1.3. Text that is no age is left out.
    """
    if notation not in (None, *NOTATIONS):
        raise ValueError(f'"{notation}" is not a way to write ages. Use --ages {"|".join(NOTATIONS)}.')
    found = {code: parts for code in codes if (parts := _CODE.fullmatch(plain(code)))}
    pairs = {code: (int(parts["first"]), int(parts["second"])) for code, parts in found.items() if parts["second"]}
    ages = {code: parts["first"] + ("+" if parts["plus"] else "") for code, parts in found.items() if code not in pairs}
    if pairs and notation == "total":
        raise ValueError(f'"{next(iter(pairs))}" is not a total age. Use --ages european or --ages gilbert-rich.')
    is_gilbert_rich = notation == "gilbert-rich" if notation or not pairs else _is_gilbert_rich(pairs)
    for code, (first, second) in pairs.items():
        if is_gilbert_rich and not first >= second > 0:
            raise ValueError(f'"{code}" is not a Gilbert-Rich age, whose total comes first. Try --ages european.')
        ages[code] = f"{second - 1}.{first - second}" if is_gilbert_rich else f"{first}.{second}"
        ages[code] += "+" if found[code]["plus"] else ""
    if impossible := [code for code in pairs if _is_impossible(code, parse_age(ages[code]))]:
        raise ValueError(f'No salmon is as old as "{impossible[0]}" would be. If it is no age, leave it out.')
    return ages


def _is_impossible(code: str, age: AgeClass) -> bool:
    """A code such as 62 is no European age. Written as 6.2 it is meant as one, and a check warns of it."""
    is_too_late = "." not in code and (age.freshwater_age or 0) > _MOST_FRESHWATER_WINTERS
    return is_too_late or (age.total_age or 0) > _OLDEST


def _is_gilbert_rich(pairs: dict[str, tuple[int, int]]) -> bool:
    """A Gilbert-Rich code's first digit exceeds its second, and few salmon spend four winters in fresh water."""
    oldest = max(first for first, _ in pairs.values())
    could_be = all(first > second > 0 for first, second in pairs.values())
    is_dotted = all(re.search(r"\d[.,]\d", code) for code in pairs)
    if (is_dotted and not (could_be and oldest >= 4)) or (not could_be and oldest <= 4):
        return False
    if could_be and oldest >= 4 and not is_dotted:
        return True
    raise ValueError(
        f"The ages {', '.join(list(pairs)[:6])} could be European (freshwater, then ocean) or Gilbert-Rich "
        f"(total first). Say which with --ages {'|'.join(NOTATIONS)}."
    )
