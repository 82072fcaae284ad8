"""From the ids that a user types to the ones in the warehouse, with the nearest when there is none."""

import difflib
from collections.abc import Sequence
from typing import overload

from broodbook.errors import InputError
from broodbook.sql.database import Database

# `core.stock` also keeps a grouped stock whose sources were removed.
LOADED_STOCKS = "select stock_id from core.observation union select stock_id from core.coverage order by stock_id"


def _unknown(what: str, given: str, known: Sequence[str]) -> InputError:
    if not known:
        return InputError(
            f'There is no {what} "{given}": nothing is loaded. Run `broodbook build` or `broodbook load FILE`.'
        )
    nearest = known if len(known) <= 8 else difflib.get_close_matches(given, known, n=5, cutoff=0)
    return InputError(f'There is no {what} "{given}". Try one of: {", ".join(nearest)}.')


def find_source(database: Database, source: str | None) -> str | None:
    known = database.column("select source_id from core.source order by source_id")
    if source is not None and source not in known:
        raise _unknown("source", source, known)
    return source


@overload
def find_stock(database: Database, stock: str) -> str: ...
@overload
def find_stock(database: Database, stock: None) -> None: ...
def find_stock(database: Database, stock: str | None) -> str | None:
    """A stock by its id or by the name that it was loaded under; a river's name will do if it has one stock."""
    from broodbook.loaders.names import Names

    if stock is None:
        return None
    rivers = dict(database.rows("select stock_id, river from core.stock order by stock_id"))
    if stock in rivers:
        return stock
    try:
        wanted = Names().stock(stock)
    except ValueError as error:
        raise InputError(str(error)) from error
    found = [wanted] if wanted in rivers else [stock_id for stock_id, river in rivers.items() if river == wanted]
    if len(found) != 1:
        raise _unknown("stock", stock, found or list(rivers))
    return found[0]
