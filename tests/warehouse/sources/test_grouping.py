"""A user's own stocks, grouped in a larger one."""

import pytest

from broodbook import InputError
from broodbook.analytics.state_space.queries import INPUTS

BASIN = """
Stock,Quantity,Year,Fishery,Value
basin,harvest,2001,marine,300
north,escapement,2001,,1000
south,escapement,2001,,2000
delta,escapement,2001,,3500
delta,harvest,2001,marine,40
west-coho,escapement,2001,,500
"""


def pull(warehouse, name, *columns):
    return sorted(warehouse.sql(INPUTS[name].query, source="data").select(columns).rows())


def containers(warehouse):
    return warehouse.sql("select stock_id from marts.stock where contains_other_stocks")["stock_id"].to_list()


def test_members_share_a_groups_harvest_until_they_are_removed(warehouse, write):
    warehouse.load(write(BASIN))
    assert pull(warehouse, "shared_harvest", "stock_id") == []
    assert warehouse.group("basin", "north", "South")["stock_id"].to_list() == ["north", "south"]
    shared = pull(warehouse, "shared_harvest", "stock_id", "group_id", "fish", "stocks")
    assert shared == [("north", "basin", 300, 2), ("south", "basin", 300, 2)]
    assert (containers(warehouse), pull(warehouse, "unshared_harvest", "stock_id")) == (["basin"], [])

    for names, cause in {
        ("delta", "north"): "already in basin",
        ("delta", "west-coho"): "differ in species",
        ("delta", "delta"): "part of itself",
        ("delta", "basin"): "inside another",
        ("north", "delta"): "inside another",
        ("basin", "nrth"): 'no stock "nrth"',
    }.items():
        with pytest.raises(InputError, match=cause):
            warehouse.group(*names)
    with pytest.raises(InputError, match="delta is not in basin"):
        warehouse.group("basin", "north", "delta", remove=True)
    assert warehouse.group("basin").height == 2

    assert warehouse.group("basin", "north", "south", remove=True).is_empty()
    warehouse.group("delta", "north")
    assert (containers(warehouse), pull(warehouse, "shared_harvest", "stock_id")) == (["delta"], [])
    assert pull(warehouse, "unshared_harvest", "stock_id", "parent_id", "year") == [("north", "delta", 2001)]

    warehouse.remove("data")
    assert warehouse.sql("select stock_id, parent_stock_id from marts.stock order by all").rows() == [
        ("delta", None),
        ("north", "delta"),
    ]
