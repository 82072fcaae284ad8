"""The options of `fit passage`."""

import re
from datetime import date
from typing import Annotated, TypeAlias

import msgspec

from broodbook.analytics.engine.model import Options
from broodbook.common.records import Record, about

_LEAP_YEAR = 2000

_SeasonStart: TypeAlias = Annotated[
    str | None,
    about(
        'The month and day, such as "06-26", before which no missed fish are estimated. If empty, it is the '
        "site's usual start."
    ),
]
_SeasonEnd: TypeAlias = Annotated[
    str | None,
    about(
        'The month and day, such as "08-15", after which no missed fish are estimated. If empty, it is the '
        "site's usual end."
    ),
]


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise ValueError(
            f'"{text}" is not a date. Write it as 2024-07-11, or a stretch as 2024-07-11..2024-07-15'
        ) from None


class SiteOptions(Record, frozen=True, kw_only=True):
    """What the user knows of one site. The season's dates are a month and a day, as "06-26"."""

    season_start: _SeasonStart = None
    season_end: _SeasonEnd = None
    unreliable: Annotated[
        tuple[str, ...],
        about(
            'These days or stretches of days are estimated as if they had been missed, as in ["2024-07-02", '
            '"2024-07-11..2024-07-15"].'
        ),
    ] = ()
    use_years: Annotated[
        tuple[int, ...], about("The estimates of these seasons are used even if they were judged unusable.")
    ] = ()
    leave_out_years: Annotated[
        tuple[int, ...], about("These seasons are marked unusable, so no goal or fit takes their totals.")
    ] = ()

    def __post_init__(self) -> None:
        for day in filter(None, (self.season_start, self.season_end)):
            try:
                month_day(day)
            except ValueError:
                raise ValueError(f'"{day}" is not a month and a day. Write it as "06-26"') from None
        if any(first > last for first, last in self.unreliable_stretches):
            raise ValueError("a stretch of unreliable days goes from its first day to its last")
        if both := set(self.use_years) & set(self.leave_out_years):
            raise ValueError(f"{min(both)} is in both use_years and leave_out_years")

    @property
    def unreliable_stretches(self) -> list[tuple[date, date]]:
        ends = (re.split(r"\.\.|/| to ", text, maxsplit=1) for text in self.unreliable)
        return [(_date(days[0]), _date(days[-1])) for days in ends]


def month_day(text: str) -> tuple[int, int]:
    """29 February stands for the 28th, which every year has."""
    month, day = map(int, text.split("-"))
    return date(_LEAP_YEAR, month, day).month, min(day, 28) if month == 2 else day


class PassageOptions(Options, frozen=True, kw_only=True):
    """The options of `SiteOptions` hold for every site that `sites` does not name."""

    largest_missed_share: Annotated[
        Annotated[float, msgspec.Meta(ge=0, le=1)] | None,
        about(
            "The largest share of a season's run that may pass uncounted for its estimate to be usable. If empty, "
            "it is the warehouse's setting of the same name, which starts at 0.4."
        ),
    ] = None
    season_start: _SeasonStart = None
    season_end: _SeasonEnd = None
    unreliable: Annotated[
        tuple[str, ...],
        about(
            "These days or stretches of days are estimated as if they had been missed, as in "
            '["2024-07-02", "2024-07-11..2024-07-15"]. For a stock with several sites, give them in sites.'
        ),
    ] = ()
    use_years: Annotated[
        tuple[int, ...],
        about(
            "The estimates of these seasons are used even if they were judged unusable, as in [1990, 1994]. For a "
            "stock with several sites, give them in sites."
        ),
    ] = ()
    leave_out_years: Annotated[
        tuple[int, ...],
        about(
            "These seasons are marked unusable, so no goal or fit takes their totals, as in [1990, 1994]. For a "
            "stock with several sites, give them in sites."
        ),
    ] = ()
    sites: Annotated[
        dict[str, SiteOptions],
        about(
            "A site's own season_start, season_end, unreliable, use_years and leave_out_years, as in "
            "{ upper-weir = { use_years = [2012] } }. A site named here takes none of those five from the general "
            "options."
        ),
    ] = {}

    def __post_init__(self) -> None:
        self.of_site("")

    def of_site(self, site_id: str) -> SiteOptions:
        return self.sites.get(site_id) or SiteOptions(
            **{name: getattr(self, name) for name in SiteOptions.__struct_fields__}
        )
