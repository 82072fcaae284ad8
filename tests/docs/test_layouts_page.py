"""Each example on the layouts page loads, typed into that layout's template."""

import re
from pathlib import Path

import pytest

from broodbook import InputError, Warehouse
from broodbook.loaders.detect.layouts import layouts
from broodbook.loaders.edition import Request, read_edition
from broodbook.loaders.recipes.rules import Description
from broodbook.sources.loading import load_files

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "reference/layouts.md").read_text(encoding="utf-8")
EXAMPLES = dict(re.findall(r"^## (\S+)\n.*?```csv\n(.*?)```", PAGE, re.DOTALL | re.MULTILINE))


def fill_in(name, folder):
    path = Warehouse.template(name, out=folder / f"{name}.csv")
    with pytest.raises(InputError):
        read_edition([Request(path, Description(stock="bear-sockeye"))])
    with path.open("a", encoding="utf-8") as file:
        file.write(EXAMPLES[name].partition("\n")[2])
    assert path.read_text(encoding="utf-8") == EXAMPLES[name]
    return path


def test_each_filled_template_loads_as_its_layout_with_no_error_and_no_column_ignored(warehouse, tmp_path):
    """They share one load, each as a stock of its own, because a load's checks take seconds."""
    requests = [
        Request(fill_in(name, tmp_path), Description(stock=f"creek{number}-sockeye"))
        for number, name in enumerate(layouts())
    ]
    with warehouse._writing() as database:
        report = load_files(database, requests, None, None, None, lambda message: None)
    assert dict(report.columns.select("file", "layout").rows()) == {f"{name}.csv": name for name in layouts()}
    assert [row for row in report.columns.select("file", "heading", "meaning").rows() if row[2] is None] == []
    assert set(report.contents["file"]) == set(report.columns["file"])
    assert report.findings.filter(severity="error")["message"].to_list() == []
