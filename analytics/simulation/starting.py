"""The stock as a simulation starts from it: its draws, its ages at return and its latest broods."""

import numpy as np
import polars as pl

from broodbook.analytics.engine.model import Job, Note
from broodbook.analytics.goals.ranges import median_s_msy
from broodbook.analytics.population.curves import crowding
from broodbook.analytics.simulation.projection import Stock
from broodbook.analytics.statistics.arrays import Array
from broodbook.common.wording import year_list
from broodbook.errors import FitError

_MOST_UNBOUNDED, _WORTH_A_WARNING = 0.25, 0.025
# A brood that has this share of its usual ages back tells more than the curve does.
_MOSTLY_RETURNED = 0.5
_STAND_IN_YEARS = 5
NO_CURVE = "For a lower bound from escapements alone, use the goal's risk method: broodbook goal --method risk"


def usable_draws(job: Job, generator: np.random.Generator, notes: list[Note]) -> pl.DataFrame:
    """One draw for each future."""
    draws = job.frames["draw"]
    if draws.is_empty():
        raise FitError(f"It has no spawner-recruit fit, so nothing says how its spawners produce recruits. {NO_CURVE}")
    bounded = draws.filter(pl.col("beta") > 0)
    unbounded = 1 - bounded.height / draws.height
    if median_s_msy(draws) is None or unbounded > _MOST_UNBOUNDED:
        raise FitError(
            "Its broods do not show where recruits level off, so a projection could grow without limit. Give the "
            f"Ricker fit an s_max_prior, if the habitat's capacity is known. {NO_CURVE}"
        )
    if unbounded:
        message = f"{unbounded:.1%} of the fit's draws would grow without limit, and are left out."
        notes.append(Note("simulation-draws", "warning" if unbounded > _WORTH_A_WARNING else "info", message))
    return bounded[np.resize(generator.permutation(bounded.height), job.options.draws)]


def starting_stock(job: Job, draws: pl.DataFrame, notes: list[Note]) -> tuple[Stock, int]:
    """And the first year to project, which follows the last escapement."""
    stride, lag = (2, 1) if len(job.brood_lines) == 1 else (1, len(job.brood_lines) or 1)
    maturities = _maturities(job, stride)
    broods = job.frames["spawner_recruit"].sort("brood_year")
    spawners = dict(broods.drop_nulls("spawners").select("brood_year", "spawners").rows())
    first_year = max(spawners) + stride
    years = range(first_year - stride * maturities.shape[1], first_year, stride)
    if lacking := [year for year in years if year not in spawners]:
        stand_in = float(np.median([spawners[year] for year in sorted(spawners)[-_STAND_IN_YEARS:]]))
        spawners |= dict.fromkeys(lacking, stand_in)
        message = (
            f"There is no escapement for {year_list(lacking)}. The median of the latest, {stand_in:,.0f}, stands in."
        )
        notes.append(Note("simulation-start", "info", message))
    curve, (ln_alpha, beta, sigma, phi) = (
        draws["curve"][0],
        draws.select("ln_alpha", "beta", "sigma", "phi").to_numpy().T,
    )
    phi = np.nan_to_num(phi)
    whole = broods.filter("is_complete", "is_fitted", pl.col("spawners") > 0, pl.col("recruits") > 0)
    # Each brood's ln α, as each draw's curve would have it.
    own = {
        year: np.log(r / s) + crowding(curve, beta, s)
        for year, s, r in whole.select("brood_year", "spawners", "recruits").rows()
    }
    if job.options.productivity == "recent":
        if not (recent := sorted(own)[-job.options.recent_broods :]):
            raise FitError("It has no complete brood to take a recent productivity from.")
        before, ln_alpha = ln_alpha, np.mean([own[year] for year in recent], axis=0)
        change = np.expm1(np.median(ln_alpha - before))
        message = (
            f"Productivity is that of the broods of {year_list(recent)}, which is {change:+.0%} against the fitted."
        )
        notes.append(Note("simulation-productivity", "info", message))
    errors = [
        _error_of(year, own, ln_alpha, phi, stride * lag) for year in range(years[0] - stride * lag, years[0], stride)
    ]
    start = np.array([spawners[year] for year in years]), np.array([_returned(job, year) for year in years])
    return Stock(
        curve, ln_alpha, beta, sigma, phi, maturities, *start, np.array(errors), lag, job.options.decline
    ), first_year


def _error_of(year: int, own: dict[int, Array], ln_alpha: Array, phi: Array, apart: int) -> Array:
    """That of the last complete brood of this line, faded by the broods since."""
    earlier = [known for known in own if known <= year and (year - known) % apart == 0]
    return (own[max(earlier)] - ln_alpha) * phi ** ((year - max(earlier)) // apart) if earlier else np.zeros_like(phi)


def _maturities(job: Job, stride: int) -> Array:
    if job.brood_lines:
        if job.options.ages:
            raise FitError("Its fish all return at age 2. Leave out the ages.")
        return np.eye(2 // stride)[-1:]
    rows = [(0, int(age), share) for age, share in job.options.ages.items()] or _whole_broods(job).rows()
    if not rows:
        raise FitError(
            "Its recruits have no ages, so nothing says when a brood returns. Give the share of each total age, as in "
            '--set "ages={4=0.3,5=0.7}", or load a brood table by age.'
        )
    years = sorted({year for year, _, _ in rows})
    fish = np.zeros((len(years), max(age for _, age, _ in rows)))
    for year, age, number in rows:
        fish[years.index(year), age - 1] = number
    return np.asarray(fish / fish.sum(axis=1, keepdims=True))


def _whole_broods(job: Job) -> pl.DataFrame:
    """The brood year, total age and fish of each complete brood that has ages."""
    ages = job.frames["ages"].filter("is_whole", pl.col("fish") > 0)
    return ages.select("brood_year", "total_age", "fish")


def _returned(job: Job, year: int) -> float:
    """A brood's recruits: as counted, or from the ages that are back if those are usually most of it, or else NaN."""
    brood = job.frames["spawner_recruit"].filter("is_complete", brood_year=year).drop_nulls("recruits")
    if brood.height:
        return float(brood["recruits"][0])
    back = job.frames["ages"].filter(brood_year=year)
    share = back["usual_share"].sum()
    return float(back["fish"].sum()) / float(share) if share >= _MOSTLY_RETURNED else np.nan
