"""Say which stocks are parts of a larger one."""

from collections.abc import Sequence

import polars as pl

from broodbook.errors import InputError
from broodbook.loaders.reference import read_reference
from broodbook.sql.database import Database


def list_members(database: Database, parent_id: str) -> pl.DataFrame:
    return database.frame(
        "select parent_stock_id, stock_id, name from marts.stock where parent_stock_id = $parent order by stock_id",
        parent=parent_id,
    )


def change_members(database: Database, parent_id: str, member_ids: Sequence[str], *, remove: bool) -> None:
    stocks = {stock["stock_id"]: stock for stock in database.frame("from marts.stock").iter_rows(named=True)}
    parent = stocks[parent_id]
    for member_id in member_ids:
        holder = stocks[member_id]["parent_stock_id"]
        if remove:
            if holder != parent_id:
                raise InputError(
                    f"{member_id} is not in {parent_id}. `broodbook group {parent_id}` lists those that are."
                )
        elif holder not in (None, parent_id):
            raise InputError(
                f"{member_id} is already in {holder}. First run `broodbook group {holder} {member_id} --remove`."
            )
        elif stocks[member_id]["species"] != parent["species"]:
            raise InputError(f"{member_id} and {parent_id} differ in species. Load them with the same --species.")
        elif member_id == parent_id:
            raise InputError(f"{parent_id} cannot be part of itself. Name it first, and then only its parts.")
        elif parent["parent_stock_id"] or not list_members(database, member_id).is_empty():
            raise InputError(
                f"With {member_id} in {parent_id}, one group would lie inside another, which the models do not allow. "
                "Put the smallest stocks in one group."
            )
    database.run(
        "update core.stock set part_of_river = $river where list_contains($members, stock_id)",
        river=None if remove else parent["river"],
        members=list(member_ids),
    )
    known = read_reference().river.get(parent["river"])
    database.run(
        "update core.stock set contains_other_stocks = $contains where stock_id = $parent",
        contains=bool(known and known.contains_others) or not list_members(database, parent_id).is_empty(),
        parent=parent_id,
    )
