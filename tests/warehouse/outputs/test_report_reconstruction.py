"""The report says where independent estimates were made, and shows a project whose share changes."""

import pytest
from matplotlib.figure import Figure

from broodbook.outputs.report.data import ReportData
from broodbook.outputs.report.sections import age_sources, goal_criteria, observed_and_fitted, reconstruction_terms

ESCAPEMENTS = dict(zip(range(2001, 2009), (9000, 20_000, 15_000, 8000, 12_000, 30_000, 10_000, 16_000), strict=True))


def panels(warehouse, stock_id, *sections):
    with warehouse._reading() as database:
        (stock,) = ReportData(database, stock_id=stock_id).stocks()
        return {panel.id: panel for module in sections for panel in module.section(stock)}


def test_places_and_a_break_are_shown(warehouse, write):
    # The weir "up" counts a twentieth of the escapement, and from 2005 a tenth. The sonar sees three quarters of it.
    rows = [
        f"{year},500,{fish + 500},100,{0.75 * fish},100,{fish / 5},"
        f"{'' if year == 2004 else fish / (20 - 10 * (year > 2004))}"
        for year, fish in ESCAPEMENTS.items()
    ]
    warehouse.load(write("\n".join(["Year,H.Com,In.river,In.river.sd,sonar,sonar.sd,w.low,w.up", *rows])), stock="bear")
    place = {"name": "Forks", "harvest_below": "H.Com", "spawners_below": "estimate"}
    options = {"fixed_cv": {"weir": 0.1}, "run_places": {"Sonar": place}, "scaler_breaks": {"weir:up": 2005}}
    warehouse.fit("reconstruction", options=options)
    shown = panels(warehouse, "bear", reconstruction_terms, observed_and_fitted)

    series, years, name, harvest, spawners, ratio = shown["run-places"].table.row(1)
    assert (series, years, name, harvest, ratio) == ("sonar", "2001–2008", "Forks", "H.Com", pytest.approx(1))
    assert spawners.startswith("25% (")
    ((_, when, change, is_fitted),) = shown["changing-scalers"].table.rows()
    assert (when, change[:4], is_fitted) == ("from 2005", "2.00", "yes")
    assert "AIC changes by -" in shown["changing-scalers"].caption
    counts = shown["observed-and-fitted"]
    counts.draw(Figure(counts.size))
    # The line crosses the year without a count at the earlier share.
    assert counts.draw.args[0][1].line[1][3] == pytest.approx(ESCAPEMENTS[2004] / 20)


def test_the_descriptive_tables_are_shown(built):
    sources = panels(built, "kuskokwim-chinook", age_sources)["age-sources"].table
    assert ("Subsistence harvest", "2001–2011", "", "1976–2000", "") in sources.rows()
    assert ("data quantity", "low") in panels(built, "yentna-chinook", goal_criteria)["goal-criteria"].table.rows()
