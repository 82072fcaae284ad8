"""The conventions of a spawner-recruit fit."""

from typing import Annotated, Literal

import msgspec

from broodbook.analytics.engine.model import Options
from broodbook.analytics.population.priors import SMaxPrior
from broodbook.analytics.population.reference_points import MsyMethod
from broodbook.analytics.spawner_recruit.errors import Errors
from broodbook.analytics.statistics.predictors import Lag, Month
from broodbook.common.records import Record, about


class Covariate(Record, frozen=True, kw_only=True):
    """A series `lag` years before the brood year (negative is later), averaged over `months` if it is monthly."""

    lag: Annotated[
        Lag,
        about(
            "How many years before the brood year the series is read. A lag of -2 is the second year after spawning."
        ),
    ] = 0
    months: Annotated[
        tuple[Month, Month] | None,
        about(
            "The first and last month over which a monthly series is averaged, such as [11, 3]. The season is "
            "dated by its first month."
        ),
    ] = None


class CurveOptions(Options, frozen=True, kw_only=True):
    errors: Annotated[
        Errors,
        about(
            'How broods depart from the curve: "independent" of one another, "ar1" for departures that carry over '
            'to the next brood, or "random-walk" for a productivity that drifts over the years.'
        ),
    ] = "independent"
    covariates: Annotated[
        dict[str, Lag | Covariate],
        about(
            "The loaded covariate series that affect productivity, each with its lag in years before the brood "
            "year, so that -2 is the second year after spawning. A monthly series needs its months too, as in "
            "{ sst = -2, pdo = { lag = -1, months = [11, 3] } }."
        ),
    ] = {}
    bias_correction: Annotated[
        bool,
        about(
            "Correct productivity (ln α) for lognormal error, so that the reference points describe mean "
            "recruitment instead of median recruitment."
        ),
    ] = True
    positive_beta: Annotated[
        bool,
        about(
            "Keep only the posterior draws that show density dependence (β above zero), as many agency fits do. The "
            "fit is refused if that drops half of them."
        ),
    ] = False
    productivity_years: Annotated[
        int,
        msgspec.Meta(ge=1),
        about(
            'With "random-walk" errors, the reference points use the mean productivity of this many of the last '
            "brood years."
        ),
    ] = 5
    first_brood_year: Annotated[
        int | None, about("The first brood year to fit. If empty, the fit starts with the earliest complete brood.")
    ] = None
    last_brood_year: Annotated[
        int | None, about("The last brood year to fit. If empty, the fit ends with the latest complete brood.")
    ] = None
    compare: Annotated[
        bool,
        about(
            "Also fit the other curve and the other kinds of error to the same broods, and rank them by AICc. The "
            "ranking never changes the form that you asked for."
        ),
    ] = True
    draws: Annotated[
        int,
        msgspec.Meta(ge=1000, le=1_000_000),
        about("How many draws are made from the posterior distribution, which give the estimates and their intervals."),
    ] = 4000
    stored_draws: Annotated[
        int,
        msgspec.Meta(ge=1000, le=1_000_000),
        about("The most posterior draws that are kept for yield profiles and goals. The estimates use all the draws."),
    ] = 2000
    leave_out_years: Annotated[
        tuple[int, ...], about("These brood years are not fitted. Write them as [1990, 1994].")
    ] = ()
    retrospective_years: Annotated[
        int,
        msgspec.Meta(ge=0, le=100),
        about(
            "How many times the fit is made again, each with one recent brood fewer, to show how S_MSY has changed "
            "as broods were added."
        ),
    ] = 10
    spawner_unit: Annotated[
        Literal["females", "eggs", "large-fish"] | None,
        about(
            'Weight each year\'s spawners by their "females", their "eggs" (give fecundity too) or their '
            '"large-fish" (give large_ages or large_length too). If empty, every spawner counts alike.'
        ),
    ] = None
    fecundity: Annotated[
        dict[str, Annotated[float, msgspec.Meta(gt=0, le=1e6)]],
        about(
            'The eggs of a female at each age, where spawner_unit is "eggs". Write an age as in the data, by its '
            'years at sea or by its total, as in { "x.2" = 3000, "x.3" = 4000 }.'
        ),
    ] = {}
    female_share: Annotated[
        Annotated[float, msgspec.Meta(gt=0, le=1)] | None,
        about(
            'The share of the spawners that are female, where spawner_unit is "eggs" and the sexes are not known. '
            "If empty, the sexes come from the data."
        ),
    ] = None
    large_ages: Annotated[
        tuple[str, ...],
        about(
            'The ages that count as large fish, where spawner_unit is "large-fish", such as ["1.3", "1.4"]. Give '
            "either this or large_length."
        ),
    ] = ()
    large_length: Annotated[
        Annotated[float, msgspec.Meta(gt=0)] | None,
        about(
            'The least length of a large fish, in the unit of the samples, where spawner_unit is "large-fish". If '
            "empty, large_ages must say which fish are large."
        ),
    ] = None
    composition_years: Annotated[
        int,
        msgspec.Meta(ge=1),
        about(
            "The mean composition of this many recent years turns results in females, eggs or large fish back into "
            "fish."
        ),
    ] = 5

    def __post_init__(self) -> None:
        if bool(self.fecundity) != (self.spawner_unit == "eggs"):
            raise ValueError(
                'spawner_unit=eggs goes with the eggs of a female at each age, as fecundity={"x.2"=3000, "x.3"=4000}'
            )
        if bool(self.large_ages) + (self.large_length is not None) != (self.spawner_unit == "large-fish"):
            raise ValueError("spawner_unit=large-fish goes with either large_ages or large_length")
        if self.female_share is not None and self.spawner_unit != "eggs":
            raise ValueError("female_share is for spawner_unit=eggs, where the sexes are not known")


class RickerOptions(CurveOptions, frozen=True, kw_only=True):
    s_msy_method: Annotated[
        MsyMethod,
        about(
            'How the spawners at maximum sustained yield (S_MSY) are worked out: by the "exact" solution, or by the '
            '"hilborn" approximation.'
        ),
    ] = "exact"
    s_max_prior: Annotated[
        SMaxPrior | None,
        about(
            "A lognormal prior on the spawners that give the most recruits (S_max), such as "
            "{ median = 45000, cv = 0.3 }. If empty, the broods alone determine it."
        ),
    ] = None
