"""What a memo rests on: its sources, and how they changed since the last edition."""

import json
from collections.abc import Iterator, Sequence

import polars as pl

from broodbook.common.brood_lines import in_line
from broodbook.common.values import write_value
from broodbook.common.wording import count, year_list
from broodbook.loaders.published.manifest import publications
from broodbook.outputs.memo.exhibits import Exhibits
from broodbook.outputs.memo.words import listed, paragraph
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.editions import Revision, edition_pairs, revisions
from broodbook.outputs.report.state import goal_range
from broodbook.outputs.report.tables import rounded

# How the methods cite each work, and the published source whose citation it is.
_PUBLISHED = {"Larson (2024)": "larson-2024", "Bue et al. (2012)": "bue-2012", "DeCovich (2020)": "reimer-2020"}
_OTHER_WORKS = {
    "Bernard et al. 2009": (
        "Bernard, D. R., J. J. Hasbrouck, B. G. Bue, and R. A. Clark. 2009. Estimating risk of management error from "
        "precautionary reference points (PRPs) for non-targeted salmon stocks. Alaska Department of Fish and Game, "
        "Special Publication No. 09-09, Anchorage."
    ),
    "Clark et al. 2014": (
        "Clark, R. A., D. M. Eggers, A. R. Munro, S. J. Fleischman, B. G. Bue, and J. J. Hasbrouck. 2014. An "
        "evaluation of the percentile approach for establishing sustainable escapement goals in lieu of stock "
        "productivity information. Alaska Department of Fish and Game, Fishery Manuscript No. 14-06, Anchorage."
    ),
}


def last_revisions(stock: StockData) -> list[Revision]:
    """Each source that is shown, against the edition that it replaced."""
    pairs = [pair for pair in edition_pairs(stock.report) if pair[1] in stock.sources]
    return list(revisions(stock.report, pairs))


def changes(stock: StockData, found: Sequence[Revision], exhibits: Exhibits) -> Iterator[str]:
    if not found:
        yield "No earlier edition of these data is on file, so there is nothing to compare."
    for revision in found:
        yield paragraph([*_changes(revision, exhibits), *_results(stock, revision)])


def _changes(revision: Revision, exhibits: Exhibits) -> Iterator[str]:
    cells, key = revision.cells, f"{revision.old}-{revision.new}"
    yield f"The edition {revision.new} follows {revision.old}."
    if cells.is_empty():
        yield "No value differs."
    is_of_goal = pl.col("quantity").str.contains("goal")
    goals, cells = cells.filter(is_of_goal), cells.filter(~is_of_goal)
    for scope, words in (
        ("new year", "adds data for"),
        ("dropped year", "does not have the earlier edition's data for"),
    ):
        if years := cells.filter(scope=scope)["year"].drop_nulls().to_list():
            yield f"It {words} {year_list(years)}."
    revised = cells.filter(scope="revision")["change"].to_list()
    verbs = {"changed": "revises", "added": "adds", "removed": "omits"}
    if told := [
        f"{verb} {count(revised.count(change), 'value')}" for change, verb in verbs.items() if change in revised
    ]:
        yield f"In the years that both cover, it {listed(told)}{exhibits.cite(f'{key}-cells')}."
    elif cells.height:
        yield "No earlier value was revised."
    if goals.height:
        yield "It changes the goals on file."
    for panel in (each.panel for each in exhibits.tables if each.panel.id == f"{key}-totals"):
        if (table := panel.table) is not None and (known := table.drop_nulls("Change")).height:
            most = known.sort(pl.col("Change").abs()).row(-1, named=True)
            yield (
                f"{panel.title.split()[0]} changed in {count(table.height, 'year')}, most in {most['Year']}: from "
                f"{most['Old']:,.0f} to {most['New']:,.0f} fish{exhibits.cite(f'{key}-totals')}."
            )


def _results(stock: StockData, revision: Revision) -> Iterator[str]:
    """How each edition's own conclusions differ, and the options that differ between the fits behind them."""
    fits = stock.table("results.preferred_fit").join(
        stock.table("results.fit").select("fit_id", "options"), on="fit_id"
    )
    for purpose, figures in (("spawner-recruit", _s_msy), ("goal", _goal_range)):
        old, new = (
            fits.filter(source_id=source_id, purpose=purpose).to_dicts() for source_id in (revision.old, revision.new)
        )
        if not (old and new):
            continue
        was, now = (figures(stock, fit[0]["fit_id"]) for fit in (old, new))
        yield from (
            f"{name} went from {was[name]} to {text} fish." for name, text in now.items() if was.get(name, text) != text
        )
        before, after = (json.loads(fit[0]["options"]) for fit in (old, new))
        if old[0]["model"] != new[0]["model"]:
            yield f"The {purpose} model is now {new[0]['model']}, and was {old[0]['model']}."
        elif moved := [name for name, value in after.items() if before.get(name, value) != value]:
            told = (f"{name} from {_setting(before[name])} to {_setting(after[name])}" for name in moved)
            yield f"The {purpose} options changed: {listed(told)}."


def _setting(value: object) -> str:
    if value in (None, [], {}):
        return "none"
    return value if isinstance(value, str) else write_value(value)


def _s_msy(stock: StockData, fit_id: int) -> dict[str, str]:
    rows = stock.table("results.parameter_estimate").filter(fit_id=fit_id, parameter="s_msy").drop_nulls("estimate")
    return {
        f"The escapement for MSY{in_line(line)}": rounded(fish) for line, fish in rows["brood_line", "estimate"].rows()
    }


def _goal_range(stock: StockData, fit_id: int) -> dict[str, str]:
    rows = stock.table("results.goal_evaluation").filter(
        pl.col("goal_basis").is_in(["standard", "percentile", "risk"]), fit_id=fit_id
    )
    bounds = rows.drop_nulls("goal_lower")["brood_line", "goal_lower", "goal_upper"].rows()
    return {f"The calculated goal range{in_line(line)}": goal_range(lower, upper) for line, lower, upper in bounds}


def sources(stock: StockData, found: Sequence[Revision], methods: str) -> Iterator[str]:
    """The data that were used, then the works that the methods cite."""
    borrowed = stock.table("results.fit_input").join(stock.fits, on="fit_id", how="semi")["input_source_id"]
    used = {*stock.sources, *stock.fits["source_id"], *borrowed, *(revision.old for revision in found)}
    current = stock.table("core.current_source").sort("kind")
    rows = stock.table("core.source").filter(pl.col("source_id").is_in(list(used))).sort("load_order").to_dicts()
    for row in rows:
        kinds = current.filter(source_id=row["source_id"])["kind"].str.replace_all("_", " ")
        kinds = kinds.replace("production", "runs or escapements")
        use = f"Used for {listed(kinds)}." if len(kinds) and stock.report.source_id is None else ""
        citation = (row["citation"] or f"Data loaded on {row['loaded_at']:%Y-%m-%d}").rstrip(".")
        yield paragraph([f"{row['source_id']}: {citation}.", row["credit"], use])
    published = {each.source_id: each.manifest.citation for each in publications()}
    works = _OTHER_WORKS | {words: published[name] for words, name in _PUBLISHED.items() if name not in used}
    yield from sorted(citation for words, citation in works.items() if words in methods)
