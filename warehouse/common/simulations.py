"""A simulation's results in words, as the command line, the report and the memo all give them."""

from collections.abc import Mapping, Sequence
from typing import Any

_OF_THE_FISHERY = {"share_closed": "Closed", "share_short_of_need": "Short of need"}
_OF_THE_STOCK = {
    "share_below_goal": "Below goal",
    "share_below_own_goal": "Below its own goal",
    "share_below_s_gen": "Below S_gen",
    "share_above_upper_benchmark": "Above 80% S_MSY",
}

Table = list[dict[str, str | None]]


def tables(rules: Sequence[Mapping[str, Any]]) -> tuple[Table, Table]:
    """What each rule gives the fishery, and what it leaves the stock, as text with Monte Carlo errors."""

    def shares(row: Mapping[str, Any], headings: dict[str, str]) -> dict[str, str | None]:
        return {
            heading: None if row[name] is None else f"{row[name]:.1%} ± {100 * row[f'{name}_error']:.1f}"
            for name, heading in headings.items()
            if any(rule[name] is not None for rule in rules)
        }

    harvests = [
        {
            "Rule": row["harvest_rule"],
            "Mean harvest": f"{row['mean_harvest']:,.0f} ± {row['mean_harvest_error']:,.0f}",
            "Median": f"{row['median_harvest']:,.0f}",
            "8 years in 10": f"{row['harvest_p10']:,.0f}–{row['harvest_p90']:,.0f}",
            **shares(row, _OF_THE_FISHERY),
        }
        for row in rules
    ]
    return harvests, [{"Rule": row["harvest_rule"], **shares(row, _OF_THE_STOCK)} for row in rules]


def productivity(options: Mapping[str, Any]) -> str:
    base = "as fitted" if options["productivity"] == "fitted" else f"as in the last {options['recent_broods']} broods"
    return base + (f", less {100 * options['decline']:g}%" if options["decline"] else "")


def scenario(row: Mapping[str, Any], options: Mapping[str, Any]) -> str:
    return (
        f"Each rule faces the same {options['draws']:,} futures of "
        f"{row['first_projected_year']}–{row['last_projected_year']}, "
        f"with productivity {productivity(options)}. Forecasts have an error of {row['forecast_error']:.2f} on the log "
        "scale, "
        f"and catches a CV of {100 * options['catch_error']:g}%."
    )


def legend(row: Mapping[str, Any]) -> str:
    need, limit = row["subsistence_need"], row["escapement_limit"]
    sentences = [
        "Harvests are in fish a year, percentages are shares of years, and ± gives the Monte Carlo standard error.",
        "A year is closed when no harvest is planned"
        + (f" beyond the subsistence need of {need:,.0f}." if need else "."),
        f"“Below goal” means below {limit:,.0f} spawners, for every rule." if limit is not None else "",
    ]
    return " ".join(filter(None, sentences))
