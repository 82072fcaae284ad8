"""The numbers of a stock's tables lead to source cells."""

from urllib.parse import parse_qsl, urlsplit

import pytest

from broodbook.app.pages.stocks import cells_page


@pytest.mark.parametrize("stock", ["kuskokwim-chinook", "andreafsky-chinook", "deshka-chinook", "wood-sockeye"])
def test_every_table_of_the_assessment_leads_to_source_cells(built, stock):
    asked = {}
    for item in (
        item for part, items in built.panels(stock).items() if part != "Record" for item in items if item.rows
    ):
        row = (len(item.rows) - 1) // 2
        links = [cells_page(stock, item, row, column) for column in range(len(item.rows[0]))]
        assert item.panel.origin, item.panel.id
        asked |= {query["view"]: query for link in links if link and (query := dict(parse_qsl(urlsplit(link).query)))}
    assert len(asked) >= 3
    for view, query in asked.items():
        year = int(query["year"]) if "year" in query else None
        assert built.trace_cells(view, stock=stock, year=year, age=query.get("age"))[1].height, query
