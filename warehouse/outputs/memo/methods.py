"""The memo's methods, written from the options that each fit stored."""

from collections.abc import Callable, Iterator

import polars as pl

from broodbook.common.brood_lines import in_line, line_of
from broodbook.common.wording import count, year_list, year_span
from broodbook.outputs.memo import testing_goals
from broodbook.outputs.memo.exhibits import Exhibits
from broodbook.outputs.memo.settings import Settings, plain
from broodbook.outputs.memo.words import listed, paragraph, percent
from broodbook.outputs.report.data import SPAWNER_RECRUIT, StockData
from broodbook.outputs.report.sections._words import P_STAR, method_name, project_name
from broodbook.outputs.report.sections.runs_by_year import yearly

_CURVES = {"ricker": "Ricker", "beverton-holt": "Beverton–Holt"}
_ERRORS = {
    "independent": "Each brood's departure from the curve was taken as independent.",
    "ar1": "Departures from the curve were allowed to carry over from one brood to the next (AR(1) errors).",
    "random-walk": "Productivity was allowed to drift from brood to brood, as a random walk.",
}
_DERIVED = {
    "total_run": ("Runs", "were added up from the source's escapements and harvests, or from its fish of each age"),
    "escapement": ("Escapements", "were worked out from the source's runs and harvests, or from its fish of each age"),
}
_FORECASTS = {
    "drifting_run": "a regression on the last run, which may drift over time",
    "drifting_sibling": "a drifting regression of each age on the same brood's return a year earlier",
    "drifting_log_sibling": "a drifting regression of each age on the brood's earlier return, in logs",
    "sibling": "a regression of each age on the same brood's return a year earlier",
    "ricker": "the recruits that a Ricker curve expects from each brood's spawners",
    "recent_average": "the mean of recent runs",
    "exponential_smoothing": "a mean of past runs that favours the latest",
    "p_star": "the last run, with the spread of past changes",
    "covariates": "a regression on the covariates",
    "ensemble": "a mean of the single methods, weighted by their past errors",
    "combination": "a weighted mean of several methods",
}

Writer = Callable[[StockData, Settings], Iterator[str]]


def methods(stock: StockData, exhibits: Exhibits) -> Iterator[tuple[str, str]]:
    """A heading and a paragraph for each step that was taken."""
    yield "Passage", _fitted(stock, "passage", _passage)
    yield "Run and escapement", paragraph([_fitted(stock, "abundance", _abundance), *_given(stock)])
    if cited := exhibits.cite("age-shares", "age-sex-length"):
        yield "Ages", f"Age compositions are shares of the fish whose age is known{cited}."
    if cited := exhibits.cite("brood-table"):
        yield "Brood table", paragraph(_broods(stock, cited))
    yield "Spawner–recruit analysis", _fitted(stock, SPAWNER_RECRUIT, _curve)
    yield "Escapement goal", _fitted(stock, "goal", _goal)
    yield "Forecast", _fitted(stock, "forecast", _forecast)
    yield "Simulation", _fitted(stock, "simulation", testing_goals.simulation_method)
    yield "Status", _fitted(stock, "status", testing_goals.status_method)


def _fitted(stock: StockData, purpose: str, write: Writer) -> str:
    if stock.fit_id(purpose) is None:
        return ""
    settings = Settings(stock, purpose)
    sentences = list(write(stock, settings))
    # A fit that serves two purposes has its other settings told once, with the first.
    is_told = purpose == SPAWNER_RECRUIT and stock.fit_id(purpose) == stock.fit_id("abundance")
    return paragraph([*sentences, "" if is_told else settings.rest()])


def _left_out(settings: Settings, what: str) -> str:
    return f"These {what} were left out: {year_list(years)}." if (years := settings["leave_out_years"]) else ""


def _passage(stock: StockData, settings: Settings) -> Iterator[str]:
    seasons = stock.view("passage_estimate")
    sites = sorted({project_name(stock, *site) for site in seasons.select("site_id", "method").rows()})
    yield f"Daily counts at {listed(sites)} were summed for each season of {year_span(seasons['year'])}."
    yield (
        "Fish on missed days were estimated from the site's usual curve of arrival and the counts on the days beside "
        "them. The intervals were calibrated by hiding days of well-counted seasons."
    )
    for end, words in (("start", "before"), ("end", "after")):
        if day := settings[f"season_{end}"]:
            yield f"No fish were estimated {words} {day} (month and day)."
    if days := settings["unreliable"]:
        yield f"These days were judged unreliable, and estimated as if missed: {plain(days).replace('..', ' to ')}."
    if (limit := settings["largest_missed_share"]) is None:
        limit = stock.table("core.setting").filter(name="largest_missed_share")["value"].item()
    yield f"A season that missed more than {percent(limit)} of its fish is not used."
    if years := settings["use_years"]:
        yield f"These seasons were used all the same: {year_list(years)}."
    yield _left_out(settings, "seasons")


def _given(stock: StockData) -> Iterator[str]:
    if not (rows := yearly(stock)):
        return
    for view, (name, derived) in _DERIVED.items():
        series = stock.view(view).filter(source_id=rows[0]["source_id"]).drop_nulls("fish")
        origins = {
            "input": "are as the source gives them",
            "derived": derived,
            "aged": "are sums of the fish of known age",
        }
        for origin, words in origins.items():
            if years := series.filter(origin=origin)["year"].to_list():
                yield f"{name} of {_years(sorted(years))} {words}."


def _years(years: list[int]) -> str:
    """A line of pinks is "1959–2023 (odd years)", and not a list of every year."""
    is_line = len(years) > 2 and years == list(range(years[0], years[-1] + 1, 2))
    return year_span(years) + in_line(line_of(years[0])) if is_line else year_list(years)


def _abundance(stock: StockData, settings: Settings) -> Iterator[str]:
    span = year_span(stock.view("run_estimate").filter(quantity="total_run").drop_nulls("estimate")["year"])
    if settings.model == "state-space":
        yield from _state_space(stock, settings, span)
    elif settings.model in ("reconstruction", "reconstruction-nb"):
        yield from _reconstruction(stock, settings, span)
    else:
        yield f"Runs and escapements of {span} were estimated with the {settings.model} model."
    yield _left_out(settings, "years")


def _reconstruction(stock: StockData, settings: Settings, span: str) -> Iterator[str]:
    is_lognormal = settings.model == "reconstruction"
    model = "lognormal model of Larson (2024)" if is_lognormal else "negative binomial model of Bue et al. (2012)"
    yield f"Runs and escapements of {span} were reconstructed by maximum likelihood, with the {model}."
    values = stock.results("fitted_value", "abundance").drop_nulls("observed")
    projects = values.drop_nulls("site_id").group_by("method").agg(pl.col("site_id").n_unique()).sort("method")
    if projects.height:
        told = listed(count(number, f"{method} project") for method, number in projects.rows())
        yield f"The trend comes from the counts of {told}, each taken to see its own share of the escapement."
    if values.filter(pl.col("method").is_in(["catch", "cpue"])).height:
        yield "Catch and effort in the fishery were fitted too, allowing for the timing of the run."
    if years := values.filter(method="independent_run")["year"].to_list():
        yield f"Independent estimates of the run in {year_list(years)} set the scale."
    yield "Harvest was taken as exact."
    rule = {"zero": "A blank harvest was taken as no fish.", "skip": "A year with an unknown harvest was left out."}
    yield rule.get(settings["missing_harvest"], "")
    if excluded := settings["exclude_projects"]:
        yield f"These projects were excluded: {listed(excluded)}."
    for project, year in (settings["scaler_breaks"] or {}).items():
        yield f"The share seen by {project} was allowed to change in {year}."
    if drifting := settings["scaler_drift"]:
        yield f"The share seen by {listed(drifting)} was allowed to drift."
    if fixed := settings["fixed_cv"]:
        yield f"These CVs were taken as known: {plain(fixed)}."
    yield f"Intervals come from {'the curvature of the likelihood' if is_lognormal else 'profile likelihoods'}."
    if starts := settings["starts"]:
        yield f"The solution was checked from {starts} starting values in each sweep."
    for name, group in (settings["drop_groups"] or {}).items():
        yield (
            f"As a test of sensitivity, the {count(len(group), 'project')} of the group "
            f"“{name}” were withheld together."
        )


def _state_space(stock: StockData, settings: Settings, span: str) -> Iterator[str]:
    yield (
        f"Runs and escapements of {span} were estimated with the Bayesian state-space model of Reimer and DeCovich "
        "(2020). It fits abundance and a Ricker curve together, so that errors in the counts, and years without any, "
        "reach the reference points."
    )
    together = stock.report.whole("results.fit_stock").filter(fit_id=stock.fit_id("abundance"))["stock_id"]
    names = stock.report.whole("core.stock").filter(pl.col("stock_id").is_in(together.to_list()))
    if others := sorted(names.filter(pl.col("stock_id") != stock.stock_id)["name"]):
        yield f"The stock was fitted jointly with {listed(others)}."
    if indices := settings["index_series"]:
        yield f"These series were taken as indices, each with its own catchability: {listed(indices)}."
    if (has_trend := settings["maturity_trend"]) is not None:
        yield f"Age at maturity was {'allowed a' if has_trend else 'given no'} trend over time."
    if size := settings["effective_age_sample"]:
        yield f"The effective size of an age sample was set at {size:g}."
    yield "Estimates are posterior medians."
    if stock.fit_id(SPAWNER_RECRUIT) == stock.fit_id("abundance"):
        list(_curve(stock, settings))  # Those options are told under their own heading.


def _broods(stock: StockData, cited: str) -> Iterator[str]:
    cells = stock.view("brood_table").drop_nulls("fish")
    if cells.is_empty():
        yield f"Recruits are totals for each brood year, without ages{cited}."
    elif cells["total_age"].n_unique() == 1:
        yield (
            f"All fish are taken to return at age {cells['total_age'][0]}, so each run is the "
            f"return of one brood{cited}."
        )
    else:
        yield f"The fish of each age are credited to the year in which they were spawned{cited}."
    ways = {
        "composition": "from the mean age composition of the sampled years",
        "sibling": "from a regression on the next younger age",
        "mean": "with the mean of their age",
    }
    for way, words in ways.items():
        if filled := cells.filter(imputed_by=way).height:
            yield f"Of the table's {cells.height} cells, {filled} {'was' if filled == 1 else 'were'} filled {words}."
    if cells.height and not cells["is_imputed"].any():
        yield "No cell was filled in by rule."
    yield _fitted(stock, "brood-table", _brood_rules)
    yield _fitted(stock, "harvest-allocation", lambda *_: iter(["Harvest was allocated to ages and sexes."]))


def _brood_rules(stock: StockData, settings: Settings) -> Iterator[str]:
    if settings["escapement_from_ages"]:
        yield "Each escapement was taken as the sum of its ages."
    if settings["pool_lines"]:
        yield "Odd and even years were assessed together."
    if settings["fill_with_mean"] is False:
        yield "Gaps were not filled with means."


def _curve(stock: StockData, settings: Settings) -> Iterator[str]:
    if settings.model in _CURVES:
        spans = [
            f"{count(len(years), 'brood')} of {year_span(years)}{in_line(line.brood_line)}"
            for line in stock.lines()
            if (years := line.results("fitted_value", SPAWNER_RECRUIT).filter(method="recruits")["year"].to_list())
        ]
        curve = f"A {_CURVES[settings.model]} curve was fitted{' separately' * (len(spans) > 1)}"
        yield f"{curve} to the {listed(spans)}, by Bayesian regression. Spawners were taken as known without error."
        yield _left_out(settings, "broods")
    else:
        yield f"The curve and its reference points are those of the {settings.model} fit."
    yield _ERRORS.get(settings["errors"], "")
    if settings["errors"] == "random-walk":
        yield f"The reference points use the mean productivity of the last {settings['productivity_years']} broods."
    if covariates := settings["covariates"]:
        yield (
            "These covariates, with their lags, were included, and are at their means in the reference "
            f"points: {plain(covariates)}."
        )
    if prior := settings["s_max_prior"]:
        yield f"The escapement that gives the most recruits had a lognormal prior: {plain(prior)}."
    if unit := settings["spawner_unit"]:
        yield f"Spawners were measured as {unit.replace('-', ' ')}."
    if settings["positive_beta"]:
        yield "Draws without density dependence were dropped."
    method = {"exact": "was solved for exactly", "hilborn": "is Hilborn's approximation"}.get(settings["s_msy_method"])
    if method:
        yield f"S_MSY, the escapement that gives the maximum sustained yield, {method}."
    if (is_corrected := settings["bias_correction"]) is not None:
        yield f"Reference points are those of {'mean' if is_corrected else 'median'} recruitment."
    for words in stock.table("results.curve_convention").filter(fit_id=stock.fit_id(SPAWNER_RECRUIT))["conventions"]:
        yield f"To compare them with another analysis, check that it has the same conventions: {words}."


def _goal(stock: StockData, settings: Settings) -> Iterator[str]:
    ranges = stock.view("goal_evaluation")
    if ranges["draws_fit_id"].count():
        yield (
            "Each draw of the spawner–recruit fit gives a sustained yield at every escapement. The standard range "
            f"holds the escapements that yield at least {settings['percent_of_msy']}% of MSY with a probability of at "
            f"least {percent(settings['probability'])}."
        )
        if ranges.filter(goal_basis="standard").drop_nulls("goal_lower").is_empty():
            yield "No range was found that meets that standard."
        if ranges["draws_fit_id"].max() != stock.fit_id(SPAWNER_RECRUIT):
            yield (
                f"The draws are from another fit than the one described above: {ranges['conventions'].drop_nulls()[0]}."
            )
    if "percentile" in ranges["goal_basis"]:
        yield "The range was worked out by the percentile method (Clark et al. 2014)."
        notes = stock.results("note", "goal").filter(check_id="percentile-tier")
        yield from notes["message"]
    if "risk" in ranges["goal_basis"]:
        yield "The lower bound was worked out by the risk method (Bernard et al. 2009)."
        yield from stock.results("note", "goal").filter(check_id="risk-model")["message"]
    if (lower := settings["proposed_lower"]) is not None:
        upper = settings["proposed_upper"]
        yield (
            f"A proposed goal of {lower:,.0f} {'or more' if upper is None else f'to {upper:,.0f}'} fish was also tried."
        )
    yield _left_out(settings, "escapements")
    yield (
        "Such a range takes past conditions to hold, and allows for neither subsistence needs nor errors of management."
    )


def _described(method: str) -> str:
    return f"“{method_name(method)}”" + (f" ({_FORECASTS[method]})" if method in _FORECASTS else "")


def _forecast(stock: StockData, settings: Settings) -> Iterator[str]:
    whole = stock.view("forecast").filter(pl.col("age_class").is_null())
    yield (
        f"The {year_span(whole['year'])} run was forecast by {count(whole.height, 'method')}. Each was tested on up to "
        f"{settings['hindcast_years']} past seasons, using only the years before each."
    )
    for choice in stock.view("recommended_forecast").to_dicts():
        yield f"The recommended method is {_described(choice['method'])}: {choice['reason']}."
        weights = whole.filter(pl.col("combination_weight") > 0).sort("combination_weight", "method", descending=True)
        if choice["method"] == "combination" and weights.height:
            parts = weights.select("method", "combination_weight").rows()
            yield f"Its weights are {listed(f'{share:.0%} for {_described(name)}' for name, share in parts)}."
            if any("sibling" in name for name, _ in parts):
                yield "An age with no younger sibling, such as the one age of pinks, is forecast without that term."
    if covariates := settings["covariates"]:
        yield f"These covariates were named, with their lags: {plain(covariates)}."
    yield _left_out(settings, "years")
    yield f"Forecasts are medians, with {percent(settings['interval'])} intervals."
    if settings["bias_correction"] and "covariates" in whole["method"]:
        yield f"That of “{method_name('covariates')}” was raised from its median to its mean."
    if "prior_year" in whole["method"]:
        yield (
            f"The method “{method_name('prior_year')}” follows Larson (2024), and takes that change as the mean over "
            f"up to {settings['error_years']} recent years."
        )
    if settings["p_star"] is not None:
        limit = "the goal's lower bound" if settings["limit"] is None else f"{settings['limit']:,.0f} fish"
        yield f"{P_STAR} It was set at {percent(settings['p_star'])}, with {limit} as the limit."
    if (harvest := settings["harvest"]) is not None:
        yield f"A harvest of {harvest:,.0f} fish was tried, and taken to be caught exactly."
