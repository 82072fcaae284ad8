"""What a load understood, as frames: each column's meaning, each table's contents, and the assumptions made."""

from collections.abc import Collection, Iterable, Iterator
from difflib import SequenceMatcher
from typing import Any

import polars as pl

from broodbook.common.wording import count, year_list
from broodbook.loaders.edition import Edition
from broodbook.loaders.observations import KEY, describe_key
from broodbook.loaders.recipes.rules import Rule
from broodbook.sql.database import Database
from broodbook.storage.lookup import LOADED_STOCKS

_BY_BROOD_YEAR = {"recruits", "recruits_at_age", "recruits_per_spawner"}
_BY_RETURN_YEAR = {"run_at_age", "run_age_composition"}
_DETAILS = ("stock_id", "site_id", "fishery", "age_class", "sex", "series", "year", "month", "week")
_MOST_STOCKS = 3

_CONTENTS = pl.Schema(
    {
        "file": pl.String(),
        "quantity": pl.String(),
        "values": pl.Int64(),
        "stocks": pl.List(pl.String),
        "year_kind": pl.String(),
        "first_year": pl.Int32(),
        "last_year": pl.Int32(),
        "ages": pl.List(pl.String),
        "sites": pl.List(pl.String),
        "least": pl.Float64(),
        "most": pl.Float64(),
    }
)


def read_columns(edition: Edition) -> pl.DataFrame:
    """A row for each column with a heading. `meaning` is null where it was ignored; `detail` is its age or site."""
    shared = edition.observations.group_by("file_id", "column_number").agg(
        pl.when(pl.col(name).n_unique() == 1).then(pl.col(name).first()).alias(name) for name in _DETAILS
    )
    keys = {(key["file_id"], key["column_number"]): key for key in shared.iter_rows(named=True)}
    rows = [
        (reading.table.grid.place, reading.layout, " ".join(heading), *_explain(rule, keys.get((file_id, number), {})))
        for file_id, reading in enumerate(edition.readings)
        for number, (heading, rule) in enumerate(zip(reading.table.headings, reading.meanings, strict=True), 1)
        if heading
    ]
    names = ("file", "layout", "heading", "meaning", "detail")
    return pl.DataFrame(rows, dict.fromkeys(names, pl.String), orient="row")


def _explain(rule: Rule | None, key: dict[str, Any]) -> tuple[str | None, str | None]:
    if rule is None or rule.holds == "nothing":
        return None, None
    if rule.key or rule.holds == "labels":
        return (rule.key or "row label").replace("_", " "), None
    facts = rule.known()
    words = [facts.get(fact) for fact in ("method", "quantity", "statistic")]
    meaning = " ".join(word for word in words if word not in (None, "value") and word) or "value"
    details = [key.get(name) or facts[fact] for name in _DETAILS if (fact := name.removesuffix("_id")) in facts]
    return meaning.replace("_", " "), " ".join(map(str, details)) or None


def read_contents(edition: Edition) -> pl.DataFrame:
    """A row for each table and quantity. `year_kind` is brood year, return year or year."""
    stocks, ages, sites = (pl.col(name).drop_nulls().unique().sort() for name in ("stock_id", "age_class", "site_id"))
    own = pl.col("value").filter(pl.col("statistic") == "value")
    found = (
        edition.observations.drop_nulls("value")
        .group_by("file_id", "quantity", maintain_order=True)
        .agg(
            pl.len(),
            stocks,
            pl.col("year").min().alias("first"),
            pl.col("year").max(),
            ages,
            sites,
            least=own.min(),
            most=own.max(),
        )
    )
    rows = []
    for file_id, quantity, values, stock_ids, *rest in found.rows():
        beside = set(found.filter(file_id=file_id)["quantity"])
        # Spawners beside their recruits are dated by the brood that they began.
        is_brood = quantity in _BY_BROOD_YEAR or (quantity == "escapement" and beside & _BY_BROOD_YEAR)
        kind = "brood year" if is_brood else "return year" if beside & _BY_RETURN_YEAR else "year"
        rows.append((edition.readings[file_id].table.grid.place, quantity, values, stock_ids, kind, *rest))
    for file_id, fish in edition.fish.items():
        listed = fish.select(stocks.implode(), ages.implode(), pl.min("year").alias("first"), pl.max("year"))
        stock_ids, age_classes, first, last = listed.row(0)
        place = edition.readings[file_id].table.grid.place
        rows.append((place, "sampled_fish", fish.height, stock_ids, "year", first, last, age_classes, [], None, None))
    return pl.DataFrame(rows, _CONTENTS, orient="row")


def read_notes(edition: Edition, others: Iterable[str]) -> pl.DataFrame:
    """What was assumed. `file` is null for a note on the whole source."""
    rows: list[tuple[str | None, str]] = [
        (reading.table.grid.place, note) for reading in edition.readings for note in reading.notes
    ]
    rows += [(None, note) for note in (*edition.notes, *others)]
    return pl.DataFrame(list(dict.fromkeys(rows)), dict.fromkeys(("file", "note"), pl.String), orient="row")


def notes_on_zeros(database: Database, source_id: str) -> Iterator[str]:
    """The zeros at age that the views do not take as counts, found by asking the views."""
    for has_returned, zeros, stocks, years in database.rows(
        """
        with kept as (from staging.return_cell where source_id = $source and origin <> 'fit'),
        zeros as (
            select stock_id, age_class, quantity,
                case quantity when 'run_at_age' then year else year + total_age end as year
            from core.observation join core.age_class using (age_class)
            where source_id = $source and quantity in ('run_at_age', 'recruits_at_age')
                and statistic = 'value' and value = 0
        ),
        latest as (select stock_id, max(year) as last_year from kept where fish > 0 group by all)
        select coalesce(year < last_year, false) as has_returned, count(*),
            list(distinct stock_id order by stock_id), list(distinct year order by year)
        from zeros anti join kept using (stock_id, year, age_class) left join latest using (stock_id)
        where year is not null
        group by all order by has_returned desc
        """,
        source=source_id,
    ):
        whose = ", ".join(stocks) if len(stocks) <= _MOST_STOCKS else f"{len(stocks)} stocks"
        reading = "missing, as no age has a fish in those years" if has_returned else "not yet returned"
        subject = "1 zero is" if zeros == 1 else f"{zeros:,} zeros are"
        yield f"{subject} read as {reading}: return year{'s' * (len(years) > 1)} {year_list(years)} of {whose}."


def notes_on_winters(database: Database, source_id: str) -> Iterator[str]:
    """The latest season of each project whose counts cross New Year."""
    for stock_id, site_id, year, first, last in database.rows(
        """
        select distinct on (stock_id, site_id) stock_id, site_id, year, min(date), max(date)
        from staging.day_count semi join staging.winter_season using (source_id, stock_id, site_id, method)
        where source_id = $source and fish is not null
        group by stock_id, site_id, method, year having year(min(date)) < year(max(date))
        order by stock_id, site_id, year desc
        """,
        source=source_id,
    ):
        yield f"The run of {stock_id} at {site_id} crosses New Year, so {first} to {last} is one season, {year}."


def cleared_cells(database: Database, edition: Edition, extends: str | None) -> pl.DataFrame:
    """The blanks of an edition that have a value, `old`, in the source that it extends."""
    old = database.frame(
        f"select {', '.join(KEY)}, value as old from core.observation where source_id = $id and value is not null",
        id=extends,
    )
    blanks = edition.observations.filter(pl.col("value").is_null())
    return blanks.join(old, on=KEY, nulls_equal=True, maintain_order="left")


def notes_on_cleared(cleared: pl.DataFrame, edition: Edition, are_cleared: bool) -> Iterator[str]:
    for cell in cleared.head(1).iter_rows(named=True):
        place = edition.readings[cell["file_id"]].table.grid.address(cell["row_number"] - 1, cell["column_number"] - 1)
        first = f"{count(cleared.height, 'blank cell')}, such as {place} ({describe_key(cell)}: {cell['old']:,.10g})"
        if are_cleared:
            yield f"The old value is cleared for {first}."
        else:
            yield f"The old value is kept for {first}. To let the blanks win, load again with --clear-blanks."


def notes_on_new_stocks(database: Database, known_ids: Collection[str]) -> Iterator[str]:
    """A stock typed another way than last year is a new stock, and its revisions would pass unseen."""
    stocks = database.rows(
        f"select stock_id, river, species from core.stock where stock_id in ({LOADED_STOCKS}) order by 1"
    )
    new = [stock for stock in stocks if stock[0] not in known_ids]
    for stock_id, river, species in new if len(new) <= _MOST_STOCKS else []:
        alike = [
            other_id
            for other_id, other_river, other_species in stocks
            if other_id in known_ids
            and (species == other_species or None in (species, other_species))
            and (_is_alike(river, other_river) or (species is None and _is_alike(stock_id, other_id)))
        ]
        if alike:
            yield (
                f"{stock_id} is a new stock, so no earlier edition is compared with it. "
                f"If it is {' or '.join(alike[:_MOST_STOCKS])}, give it that name."
            )


def _is_alike(one: str, other: str) -> bool:
    """The same but for a word, such as creek, or for a letter or two."""
    fewer, more = sorted((set(name.split("-")) for name in (one, other)), key=len)
    return fewer <= more or SequenceMatcher(None, one, other).ratio() >= 0.85
