"""Several calls that are stored as one."""

from contextlib import suppress

import pytest

from broodbook import InputError, OutdatedError

COUNTS = "Year,Escapement\n2001,500\n2002,600"


def test_calls_see_each_other_and_are_stored_at_the_end(warehouse, write):
    with warehouse.together() as joined:
        joined.load(write(COUNTS), stock="bear-coho")
        assert (joined.stocks().height, warehouse.stocks().height) == (1, 0)
    assert warehouse.stocks().height == 1


def test_a_failed_call_stores_none_of_them_even_if_its_error_is_caught(warehouse, write):
    with pytest.raises(InputError, match="no source"), warehouse.together() as joined:
        joined.load(write(COUNTS), stock="bear-coho")
        with suppress(InputError):
            joined.remove("absent")
    assert warehouse.stocks().height == 0


def test_a_stamp_from_before_a_write_is_refused(warehouse, write):
    stamp = warehouse.stamp()
    with warehouse.together(stamp=stamp) as joined:
        joined.load(write(COUNTS), stock="bear-coho")
    with pytest.raises(OutdatedError), warehouse.together(stamp=stamp) as joined:
        joined.remove("data")
    assert warehouse.stocks().height == 1
