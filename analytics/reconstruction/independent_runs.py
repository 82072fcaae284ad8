"""The independent estimates: which series are fitted, and what part of the run each one covers."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import polars as pl

from broodbook.analytics.reconstruction.options import Place, ReconstructionOptions
from broodbook.common.wording import name_list, slug, year_list
from broodbook.errors import FitError

_ALL = "all"
# A reconstruction file heads a harvest `H.Com`.
_HARVEST_PREFIX = re.compile(r"^h-")
_HALF_A_FISH = 0.5


@dataclass(frozen=True)
class Reach:
    """The share of the spawners above a series' place, or None to estimate it; and each year's harvest below it."""

    share_above: float | None
    harvest_below: Mapping[int, float]


WHOLE_RUN = Reach(1.0, {})


def choose_runs(
    in_years: pl.DataFrame, every_year: pl.DataFrame, options: ReconstructionOptions
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The estimates to fit, then the others that have an error: `year, series, fish, standard_error`."""
    available = set() if every_year.is_empty() else set(every_year["series"])
    named = [_series(name, available, "run_series") for name in options.run_series]
    placed = [_series(name, available, "run_places") for name in options.run_places]
    if len(set(placed)) < len(placed):
        raise FitError("run_places gives one series twice, under two spellings. Keep one.")
    is_chosen = pl.col("series").is_in(named or placed) | (pl.col("is_default") & pl.lit(not named))
    fish, error = pl.col("fish").cast(pl.Float64), pl.col("standard_error").cast(pl.Float64)
    runs = in_years if in_years.is_empty() else in_years.filter(is_chosen, fish.is_not_null())
    if runs.is_empty():
        raise FitError(
            "Nothing sets the scale of the run: counts and catches give only its trend. At least one "
            "fitted year needs an independent estimate of the total run (mark–recapture or sonar, say) "
            "with its standard error. Load one"
            + (f", or choose years and a run_series from {name_list(available)}" if available else "")
            + (f", as in --set run_series={min(available)}." if available else ".")
            + (" If it covers only a part of the river, say which with run_places." if available else "")
        )
    if zero_years := [year for year, run in zip(runs["year"], runs["fish"], strict=True) if run == 0]:
        raise FitError(
            f"The independent run estimate is zero in {year_list(zero_years)}. Leave it empty if there was no estimate."
        )
    columns = (
        pl.col("year").cast(pl.Int64),
        "series",
        fish,
        pl.when(error > 0).then(error).otherwise(fish * pl.lit(options.run_cv, pl.Float64)),
    )
    runs = runs.select(columns)
    if runs["standard_error"].has_nulls():
        raise FitError(
            f"The independent run estimate has no standard error above zero in "
            f"{year_list(runs.filter(error.is_null())['year'])}, so it cannot be weighted. "
            "Load a standard error, CV or bounds with it, or set the option run_cv."
        )
    return runs, in_years.filter(~is_chosen, fish > 0).select(columns).drop_nulls()


def locate(
    runs: pl.DataFrame, frames: Mapping[str, pl.DataFrame], totals: Mapping[int, float], options: ReconstructionOptions
) -> dict[str, Reach]:
    """The reach of each series in `run_places`, for the years that it has in `runs`."""
    if not options.run_places:
        return {}
    harvests, reaches = _Harvests(frames, totals), {}
    for name, place in options.run_places.items():
        series = _series(name, set(frames["independent_run"]["series"]), "run_places")
        share = None if place.spawners_below == "estimate" else 1 - place.spawners_below
        reaches[series] = Reach(share, harvests.below(place, series, set(runs.filter(series=series)["year"])))
    return reaches


def _spelling(name: str) -> str:
    return slug(name) if any(map(str.isalnum, name)) else name


def _series(name: str, available: Collection[str], option: str) -> str:
    """A series by its id, or as its file spells it."""
    for spelling in (name, _spelling(name)):
        if spelling in available:
            return spelling
    raise FitError(
        f'{option} names "{name}", which this stock does not have. Its series are: {name_list(available)}.'
        + (' Give several as a list, such as ["a", "b"].' if "," in name else "")
    )


class _Harvests:
    """A stock's harvests by year, under the names `fishery`, `fishery:part` and `all`."""

    def __init__(self, frames: Mapping[str, pl.DataFrame], totals: Mapping[int, float]) -> None:
        self._fish: dict[str, dict[int, float]] = {}
        for year, fishery, fish in frames["harvest"].select("year", "fishery", "fish").drop_nulls().rows():
            self._fish.setdefault(fishery, {})[year] = fish
        self._unsplit_years = {year for year, fish in self._fish.get(_ALL, {}).items() if fish > 0}
        self._fish[_ALL] = dict(totals)
        if "harvest_part" in frames:
            for year, fishery, part, fish in frames["harvest_part"].select("year", "fishery", "series", "fish").rows():
                self._fish.setdefault(f"{fishery}:{part}", {})[year] = fish
        aliases = frames["fishery_alias"].select("alias", "fishery").rows() if "fishery_alias" in frames else []
        self._names = {slug(name): name for name in self._fish}
        for name in self._fish:
            fishery, _, part = name.partition(":")
            self._names |= {slug(f"{alias} {part}"): name for alias, target in aliases if target == fishery}

    def below(self, place: Place, series: str, years: set[int]) -> dict[int, float]:
        option = f'harvest_below of "{series}"'
        shares = {self._name(name, option): share for name, share in place.harvest_shares.items()}
        wholes = {name.partition(":")[0] for name in shares if ":" in name} | ({_ALL} if len(shares) > 1 else set())
        if len(shares) < len(place.harvest_shares) or wholes & shares.keys():
            raise FitError(f"{option} counts some fish twice. Name each fishery once, either whole or by its parts.")
        for name in shares.keys() - {_ALL}:
            # A blank fishery adds nothing to the run either. A blank part may be any share of its fishery.
            whole = self._fish.get(name.partition(":")[0], {})
            hidden = self._unsplit_years | {year for year, fish in whole.items() if fish > 0}
            if unknown := years & hidden - self._fish[name].keys():
                raise FitError(
                    f'{option} names "{name}", which has no figure for {year_list(unknown)}. '
                    "Load it, or give a share of a whole harvest instead, such as { all = 0.8 }."
                )
        below = {year: sum(part * self._fish[name].get(year, 0.0) for name, part in shares.items()) for year in years}
        if excess := [year for year in years if below[year] > self._fish[_ALL][year] + _HALF_A_FISH]:
            raise FitError(f"{option} is more than the whole harvest in {year_list(excess)}. Check those harvests.")
        return {year: min(fish, self._fish[_ALL][year]) for year, fish in below.items()}

    def _name(self, name: str, option: str) -> str:
        for spelling in (_spelling(name), _HARVEST_PREFIX.sub("", _spelling(name))):
            if spelling in self._names:
                return self._names[spelling]
        raise FitError(f'{option} names "{name}", which this stock does not have. Choose from {name_list(self._fish)}.')
