"""A heading without its letter case, punctuation and units."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from broodbook.loaders.cells.numbers import CARET

_THOUSANDS = r"thousands?|1[, ]?000'?s?|['’]?000'?s?"
_MILLIONS = r"millions?|1,000,000'?s?"
_HUNDREDS = r"hundreds?|100'?s|(?<=[x× ])100"
_MULTIPLE = (
    rf"((numbers?|nos?\.?) )?(in |[x×] ?)?"
    rf"(?:(?P<millions>{_MILLIONS})|(?P<thousands>{_THOUSANDS})|{_HUNDREDS})( of)?( fish| salmon)?"
)
_MEASURE = r"(in )?((numbers?|nos?\.?|#)( of)? ?)?(fish|salmon)?|n|counts?|%|percent|[mc]m|k?g|lbs?|y(ea)?rs?|°? ?[cf]"
_BRACKETED = re.compile(r"[(\[]\s*([^)\]]*?)\s*[)\]]")
_TRAILING = re.compile(r"[ ,_]+((in[ _]|[x×] ?)?(thousands|millions|1,?000'?s|'?000'?s)( of fish)?|[x×] ?1,?000)$")


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower-case words with single spaces: "Brood_Yr" is "brood yr", "Run (000s)" is "run", "R1_3" is "r1.3".

    Brackets that hold no unit keep their words, since "Escapement (CV)" is not the escapement.
    """
    text = re.sub(rf"\s*{CARET}$", "", unicodedata.normalize("NFKC", text).lower())
    unitless = _BRACKETED.sub(lambda b: " " if re.fullmatch(f"{_MULTIPLE}|{_MEASURE}", b[1]) else b[0], text)
    text = re.sub(r"(?<=\d)[_,](?=\d)", ".", _TRAILING.sub("", unitless.strip()) or text).replace("%", " percent ")
    return " ".join(re.findall(r"(?:[^\W_]|(?<=\d)\.(?=\d)|(?<=\d)\+)+", text))


def parted(text: str) -> str:
    """The plain form of a heading whose words are run together: "sampleDate" is "sample date"."""
    return plain(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text))


def multiple(heading: Sequence[str]) -> float:
    """1,000 for a heading such as "Run (thousands)", a million for "(millions)", 100 for "(100s)", and otherwise 1.

    In a header of several rows, the unit may have a cell to itself.
    """
    for text in map(str.lower, heading):
        own_cell = [text] if len(heading) > 1 and not re.fullmatch(r"[\d, ]+", text) else []
        for unit in (*_BRACKETED.findall(text), *(found[1] for found in _TRAILING.finditer(text)), *own_cell):
            if found := re.fullmatch(_MULTIPLE, unit.replace("_", " ")):
                return 1e6 if found["millions"] else 1e3 if found["thousands"] else 100
    return 1


def says_percent(text: str) -> bool:
    return re.search(r"%|percent|(?<![a-z])pct(?![a-z])", text, re.IGNORECASE) is not None
