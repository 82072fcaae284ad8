"""The long layout can express every quantity."""

import pytest

from broodbook.errors import InputError
from broodbook.loaders.edition import Request, read_edition
from broodbook.loaders.observations import STATISTICS
from broodbook.loaders.recipes.rules import Description
from broodbook.loaders.reference import read_reference

FACTS = {
    "year": 2024,
    "month": 6,
    "day": 26,
    "week": 3,
    "site": "elk",
    "method": "tower",
    "fishery": "sport",
    "age_class": "1.3",
    "sex": "female",
    "series": "first",
}


def test_every_quantity_reads_back_with_and_without_its_optional_dimensions(write):
    rows = []
    for name, quantity in read_reference().quantity.items():
        for dimensions in dict.fromkeys((quantity.needs, quantity.needs + quantity.allows)):
            for statistic in STATISTICS:
                facts = [value if fact in dimensions else None for fact, value in FACTS.items()]
                rows.append(("bear-chinook", name, statistic, *facts, len(rows) + 0.5))
    lines = [("stock", "quantity", "statistic", *FACTS, "value"), *rows]
    path = write("\n".join(",".join("" if cell is None else str(cell) for cell in line) for line in lines))
    edition = read_edition([Request(path, Description())])
    columns = ["site_id" if fact == "site" else fact for fact in FACTS]
    assert edition.readings[0].layout == "long"
    assert edition.observations.select("stock_id", "quantity", "statistic", *columns, "value").rows() == rows


@pytest.mark.parametrize(
    ("row", "message"),
    [("harvest,2024,,5", "C2.*no fishery"), ("tags,2024,sport,5", "C2.*not kept by fishery"), ("eggs,2024,,5", "A2")],
)
def test_a_row_with_the_wrong_dimensions_is_refused_at_its_cell(write, row, message):
    with pytest.raises(InputError, match=message):
        read_edition([Request(write(f"Quantity,Year,Fishery,Value\n{row}"), Description(stock="bear"))])
