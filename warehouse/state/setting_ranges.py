"""The values that each row of `core.setting` may take."""

import sys
from collections.abc import Mapping
from datetime import date

from broodbook.errors import InputError
from broodbook.sql.database import Database

# The lowest and the highest value, whether it is a whole number, and the range in words.
_RANGES = {
    "incomplete_share": (
        sys.float_info.min,
        1 - sys.float_info.epsilon,
        False,
        "a share between 0 and 1, such as 0.005",
    ),
    "largest_missed_share": (0, 1, False, "a share from 0 to 1, such as 0.4"),
    "week_one_month": (1, 12, True, "a month from 1 to 12"),
    "week_one_day": (1, 31, True, "a day from 1 to 31"),
    "fewest_in_stratum": (0, sys.float_info.max, True, "a whole number of fish"),
    "shortest_length": (0, sys.float_info.max, False, "a length in millimetres"),
    "longest_length": (0, sys.float_info.max, False, "a length in millimetres"),
}
_NOT_A_LEAP_YEAR = 2001


def out_of_range(settings: Mapping[str, float]) -> tuple[str, str] | None:
    """The name of a setting that cannot be as it is, and the reason."""
    for name, (lowest, highest, is_whole, words) in _RANGES.items():
        if name not in settings:
            return name, f"The setting {name} is missing. Give {words}."
        if not lowest <= (value := settings[name]) <= highest or (is_whole and value % 1):
            return name, f"The setting {name} cannot be {value:g}. Give {words}."
    if settings["shortest_length"] >= settings["longest_length"]:
        return "shortest_length", "The setting shortest_length must be less than longest_length."
    try:
        date(_NOT_A_LEAP_YEAR, int(settings["week_one_month"]), int(settings["week_one_day"]))
    except ValueError:
        return "week_one_day", "The setting week_one_day must be a day that week_one_month has in every year."
    return None


def read_settings(database: Database) -> dict[str, float]:
    return dict(database.rows("select name, value from core.setting"))


def require_settings_in_range(database: Database) -> None:
    """Any SQL client can change them."""
    if fault := out_of_range(read_settings(database)):
        raise InputError(f"{fault[1]} Change it in core.setting with a SQL client, and run the command again.")
