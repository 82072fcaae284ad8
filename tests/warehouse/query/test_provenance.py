"""Each route by which a view makes a number is traced to the cells that make it."""

import shutil

import pytest

from broodbook import Warehouse

# A stock for each route.
CELLS = """Stock,Quantity,Year,Age,Sex,Fishery,Value
less,total_run,2001,,,,500
less,harvest,2001,,,sport,120
sexes,escapement_at_age,2001,1.2,male,,30
sexes,escapement_at_age,2001,1.2,female,,40
sexes,escapement_at_age,2001,1.2,,,70
ages,run_at_age,2001,1.2,,,11
ages,run_at_age,2001,1.3,,,22
both,run_at_age,2001,1.2,,,0
both,run_at_age,2002,1.2,,,61
both,recruits_at_age,1997,1.2,,,50
both,recruits_at_age,1998,1.2,,,60
"""


@pytest.fixture(scope="module")
def routes(empty_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("routes")
    (folder / "routes.csv").write_text(CELLS, encoding="utf-8")
    warehouse = Warehouse(shutil.copy(empty_file, folder / "salmon.duckdb"))
    warehouse.load(folder / "routes.csv")
    return warehouse


@pytest.mark.parametrize(
    ("view", "stock", "year", "fish", "role", "values"),
    [
        ("escapement", "less", 2001, 380, "part", [120, 500]),
        ("total_run", "less", 2001, 500, "given", [500]),
        # The sum of the sexes is no further part.
        ("escapement", "sexes", 2001, 70, "part", [30, 40]),
        ("total_run", "ages", 2001, 33, "part", [11, 22]),
        ("brood_table", "ages", 1997, 11, "given", [11]),
        # Each view takes its own table first, but a run of zero is missing.
        ("run_by_age", "both", 2002, 61, "given", [61]),
        ("brood_table", "both", 1998, 60, "given", [60]),
        ("run_by_age", "both", 2001, 50, "given", [50]),
    ],
)
def test_the_cells_make_the_views_number(routes, view, stock, year, fish, role, values):
    rows, cells = routes.trace_cells(view, stock=stock, year=year)
    assert rows["fish"].to_list() == [fish]
    assert sorted(cells.select("role", "value").rows()) == [(role, value) for value in values]
