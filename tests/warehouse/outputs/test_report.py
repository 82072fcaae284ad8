"""The report as a page: what it holds, that text stays text, and that Chromium shows it with no network."""

import shutil
import subprocess
from html.parser import HTMLParser

import polars as pl
import pytest
from matplotlib.figure import Figure

from broodbook import Warehouse
from broodbook.errors import InputError
from broodbook.outputs.report import page, style, tables
from broodbook.outputs.report.sections import findings

HOSTILE = "<script>document.title='run'</script> \"=1+1\" '; drop table $x^{"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.ids, self.text = [], [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href", "xlink:href")]
        self.ids += [value for name, value in attributes if name == "id"]

    def handle_data(self, data):
        self.text += data


def read(written):
    assert written.failures == ()
    return Page(written.path.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def small(empty_file, tmp_path_factory):
    """One bare escapement series, and a stock and fishery with hostile names."""
    folder = tmp_path_factory.mktemp("report")
    warehouse = Warehouse(shutil.copy(empty_file, folder / "salmon.duckdb"))
    years, fish = [2020, 2021, 2022], [1200, 900, 12345]
    pl.DataFrame({"Stock": "Bear", "Year": years, "Escapement": fish}).write_csv(folder / "bare.csv")
    pl.DataFrame({"Stock": HOSTILE, "Year": years, "Fishery": HOSTILE, "Harvest": fish}).write_csv(folder / "odd.csv")
    warehouse.load(folder / "bare.csv")
    warehouse.load(folder / "odd.csv")
    return warehouse


def test_a_bare_series_has_its_state_and_one_figure(small):
    written = small.report(stock="bear")
    assert (written.stocks, written.figures) == (1, 1)
    assert "Escapement, 202212,345" in read(written).text
    assert small.report(stock="bear", if_changed=True).figures is None
    assert small.report(source="bare").stocks == 1


def test_text_stays_text_and_nothing_is_fetched(small):
    shown = read(small.report())
    assert HOSTILE in shown.text
    assert shown.tags.count("script") == 1
    assert {address for address in shown.addresses if not address.startswith("data:")} <= {f"#{i}" for i in shown.ids}


def test_chromium_shows_the_page_with_no_network(small, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("Chromium is not installed, so the report was not opened in a browser.")
    written = small.report(tmp_path / "report.html")
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND", "--dump-dom"]
    command = [browser, *flags, f"--user-data-dir={tmp_path / 'profile'}", written.path.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120).stdout
    assert "<title>Salmon stock report</title>" in dom
    assert dom.count(">Save PNG</button>") == dom.count(">Save SVG</button>") == written.figures > 0
    assert dom.count(">Save CSV</button>") == dom.count("<table")
    assert dom.count(">Print this stock</button>") == 2
    assert HOSTILE in Page(dom).text


def test_a_failed_panel_is_shown_and_exits_1(small, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(findings, "section", lambda stock: 1 / 0)
    ran = cli("report", "--db", small.path, "--stock", "bear", "--out", "r.html")
    assert ran.code == 1
    assert "ZeroDivisionError" in ran.err
    assert "This could not be shown" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_many_stocks_get_short_chapters(small, monkeypatch, tmp_path):
    monkeypatch.setattr(page, "MOST_FULL_CHAPTERS", 1)
    assert "only its first figure" in read(small.report(tmp_path / "brief.html")).text
    assert "only its first figure" not in read(small.report(tmp_path / "full.html", full=True)).text


@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_a_figure_is_saved_for_a_document(small, tmp_path, kind, start):
    assert small.figure("run-and-escapement", stock="bear", out=tmp_path / f"f.{kind}").read_bytes().startswith(start)


def test_a_saved_figure_names_its_stock_and_explains_its_marks(small, tmp_path):
    svg = small.figure("run-and-escapement", stock="bear", out=tmp_path / "f.svg").read_text(encoding="utf-8")
    assert "Bear: Escapement" in svg
    assert "Marked points are given by the source" in svg


def test_stocks_below_their_goals_are_counted_and_come_first(warehouse, write, tmp_path):
    warehouse.load(write("Stock,Year,Escapement\nAlder,2022,50\nBirch,2022,150\nWillow,2022,90\n"))
    goals = tmp_path / "goals.csv"
    goals.write_text("Stock,Goal lower,Goal upper\nBirch,100,200\nWillow,100,200\n", encoding="utf-8")
    warehouse.load(goals)
    shown = read(warehouse.report())
    assert "1 of 2 stocks with a goal is below it." in shown.text
    assert [name for name in shown.ids if name in ("alder", "birch", "willow")] == ["willow", "birch", "alder"]
    assert "no goal is loaded" in shown.text


def test_an_axis_has_one_unit_and_zero_has_no_sign():
    plot = style.axes(Figure())
    style.thousands(plot.yaxis)
    for top, labels in ((1.2e6, ["0", "0.5M"]), (9e5, ["0", "500,000"])):
        plot.set_ylim(0, top)
        assert [plot.yaxis.get_major_formatter()(value) for value in (0, 5e5)] == labels
    assert [tables.text(value, form="+.0%") for value in (-0.001, -0.1)] == ["0%", "-10%"]


def test_other_files_and_unknown_figures_are_refused(small):
    with pytest.raises(InputError, match="not a Broodbook report"):
        small.report(small.path)
    with pytest.raises(InputError, match="run-and-escapement"):
        small.figure("runs", stock="bear")


def test_a_page_is_not_written_under_the_name_of_a_pdf(small, tmp_path):
    with pytest.raises(InputError, match="the report is HTML"):
        small.report(tmp_path / "report.PDF")
    assert list(tmp_path.iterdir()) == []


def test_a_name_that_cannot_be_written_is_refused(small, tmp_path):
    with pytest.raises(InputError, match="could not be written"):
        small.figure("run-and-escapement", stock="bear", out=tmp_path / f"{'a' * 250}.svg")


def test_a_published_stock_shows_its_run_forecast_and_ledger(built, tmp_path):
    shown = read(built.report(tmp_path / "r.html", stock="kuskokwim-chinook"))
    text = shown.text
    assert "#kuskokwim-chinook--findings" in shown.addresses
    assert "kuskokwim-chinook--findings" in shown.ids
    assert "Tolerance" in text
    for expected in ("Run, 2023134,009", "goal 65,000–120,000", "108,000–160,000", "Published against reproduced"):
        assert expected in text
