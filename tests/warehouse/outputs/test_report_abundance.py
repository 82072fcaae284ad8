"""The report's figures of abundance draw the numbers that were loaded, and nothing where none was."""

import json
import shutil
from datetime import date
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure

from broodbook import Warehouse
from broodbook.outputs.report.data import ReportData, StockData
from broodbook.outputs.report.drawing import inline_svg
from broodbook.outputs.report.sections import (
    abundance,
    ages,
    brood_table,
    harvest,
    likelihood_profiles,
    observed_and_fitted,
    precision,
    projects,
    sensitivity,
    timing,
)
from broodbook.outputs.report.sections._yearly import OTHERS, largest

SECTIONS = [abundance, harvest, projects, ages, brood_table, timing]
SECTIONS += [precision, observed_and_fitted, sensitivity, likelihood_profiles]
FILES = {
    "bare": "Stock,Year,Escapement|Bare,2018,100|Bare,2019,300|Bare,2021,200",
    "goals": "Stock,First year,Goal lower,Goal upper|Bare,2010,150,250|Bare,2020,120,",
    "harvest": "Stock,Year,Commercial,Sport|Fished,2022,1200,300|Fished,2023,0,200|Fished,2024,800,",
    "broods": "Stock,Brood year,Escapement,1.2,1.3|Aged,2014,50,10,30|Aged,2015,40,10,90|Aged,2016,30,20,",
    "days": "Stock,Site,Date,Count|Daily,$a^$ <b>,2023-06-26,9|Daily,$a^$ <b>,2023-06-27,3|"
    "Daily,$a^$ <b>,2024-06-26,4|Daily,$a^$ <b>,2024-06-27,|Daily,$a^$ <b>,2024-06-28,58",
    "cpue": "Stock,Date,CPUE|Tested,2023-06-10,1|Tested,2023-06-20,3|Tested,2024-06-10,2|Tested,2024-06-20,2",
    "fish": "Stock,Date,Sex,Age,Length|Sampled,2023-06-06,M,1.2,615|Sampled,2023-06-06,F,1.3,790|"
    "Sampled,2023-06-07,F,1.3,800|Sampled,2023-06-08,M,1.3,770",
}
# A made-up fit of the stock Fitted, in which the weir counts a tenth of the escapement.
FIT = {
    "results.fit": [{"options": json.dumps({"case_year": 2020}), "is_stale": True}],
    "results.current_fit": [{"purpose": "abundance", "model": "reconstruction"}],
    "marts.run_estimate": [
        {"year": year, "quantity": quantity, "estimate": fish, "lower": fish - 50, "upper": fish + 90, "cv": 0.1}
        for year, escapement in ((2019, 1000.0), (2020, 2000.0), (2021, 1500.0))
        for quantity, fish in (("escapement", escapement), ("total_run", escapement + 500))
    ],
    "results.fitted_value": [
        {"year": year, "method": "weir", "site_id": "bear", "observed": seen, "fitted": fit}
        | {"implied_escapement": seen * 10}
        for year, seen, fit in ((2020, 220.0, 200.0), (2021, 140.0, 150.0))
    ],
    "results.sensitivity": [
        {"case_type": kind, "case_name": name, "year": year, "quantity": "total_run", "estimate": fish}
        for kind, name, year, fish in (
            ("leave_one_out", "weir:bear", 2020, 2700.0),
            ("leave_one_out", "weir:bear", 2021, 1900.0),
            ("one_method", "aerial", 2020, None),
            ("retrospective", "2020", 2020, 2400.0),
            ("retrospective", "2019", 2019, None),
        )
    ],
    "marts.brood_table": [
        {"brood_year": 2014, "age_class": age, "total_age": int(age), "fish": 10.0, "is_imputed": age == "5"}
        for age in "45"
    ],
    "marts.spawner_recruit": [{"brood_year": 2014, "recruits": 20.0, "is_complete": True, "is_imputed": True}],
    "results.likelihood_profile": [
        {"parameter": "k", "term": "weir:bear", "held_value": held, "rise": rise}
        for held, rise in ((8.0, 3.0), (10.0, 0.0), (13.0, 4.0))
    ],
}


@pytest.fixture(scope="module")
def panels(empty_file, tmp_path_factory):
    """Each stock's panels, by id."""
    folder = tmp_path_factory.mktemp("abundance")
    warehouse = Warehouse(shutil.copy(empty_file, folder / "salmon.duckdb"))
    for name, text in FILES.items():
        (folder / f"{name}.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
    warehouse.load(*(folder / f"{name}.csv" for name in FILES))
    with warehouse._reading() as database:
        data = ReportData(database)
        for name, rows in FIT.items():
            made_up = pl.DataFrame(rows).with_columns(fit_id=99, stock_id=pl.lit("fitted"))
            data._frames[name] = pl.concat([data.whole(name), made_up], how="diagonal_relaxed")
        stocks = [*data.stocks(), StockData(data, "fitted", "Fitted")]
        return {
            stock.stock_id: {panel.id: panel for module in SECTIONS for panel in module.section(stock)}
            for stock in stocks
        }


def drawn(panel):
    figure = Figure(figsize=panel.size)
    panel.draw(figure)
    return figure.axes


def line(plot, label):
    return next(line.get_xydata() for line in plot.lines if line.get_label() == label)


def bars(plot):
    """Each series' bars, as (place, bottom, top)."""
    shapes = [series.get_paths()[0].vertices.reshape(-1, 5, 2) for series in plot.collections]
    return [[(round(bar[:4, 0].mean()), bar[0, 1], bar[1, 1]) for bar in shape] for shape in shapes]


def test_a_stock_shows_only_what_it_has(panels):
    assert list(panels["bare"]) == ["run-and-escapement"]
    assert panels["bare"]["run-and-escapement"].title == "Escapement"
    assert list(panels["fished"]) == ["harvest", "harvest-by-year"]
    assert "run-timing" in panels["tested"]


def test_every_figure_draws(panels):
    figures = [panel for stock in panels.values() for panel in stock.values() if panel.draw]
    assert len(figures) >= 20
    for panel in figures:
        assert "</text>" in inline_svg(panel), panel.id


def test_a_missing_year_is_a_gap_and_each_goal_keeps_to_its_years(panels):
    (plot,) = drawn(panels["bare"]["run-and-escapement"])
    np.testing.assert_equal(line(plot, "Escapement"), [(2018, 100), (2019, 300), (2020, np.nan), (2021, 200)])
    goal = [tuple(point) for point in line(plot, "Escapement goal") if np.isfinite(point).all()]
    assert sorted(goal) == [(2017.5, 150), (2017.5, 250), (2019.5, 120), (2019.5, 150), (2019.5, 250), (2021.5, 120)]


def test_harvests_stack_with_the_largest_fishery_lowest(panels):
    (plot,) = drawn(panels["fished"]["harvest"])
    assert bars(plot) == [[(2022, 0, 1200), (2024, 0, 800)], [(2022, 1200, 1500), (2023, 0, 200)]]
    assert [text.get_text() for text in plot.get_legend().get_texts()] == ["commercial", "sport"]


def test_a_blank_harvest_stays_blank_in_the_table(panels):
    assert panels["fished"]["harvest-by-year"].table.rows() == [
        (2022, 1200, 300, 1500),
        (2023, 0, 200, 200),
        (2024, 800, None, 800),
    ]


def test_a_fitted_brood_table_says_why_its_rows_do_not_add_up():
    cells = pl.DataFrame(
        {"brood_year": [2010, 2010, 2011], "age_class": list("454"), "total_age": [4, 5, 4], "fish": [10.0, 20, 12]}
    ).with_columns(is_imputed=False, origin=pl.lit("fit"))
    broods = pl.DataFrame({"brood_year": [2010, 2011], "recruits": [31.0, 40], "is_complete": [True, False]})
    broods = broods.with_columns(
        spawners=5.0, recruits_per_spawner=None, is_imputed=False, recruits_origin=pl.lit("fit")
    )
    (panel,) = brood_table.section(SimpleNamespace(view={"brood_table": cells, "spawner_recruit": broods}.get))
    assert panel.table.select("Sum of ages", "Recruits", "Brood").rows() == [
        (30, 31, "complete"),
        (12, 40, "predicted"),
    ]
    assert "Medians do not add up" in panel.caption
    assert "too few" not in panel.caption


def test_groups_beyond_the_colours_are_pooled_without_loss():
    rows = pl.DataFrame({"year": 2020, "group": list("abcdefghi"), "value": [1, 9, 8, 2, 7, 6, 5, 4, 3]})
    pooled, order = largest(rows, "group", list("abcdefghi"))
    assert order == [*"bcefgh", OTHERS]
    assert pooled.filter(group=OTHERS)["value"].item() == 1 + 2 + 3


def test_a_year_that_lacks_an_age_has_no_composition(panels):
    # 2018 has only the 10 fish of age 1.2. 2019 has 10 and 30; 2020 has 20 and 90.
    younger, older = bars(drawn(panels["aged"]["age-composition"])[0])
    assert younger == [(2019, 0, 0.25), (2020, 0, pytest.approx(20 / 110))]
    assert [top for *_, top in older] == pytest.approx([1, 1])


def test_fish_samples_give_a_composition(panels):
    (panel,) = (panel for key, panel in panels["sampled"].items() if key.startswith("age-composition"))
    assert bars(drawn(panel)[0]) == [[(2023, 0, 0.25)], [(2023, 0.25, 1)]]


def test_the_brood_table_marks_what_has_not_returned(panels):
    panel = panels["aged"]["brood-table"]
    assert panel.table.rows() == [
        ("2014", 50, 10, 30, 40, 0.8, "complete"),
        ("2015", 40, 10, 90, 100, 2.5, "complete"),
        ("2016", 30, 20, None, 20, None, "incomplete"),
    ]
    assert panel.marks == {(2, "Age 1.3"): "incomplete", (2, "Recruits"): "incomplete"}


def test_the_brood_table_marks_what_was_imputed(panels):
    panel = panels["fitted"]["brood-table"]
    assert panel.marks == {(0, "Age 5"): "imputed", (0, "Recruits"): "imputed"}
    assert panel.table["Brood"].item() == "imputed"


def test_a_missed_day_is_a_cross_and_a_name_stays_text(panels):
    (panel,) = (panel for key, panel in panels["daily"].items() if key.startswith("daily"))
    (plot,) = drawn(panel)
    day = (date(2024, 6, 26) - date(2024, 3, 1)).days
    assert bars(plot) == [[(day, 0, 4), (day + 2, 0, 58)]]
    assert list(plot.lines[0].get_xdata()) == [day + 1]
    assert plot.xaxis.get_major_formatter()(day) == "26 Jun"
    assert "$a^$ &lt;b&gt;" in inline_svg(panels["daily"]["projects"])


def test_a_year_without_a_count_has_no_projects_beside_its_cv(panels):
    _, beside = drawn(panels["fitted"]["cv"])
    assert beside.lines[0].get_xydata().tolist() == [[2019, 0], [2020, 1], [2021, 1]]


def test_the_fitted_count_runs_through_years_without_one(panels):
    (plot,) = panels["fitted"]["observed-and-fitted"].draw.args[0]
    assert list(plot.line[1]) == pytest.approx([100, 200, 150])
    assert list(plot.points[1]) == [220, 140]


def test_leave_one_out_shows_the_year_whose_counts_were_left_out(panels):
    (plot,) = drawn(panels["fitted"]["leave-one-out"])
    np.testing.assert_equal(plot.lines[0].get_xydata()[:, 0], [2500, 2700, np.nan])
    assert [text.get_text() for text in plot.texts] == ["All data", "No bear weir", "Only aerial", "no sound estimate"]


def test_a_failed_retrospective_is_named(panels):
    assert panels["fitted"]["retrospective"].caption.endswith("the refits to 2019.")


def test_a_profile_is_titled_with_its_lowest_point(panels):
    assert "bear weir: 10<" in inline_svg(panels["fitted"]["profile-k"])


def test_the_run_of_a_stale_fit_says_so(panels):
    assert "This fit is out of date" in panels["fitted"]["run-and-escapement"].caption
