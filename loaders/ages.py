"""Age classes. An age is text, never a float."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class AgeClass:
    age_class: str
    total_age: int | None = None
    freshwater_age: int | None = None
    ocean_age: int | None = None
    is_plus_group: bool = False


def parse_age(text: str) -> AgeClass:
    """A European age (`1.3`), a total age (`5`), a plus group (`6+`), or `other`."""
    if european := re.fullmatch(r"(\d)[._](\d)", text):
        freshwater, ocean = int(european[1]), int(european[2])
        return AgeClass(f"{freshwater}.{ocean}", freshwater + ocean + 1, freshwater, ocean)
    if total := re.fullmatch(r"([1-9])(\+?)", text):
        return AgeClass(text, int(total[1]), is_plus_group=bool(total[2]))
    if text.lower() == "other":
        return AgeClass("other")
    raise ValueError(f'"{text}" is not an age. Write a European age (1.3), a total age (5 or 6+), or "other".')
