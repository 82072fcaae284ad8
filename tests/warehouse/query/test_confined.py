"""`ask` reads the warehouse alone, within limits."""

import pytest

from broodbook import InputError


def test_it_says_when_there_are_more_rows(warehouse):
    answers = [warehouse.ask(f"from range({rows})", most_rows=3) for rows in (3, 10**12)]
    assert [(answer.rows, answer.has_more) for answer in answers] == [
        ([(0,), (1,), (2,)], more) for more in (False, True)
    ]


def test_an_endless_query_is_stopped(warehouse):
    with pytest.raises(InputError, match=r"stopped after 0\.2 seconds"):
        warehouse.ask("select sum(hash(range)) from range(1000000000000000)", seconds=0.2)


@pytest.mark.parametrize("query", ["from '{}'", "from read_text('{}')", "from glob('{}')"])
def test_it_reads_no_other_file_though_sql_does(warehouse, write, query):
    query = query.format(write("word\nhush").as_posix())
    assert warehouse.sql(query).height == 1
    with pytest.raises(InputError):
        warehouse.ask(query)
