"""Likelihood profiles of the reconstruction's parameters (Bue et al. 2012, Figures 4 to 6)."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import polars as pl

from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._small_plots import SmallPlot, draw_small_plots, size_of, tick
from broodbook.outputs.report.sections._words import project_name

ORDER = 230

_PARAMETERS = {
    "k": "Scaling factor (spawners per fish counted)",
    "k_change": "Change in scaling factor (after over before)",
    "k_drift": "Drift in scaling factor (ratio over a decade)",
    "share_above": "Share of spawners above an estimate",
    "m": "Overdispersion of counts",
    "q": "Catchability (per unit of effort)",
    "sigma": "Standard deviation of log catch",
    "total_run": "Run (fish)",
}
_INTERVAL_RISE = 2
_HIGHEST_RISE = 6


def section(stock: StockData) -> Iterable[Panel]:
    profiles = stock.results("likelihood_profile", "abundance").drop_nulls("rise").filter(pl.col("held_value") > 0)
    for rows in profiles.sort("parameter", "term", "held_value").partition_by("parameter"):
        parameter = rows["parameter"][0]
        label = _PARAMETERS.get(parameter, parameter)
        small_plots = [_profile(stock, profile) for profile in rows.partition_by("term")]
        caption = (
            "The rise in negative log-likelihood as one value is held and the rest refitted. The dot is the lowest "
            f"point, given in the title. Values under the dashed line, a rise of {_INTERVAL_RISE}, "
            "make up about a 95% interval; "
            "a curve that does not reach it on one side sets no limit there, within the range tried."
        )
        draw = partial(draw_small_plots, small_plots, f"{label}, log scale", "Rise")
        title = f"Likelihood profiles: {label.partition(' (')[0].lower()}"
        yield Panel(f"profile-{parameter.replace('_', '-')}", title, caption, draw, size=size_of(small_plots))


def _profile(stock: StockData, rows: pl.DataFrame) -> SmallPlot:
    term = rows["term"][0] or ""
    method, _, site_id = term.partition(":")
    held, rise = rows["held_value"].to_numpy(), rows["rise"].to_numpy()
    across, best = np.log(held), rise.argmin()
    ends = across[0], across[-1]
    return SmallPlot(
        f"{project_name(stock, site_id, method) if site_id else term}: {tick(held[best])}",
        ends,
        (0, max(_HIGHEST_RISE, np.ceil(rise.max()))),
        line=(across, rise),
        points=([across[best]], [rise[best]]),
        guide=(ends, (_INTERVAL_RISE, _INTERVAL_RISE)),
        x_labels=(tick(held[0]), tick(held[-1])),
    )
