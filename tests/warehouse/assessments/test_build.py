import subprocess
import sys

import duckdb
import pytest

from broodbook.assessments.build_summary import unchanged_build
from broodbook.sql import fingerprints


def test_an_unchanged_build_imports_no_model_and_does_not_write(built):
    script = (
        "import sys; from broodbook import Warehouse;"
        "assert Warehouse(sys.argv[1]).build(skip_sampling=True).is_good;"
        "import broodbook.outputs.report.saving;"
        "heavy = ('broodbook.analytics.', 'broodbook.storage.writing', 'scipy', 'sqlglot');"
        "print([m for m in sys.modules if m.startswith(heavy)])"
    )
    assert subprocess.check_output([sys.executable, "-c", script, built.path], text=True).strip() == "[]"


@pytest.mark.parametrize(
    "edit",
    [
        "update core.observation set value = value + 1 where observation_id = "
        "(select min(observation_id) from core.observation where value > 0)",
        "update core.setting set value = 0.25 where name = 'incomplete_share'",
        "delete from results.pick",
    ],
)
def test_an_edit_in_another_client_is_a_change(built_copy, edit):
    with duckdb.connect(built_copy.path) as connection:
        connection.execute(edit)
    assert unchanged_build(built_copy.path, skip_sampling=True) is None


def test_sampling_or_another_package_is_a_change(built, monkeypatch):
    assert unchanged_build(built.path, skip_sampling=True).skipped == ("reimer-2020-state-space",)
    assert unchanged_build(built.path, skip_sampling=False) is None
    monkeypatch.setattr(fingerprints, "of_package", lambda: "another release")
    assert unchanged_build(built.path, skip_sampling=True) is None


def test_a_build_after_a_change_refits_nothing_that_is_the_same(built_copy):
    with duckdb.connect(built_copy.path) as connection:
        connection.execute("delete from core.meta where name = 'last_build'")
    assert set(built_copy.build(skip_sampling=True).fits["status"]) == {"unchanged"}


def test_every_published_stock_with_broods_has_a_curve(built):
    with_broods = built.sql("select distinct stock_id from marts.spawner_recruit where is_complete order by 1")
    fitted = built.sql("select stock_id from results.current_fit where purpose = 'spawner-recruit' order by 1")
    assert with_broods.height == 13
    assert fitted.equals(with_broods)


def test_a_fit_says_what_it_displaced_and_made_stale(built_copy, cli):
    ran = cli("fit", "siegel-2017-kogrukluk-literal")
    said = " ".join(ran.out.split())
    assert "fits that `build` made: kogrukluk-chinook (harvest-allocation" in said
    assert "now stale: kogrukluk-chinook (" in said
