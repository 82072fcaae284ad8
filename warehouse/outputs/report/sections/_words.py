"""Names and sentences that several sections use."""

import polars as pl

from broodbook.outputs.report.data import StockData

P_STAR = "P-star is the accepted risk that a harvest leaves fewer spawners than a limit."
_METHODS = {
    "prior_year": "last run ± its usual change",
    "p_star": "last run, lognormal",
    "ricker": "Ricker",
}


def method_name(method: str | None) -> str:
    """A method of forecasting."""
    return _METHODS.get(str(method), str(method).replace("_", " "))


def project_name(stock: StockData, site_id: str, method: str | None) -> str:
    site = stock.site_names.get(site_id, site_id) or ""
    return site if site.lower().endswith(f" {method}") else " ".join(filter(None, (site, method)))


def project_key(site_id: str | None, method: str | None) -> str:
    """For a panel's id."""
    return "-".join(filter(None, (method, site_id))).replace(" ", "-") or "all"


def shortened(label: str, most: int) -> str:
    """Cut in the middle, because the end of a project's name says its method."""
    return label if len(label) <= most else f"{label[: most - 11]}…{label[-10:]}"


def stale_note(stock: StockData, purpose: str) -> str:
    """A sentence for the caption of a fit that today's data would not give."""
    return (
        " This fit is out of date: `broodbook assess` brings it up to date." if is_out_of_date(stock, purpose) else ""
    )


def undated_note(stock: StockData) -> str:
    """A sentence for whatever shows runs that were added up from a brood table with fish of no known age."""
    runs = stock.view("total_run").filter(origin="aged")
    if runs.is_empty():
        return ""
    share = runs["undated_share"][0]
    return f" Runs from the brood table leave out its fish of no known age, usually {share:.1%} of the total."


def is_out_of_date(stock: StockData, purpose: str) -> bool:
    fit_id = stock.fit_id(purpose)
    if fit_id is None:
        return False
    fit = stock.table("results.fit").filter(fit_id=fit_id).row(0, named=True)
    return bool(
        fit["is_stale"] or stock.table("results.lag").filter(source_id=fit["source_id"], purpose=purpose).height
    )


def conventions(stock: StockData, fit_id: int | None) -> str:
    """A sentence for the caption of whatever shows a spawner-recruit fit's reference points."""
    found = stock.table("results.curve_convention").filter(pl.col("fit_id").eq_missing(fit_id))
    return "".join(f" Model: {words}." for words in found["conventions"])
