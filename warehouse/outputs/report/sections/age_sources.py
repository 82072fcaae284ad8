"""Which fisheries and sites gave the ages, where a source says so."""

from collections.abc import Iterable

import polars as pl

from broodbook.common.wording import year_list
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._words import project_name

ORDER = 190
ORIGIN = "age_source"

_HEADINGS = {"sampled": "Sampled", "partly sampled": "Partly sampled", "mean": "Mean of other years", None: "Unknown"}


def section(stock: StockData) -> Iterable[Panel]:
    sources = stock.view("age_source").sort("site_id", "fishery")
    if sources.is_empty():
        return
    rows = []
    for own in sources.partition_by("fishery", "site_id", "method"):
        fishery, site_id, method = own.select("fishery", "site_id", "method").row(0)
        name = project_name(stock, site_id, method) if site_id else f"{fishery or 'all'} harvest".capitalize()
        years = {
            heading: year_list(own.filter(pl.col("age_basis").eq_missing(basis))["year"])
            for basis, heading in _HEADINGS.items()
        }
        rows.append({"Ages of": name} | years)
    caption = f"The years in which each fishery and site gave ages to the source {sources['source_id'][0]}."
    yield Panel("age-sources", "Sources of the ages", caption, table=pl.DataFrame(rows), is_folded=True)
