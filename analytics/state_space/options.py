"""The options of `fit state-space`. The default priors are those of Reimer and DeCovich (2020)."""

from typing import Annotated, Literal

import msgspec

from broodbook.analytics.engine.model import Options
from broodbook.analytics.population.priors import SMaxPrior
from broodbook.analytics.population.reference_points import MsyMethod
from broodbook.common.records import Record, about

Positive = Annotated[float, msgspec.Meta(gt=0, le=1e12)]
Pair = tuple[Positive, Positive]
# One name may stand alone, which spares a command line its brackets and quotes.
Names = tuple[str, ...] | str


class Priors(Record, frozen=True, kw_only=True):
    """An `_sd` is that of a normal with mean zero. A `_precision` is the shape and rate of a gamma on 1/σ²."""

    ln_alpha_sd: Annotated[
        Positive,
        about(
            "The SD of the normal prior on productivity (ln α, kept positive) for a lone stock, or with "
            "independent_alpha. This default is not from Reimer and DeCovich (2020)."
        ),
    ] = 10.0
    ln_alpha_mean_sd: Annotated[
        Positive, about("The SD of the normal prior on the mean of several stocks' ln α, which is kept positive.")
    ] = 1000.0
    ln_alpha_precision: Annotated[
        Pair, about("The shape and rate of the gamma prior on 1/SD², for the SD of ln α among stocks.")
    ] = (2.0, 1.0)
    beta_sd: Annotated[
        Positive, about("The SD of the normal prior on density dependence (β, per fish), which is kept positive.")
    ] = 10.0
    phi_limit: Annotated[
        float,
        msgspec.Meta(gt=0, lt=1),
        about("The prior on the autocorrelation of recruitment (φ) is uniform within plus or minus this."),
    ] = 0.95
    process_precision: Annotated[
        Pair, about("The shape and rate of the gamma prior on 1/σ², where σ is the scale of the recruitment errors.")
    ] = (0.001, 0.001)
    process_freedom: Annotated[
        float,
        msgspec.Meta(gt=2, le=1e6),
        about(
            "The degrees of freedom of the recruitment errors, which are Student's t. At 500 they are all but normal."
        ),
    ] = 500.0
    first_residual_limit: Annotated[
        Positive,
        about("The recruitment residual before the first brood is a stationary normal, cut off at plus or minus this."),
    ] = 3.0
    initial_mean_sd: Annotated[
        Positive,
        about(
            "The SD of the normal prior on the mean log recruits, kept positive, of the broods spawned before the data."
        ),
    ] = 100.0
    initial_precision: Annotated[
        Pair,
        about(
            "The shape and rate of the gamma prior on 1/SD², for the log recruits of the broods spawned before "
            "the data."
        ),
    ] = (0.001, 0.001)
    trend_sd: Annotated[
        Positive,
        about(
            "The SD of the normal priors on the intercepts and slopes of the logits of maturity and of "
            "populations' shares."
        ),
    ] = 100.0
    age_effect_sd: Annotated[
        Positive,
        about(
            "The SD of the normal priors on the age effects. It is at most 1.5 for an age that some group of "
            "samples never holds."
        ),
    ] = 100.0
    spread_range: Annotated[
        Pair,
        about(
            "The bounds of the uniform prior on 1/√D, where D is the sum of a Dirichlet's or a beta's shapes. A "
            "lower bound nearer zero lets shares vary less between years."
        ),
    ] = (0.07, 1.0)
    harvest_rate: Annotated[Pair, about("The two shapes of the beta prior on each yearly harvest rate.")] = (0.5, 0.5)
    observability_mean_sd: Annotated[
        Positive,
        about(
            "The SD of the normal prior on the mean logit of the share of the fish that surveys see. With under "
            "three surveys, each share is uniform instead."
        ),
    ] = 100.0
    observability_precision: Annotated[
        Pair, about("The shape and rate of the gamma prior on 1/SD², for the logit of that share among surveys.")
    ] = (0.001, 0.001)
    survey_scale_limit: Annotated[
        Positive, about("The surveys' SDs are half-Cauchy, with a scale that is uniform up to this.")
    ] = 1.0
    ln_catchability_sd: Annotated[
        Positive,
        about(
            "The SD of the normal prior on an index's log catchability. This default is not from Reimer and "
            "DeCovich (2020)."
        ),
    ] = 10.0
    index_sigma_scale: Annotated[
        Positive,
        about(
            "The scale of the half-Cauchy prior on an index's SD. This default is not from Reimer and DeCovich (2020)."
        ),
    ] = 0.5

    def __post_init__(self) -> None:
        if self.spread_range[0] >= self.spread_range[1]:
            raise ValueError("spread_range must go from its lower bound to its upper")


class DefaultCvs(Record, frozen=True, kw_only=True):
    """The CV of an observation that comes without one."""

    escapement: Annotated[Positive, about("The CV of an escapement that has none.")] = 0.1
    total_run: Annotated[Positive, about("The CV of a total run that has none.")] = 0.1
    large_fish_run: Annotated[Positive, about("The CV of a mark-recapture estimate of large fish that has none.")] = 0.1
    site_count: Annotated[Positive, about("The CV of a count at a weir, tower or sonar that has none.")] = 0.05
    harvest: Annotated[Positive, about("The CV of a harvest that has none.")] = 0.15


class StateSpaceOptions(Options, frozen=True, kw_only=True):
    first_year: Annotated[
        int | None,
        about("The first year of data to fit. If empty, it is the first with an abundance or a stock's own harvest."),
    ] = None
    last_year: Annotated[
        int | None,
        about("The last year of data to fit. If empty, it is the last with an abundance or a stock's own harvest."),
    ] = None
    leave_out_years: Annotated[
        tuple[int, ...],
        about(
            "All observations of these years are ignored, though their fish are still estimated. Write them as "
            "[1990, 1994]."
        ),
    ] = ()
    reference_series: Annotated[
        Names,
        about(
            "The series that count the true number of fish, each named by its method, site or quantity, as in "
            '["sonar"]. If empty, the reference is the stock\'s escapement, or else its most recent whole-stock '
            "count."
        ),
    ] = ()
    index_series: Annotated[
        Names,
        about(
            "The series that read only a constant multiple of the fish, which is estimated, as in "
            '["weir", "large_fish_run"]. If empty, the data decide which series are indices.'
        ),
    ] = ()
    combined_stocks: Annotated[
        Names,
        about(
            "The larger stocks whose escapements, runs and counts measure the sum of the stocks grouped in them, as "
            'in ["basin-chinook"]. Their members are fitted together.'
        ),
    ] = ()
    errors: Annotated[
        Literal["independent", "ar1", "random-walk"],
        about(
            'How broods depart from the Ricker curve: "independent" of one another, "ar1" for departures that carry '
            'over to the next brood, or "random-walk" for a productivity that drifts over the years.'
        ),
    ] = "ar1"
    productivity_years: Annotated[
        int,
        msgspec.Meta(ge=1),
        about(
            'With "random-walk" errors, the reference points use the mean productivity of this many of the last '
            "broods that have returned at every age."
        ),
    ] = 5
    s_max_prior: Annotated[
        SMaxPrior | None,
        about(
            "A lognormal prior on the spawners that give the most recruits (S_max), such as "
            "{ median = 20000, cv = 0.3 }. If empty, the prior beta_sd in priors applies instead."
        ),
    ] = None
    s_max_priors: Annotated[
        dict[str, SMaxPrior],
        about(
            "Priors like s_max_prior, by stock, for a fit of several stocks. Write them as "
            "{ east-chinook = { median = 20000, cv = 0.3 } }."
        ),
    ] = {}
    priors: Annotated[
        Priors,
        about(
            "Changes to the model's prior distributions, such as { phi_limit = 0.8 }. Any that you do not name keep "
            "their defaults, which follow Reimer and DeCovich (2020)."
        ),
    ] = Priors()
    default_cv: Annotated[
        DefaultCvs,
        about(
            "The coefficient of variation (CV) of an observation that comes without one, such as "
            "{ escapement = 0.2 }. Unless changed, it is 0.1 for escapement, total_run and large_fish_run, 0.05 for "
            "site_count and 0.15 for harvest."
        ),
    ] = DefaultCvs()
    independent_alpha: Annotated[
        bool,
        about(
            "Give each stock's productivity (ln α) a prior of its own. Otherwise the stocks of a joint fit draw "
            "theirs from one distribution, and so inform one another."
        ),
    ] = False
    maturity_trend: Annotated[
        bool, about("Let the shares of a brood that return at each age follow a trend over the broods.")
    ] = True
    composition_trend: Annotated[
        bool, about("Let each population's share of its stock follow a trend over the years.")
    ] = True
    effective_age_sample: Annotated[
        Positive | None,
        about(
            "The most fish that one age sample counts as, and the size of a sample that has none. If empty, samples "
            "count at their full size, and one with no size counts as 100 fish."
        ),
    ] = None
    age_effect: Annotated[
        Literal["stock", "sample_type", "none"],
        about(
            'What may shift a sample\'s ages away from those of the whole run: the "stock" sampled, the '
            '"sample_type", or "none".'
        ),
    ] = "stock"
    shared_harvest_multiplier: Annotated[
        Positive,
        about(
            "The downstream harvest that a group's stocks share is multiplied by this number, to test how much the "
            "results rest on it."
        ),
    ] = 1.0
    assumed_maturity: Annotated[
        dict[Annotated[str, msgspec.Meta(pattern=r"^[1-9][0-9]?$")], Positive],
        about(
            "Fixed shares of a brood that return at each total age, such as { 4 = 0.3, 5 = 0.7 }, in place of any "
            "age samples. If empty, the shares are estimated, which needs age data."
        ),
    ] = {}
    whole_stock_sites: Annotated[
        tuple[str, ...] | None,
        about(
            'The sites that count a whole stock, such as ["lower-weir"]; all others count populations within it. If '
            "not given, a stock's only site is taken to count all of it, unless its tags or estimates say "
            "otherwise."
        ),
    ] = None
    bias_correction: Annotated[
        bool,
        about(
            "Correct productivity (ln α) for lognormal error, so that the reference points describe mean "
            "recruitment instead of median recruitment."
        ),
    ] = True
    s_msy_method: Annotated[
        MsyMethod,
        about(
            'How the spawners at maximum sustained yield (S_MSY) are worked out: by the "exact" solution, or by the '
            '"hilborn" approximation.'
        ),
    ] = "exact"
    tuning_draws: Annotated[
        int,
        msgspec.Meta(ge=50, le=10_000),
        about("How many draws of each chain tune the sampler and are not kept. Raise it if the chains disagree."),
    ] = 300
    min_draws: Annotated[
        int,
        msgspec.Meta(ge=100, le=50_000),
        about("The fewest draws of each chain. From here on, sampling stops once the convergence checks pass."),
    ] = 1000
    max_draws: Annotated[
        int,
        msgspec.Meta(ge=100, le=50_000),
        about("The most draws of each chain, at which sampling stops even if the convergence checks still fail."),
    ] = 10_000
    target_acceptance: Annotated[
        Annotated[float, msgspec.Meta(ge=0.5, lt=1)] | None,
        about(
            "The acceptance rate that the sampler aims for; a higher one is slower but diverges less. If empty, it "
            "is 0.95, or 0.85 for a model of over 600 parameters."
        ),
    ] = None
    max_depth: Annotated[
        Annotated[int, msgspec.Meta(ge=3, le=12)] | None,
        about(
            "One draw of the sampler takes at most 2 to this power steps. If empty, it is 7, or 5 for a model of "
            "over 600 parameters."
        ),
    ] = None

    def __post_init__(self) -> None:
        for option in ("reference_series", "index_series", "combined_stocks"):
            if isinstance(name := getattr(self, option), str):
                msgspec.structs.force_setattr(self, option, (name,))
