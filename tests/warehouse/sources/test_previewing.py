"""A preview shows what a load would do, and a change to it makes the recipe."""

from broodbook import ColumnChange, HowToRead, TableChange

HOW = HowToRead({"stock": "bear-sockeye"})
AGES = """
    Year,Spawners,R1.2,R1.3
    2001,500,100,200
    2002,600,110,210
    2003,700,120,220
    Total,1800,330,630
"""


def meanings(preview):
    return [(column.meaning, *column.details.values())[:2] for column in preview.sheets[0].tables[0].columns]


def test_it_stores_nothing_and_shows_the_rows_that_are_left_out(warehouse, write):
    before = warehouse.stamp()
    preview = warehouse.preview(write("Year,Escapement\n2001,500\n2002,600\nTotal,1100"), how=HOW)
    assert (preview.problems, preview.new_stocks, preview.sheets[0].tables[0].body) == ([], ("bear-sockeye",), {1, 2})
    assert warehouse.stamp() == before


def test_like_columns_change_together_and_keep_their_ages(warehouse, write):
    file = write(AGES.replace("Year", "Brood year"))
    preview = warehouse.preview(file, how=HOW, change=ColumnChange(0, 2, "run_at_age", unit=10, and_its_like=True))
    assert meanings(preview)[2:] == [("run_at_age", "1.2"), ("run_at_age", "1.3")]
    warehouse.load(file, recipe=write(preview.how.recipe, "recipe.toml"), **preview.how.keywords)
    assert warehouse.sql("select sum(fish) from marts.run_by_age").item() == 9600
    assert warehouse.sql("select sum(fish) from marts.escapement").item() == 1800


def test_one_columns_unit_leaves_the_others_in_the_files(warehouse, write):
    file, how = write("Year,Escapement,Harvest\n2001,5,700\n2002,6,800"), HOW.adding({"units": "thousands"})
    preview = warehouse.preview(file, how=how, change=ColumnChange(0, 2, "harvest", unit=1))
    assert [column.read for column in preview.sheets[0].tables[0].columns[1:]] == [(5000, 6000), (700, 800)]


def test_a_question_that_a_recipe_passes_over_is_kept(warehouse, write):
    file = write("Year,Escapement\n" + "".join(f"{2000 + n},{4000 + 31 * n}\n" for n in range(9)) + "2009,flood")
    assert warehouse.preview(file, how=HOW).problems[0].choices
    preview = warehouse.preview(file, how=HOW, change=TableChange(0, {"cells": "A1:B10"}))
    assert preview.problems == []
    assert "flood" in preview.how.passed_over[0]


def test_it_compares_with_the_last_edition(warehouse, write):
    warehouse.load(write("Year,Escapement\n2001,500\n2002,600\n2003,700", "old.csv"), stock="bear-sockeye")
    new = write("Year,Escapement\n2002,650\n2003,700\n2004,800")
    [whole], [added] = (warehouse.preview(new, how=how).differences for how in (HOW, HOW.adding({"extends": "old"})))
    assert (whole.lacking, added.lacking) == (1, 0)
    assert added.cells.select("year", "old_value", "new_value").rows() == [(2002, 600, 650), (2004, None, 800)]
