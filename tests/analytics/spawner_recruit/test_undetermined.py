"""Broods that cannot show where the yield peaks give no reference point, and say why."""

from pathlib import Path

import pytest

STOCKS = Path(__file__).parents[2] / "loaders/cases/degenerate-stocks.csv"


@pytest.mark.parametrize(
    ("model", "stock", "cause"),
    [("beverton-holt", "exact-sockeye", "do not level off"), ("ricker", "nearequal-sockeye", "nearly the same")],
)
def test_no_reference_point_is_stored(warehouse, model, stock, cause):
    warehouse.load(STOCKS)
    warehouse.fit(model, stock=stock)
    points = warehouse.sql("select estimate from results.parameter_estimate where parameter in ('s_msy', 'msy')")
    assert points["estimate"].to_list() == [None, None]
    assert warehouse.sql("select count(s_msy) from results.draw").item() == 0
    assert cause in warehouse.sql("select message from results.note where check_id = 'no-s-msy'").item()


def test_broods_of_zero_are_named_as_the_cause(warehouse):
    warehouse.load(STOCKS)
    assert "25 of its 25 have zero recruits" in warehouse.fit("ricker", stock="allzero-sockeye")["reason"][0]
