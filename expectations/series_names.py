"""How findings name a series."""

from collections.abc import Mapping
from typing import Any

# Quantities whose names, read aloud, are not what a biologist says.
_QUANTITIES = {
    "site_count": "count",
    "harvest_part": "harvest",
    "daily_cpue": "daily CPUE",
    "goal_s_msy": "S_MSY of the goal",
    "independent_run": "run estimate",
    "alternative_run": "alternative run estimate",
}
_DIVISIONS = {"month": "month", "day": "day", "week": "week", "age_class": "age"}


def series_name(keys: Mapping[str, Any]) -> str:
    """An observation's keys in words: "kwethluk weir count", "week 7 commercial catch", "age 1.3 recruits".

    Only `quantity` is needed.
    """
    quantity, statistic = keys["quantity"], keys.get("statistic")
    part = keys.get("series") if quantity == "harvest_part" else None
    if keys.get("age_class"):
        quantity = quantity.removesuffix("_at_age")
    words = [f"{word} {keys[key]}" for key, word in _DIVISIONS.items() if keys.get(key) is not None]
    words += [keys.get(key) or "" for key in ("site_id", "method", "fishery")]
    words += ["" if part else keys.get("series") or "", keys.get("sex") or ""]
    words += [_QUANTITIES.get(quantity, quantity.replace("_", " ")), f"(part {part})" if part else ""]
    if statistic and statistic != "value":
        words.append(statistic.replace("_", " "))
    return " ".join(filter(None, words))
