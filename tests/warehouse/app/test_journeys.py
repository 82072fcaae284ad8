"""A biologist's year in Chromium, against one running workbench. Each journey has a stock of its own.

BROODBOOK_TEST_PROGRAM names another `broodbook` to run, such as one installed from the wheel.
"""

import csv
import io
import math
import os
import random
import re
import shutil
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from datetime import date, timedelta
from urllib.parse import quote

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from broodbook import Warehouse

PATIENCE = 120_000
PROGRAM = [os.environ["BROODBOOK_TEST_PROGRAM"]] if "BROODBOOK_TEST_PROGRAM" in os.environ else None


@dataclass
class Running:
    address: str
    warehouse: Warehouse

    @property
    def root(self):
        return self.address.partition("/?")[0]


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    path = tmp_path_factory.mktemp("workbench") / "salmon.duckdb"
    command = [*(PROGRAM or [sys.executable, "-m", "broodbook"]), "app", "--no-browser", "--db", path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8", cwd=path.parent) as server:
        try:
            yield Running(server.stdout.readline().strip(), Warehouse(path))
        finally:
            server.terminate()


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(running, browser):
    """Any script error, or any request that leaves the workbench, fails the test."""
    context = browser.new_context(viewport={"width": 1366, "height": 700}, base_url=running.root)
    context.set_default_timeout(PATIENCE)
    faults = []
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("request", lambda request: request.url.startswith(running.root) or faults.append(request.url))
    page = context.new_page()
    page.on("dialog", lambda dialog: dialog.accept() if dialog.type == "confirm" else faults.append(dialog.message))
    page.goto(running.address)
    yield page
    context.close()
    assert faults == []


def broods(last=2019, **changed):
    """A Ricker stock with ln α = 1.5 and β = 1/40,000, so that S_MSY is about 24,000."""
    noise, rows = random.Random(1), []
    for year in range(1985, last + 1):
        spawners = round(noise.uniform(12_000, 70_000))
        recruits = round(spawners * math.exp(1.5 - spawners / 40_000 + noise.gauss(0, 0.15)))
        rows.append((year, changed.get(f"y{year}", spawners), recruits))
    return rows


def as_csv(heading, rows):
    return "\n".join([heading, *(",".join(map(str, row)) for row in rows)])


def drop(page, name, text, stock=None):
    page.goto("/bring")
    page.set_input_files("[name=files]", {"name": name, "mimeType": "text/csv", "buffer": text.encode()})
    expect(page.get_by_role("heading", name="The file")).to_be_visible()
    if stock:
        page.fill("#stock", stock)
        page.press("#stock", "Enter")
        page.wait_for_url(re.compile(r"/bring/\w+/1"))


def press(page, button, news):
    page.get_by_role("button", name=button, exact=True).first.click()
    expect(page.locator(".news")).to_contain_text(news)


def bring(page, stock, rows, button="Load and assess", name=None):
    drop(page, f"{name or stock}.csv", as_csv("Brood year,Spawners,Recruits", rows), stock)
    press(page, button, "Loaded as")


def downloaded(page, link):
    with page.expect_download() as started:
        link.click()
    return started.value.path().read_bytes()


def escapement(running, stock, year):
    query = "select fish from marts.escapement where stock_id = $stock and year = $year and fish is not null"
    return running.warehouse.sql(query, stock=stock, year=year)["fish"].to_list()


def test_an_empty_warehouse_invites_a_file_and_a_build_can_be_cancelled(running, page):
    assert "token" not in page.url
    expect(page.get_by_text("Drop a spreadsheet here")).to_be_visible()
    before = running.warehouse.path.read_bytes()
    page.get_by_role("button", name="Build the published studies").click()
    expect(page.locator("#watched")).to_contain_text(re.compile("Loading [a-z]+-|Checking|Fitting"))
    other = page.context.new_page()
    other.goto("/review")
    expect(other.locator(".working")).to_contain_text("Building")
    page.reload()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("This was cancelled")).to_be_visible()
    assert running.warehouse.path.read_bytes() == before
    assert [path.name for path in running.warehouse.path.parent.iterdir()] == ["salmon.duckdb"]


def test_from_a_spreadsheet_to_a_memo_and_on_to_next_season(running, page):
    rows = broods()
    bring(page, "bear-sockeye", rows)
    s_msy = page.locator(".cards > div", has_text="S_MSY").locator("b").inner_text()
    assert int(s_msy.replace(",", "")) == pytest.approx(24_000, rel=0.1)
    memo = zipfile.ZipFile(io.BytesIO(downloaded(page, page.get_by_text("Download the memo", exact=True))))
    assert "Bear sockeye" in memo.read("word/document.xml").decode()
    assert downloaded(page, page.locator("#spawner-recruit").get_by_text("PNG")).startswith(b"\x89PNG")
    page.click("#brood-table summary")
    table = downloaded(page, page.locator("#brood-table").get_by_text("Download CSV")).decode("utf-8-sig")
    assert [tuple(map(int, row[:3])) for row in list(csv.reader(io.StringIO(table)))[1:]] == rows

    page.locator("#brood-table").get_by_text(f"{rows[2][1]:,}").click()
    page.get_by_text("bear-sockeye.csv, cell B4").click()
    expect(page.locator("td.doubted")).to_have_text(str(rows[2][1]))

    drop(page, "2020.csv", as_csv("Brood year,Spawners,Recruits", broods(2020, y1990=33_333)), "bear-sockeye")
    expect(page.locator("#changes")).to_contain_text(
        "2 values in new years (2020), 0 filled in, 1 changed and 0 removed"
    )
    press(page, "Load and assess", "What moved")
    assert escapement(running, "bear-sockeye", 1990) == [33_333]

    drop(page, "2021.csv", "Brood year,Spawners,Recruits\n2021,30000,60000", "bear-sockeye")
    page.get_by_role("button", name="Add it to 2020").click()
    expect(page.locator("#extends")).to_have_value("2020")
    press(page, "Load only", "Loaded as")
    assert escapement(running, "bear-sockeye", 1990) + escapement(running, "bear-sockeye", 2021) == [33_333, 30_000]
    page.goto("/")
    expect(page.locator("tr", has_text="Bear sockeye")).to_contain_text("out of date")


def test_a_reading_is_changed_by_clicks_and_back_undoes_one(running, page):
    rows = [(year, 10 + year % 7, 2000 + year % 50) for year in range(2001, 2011)]
    drop(page, "odd.csv", as_csv("Year,Alpha,Beta", [*rows, (2011, "ND", 2100), (2012, 99, 99)]), "elk-coho")
    expect(page.get_by_role("button", name="Load only")).to_be_disabled()
    for column, meaning in ((1, "escapement"), (2, "harvest")):
        page.click(f"#column-0-{column}")
        expect(page.get_by_role("heading", name=f"Column {'ABC'[column]}")).to_be_visible()
        page.select_option("#meaning", meaning)
        expect(page.locator(f"#column-0-{column}")).to_contain_text(meaning.capitalize())
    page.click("#column-0-1")
    expect(page.get_by_role("heading", name="Column B")).to_be_visible()
    page.select_option("#unit", "1000.0")
    expect(page.locator("#column-0-1")).to_contain_text("× 1,000")
    page.go_back()
    expect(page.locator("#column-0-1")).not_to_contain_text("× 1,000")
    page.go_forward()
    expect(page.locator("#column-0-1")).to_contain_text("× 1,000")
    page.click("#table-0 summary")
    page.fill("#cells-0", "A1:C12")
    page.press("#cells-0", "Enter")
    expect(page.locator("td.out", has_text="2012")).to_be_visible()
    page.reload()
    press(page, "Load only", "Loaded as")
    loaded = running.warehouse.sql(
        "select year, escapement, reported_harvest from marts.stock_year where stock_id = 'elk-coho' order by year"
    )
    assert loaded.rows() == [*((year, 1000 * fish, caught) for year, fish, caught in rows), (2011, None, 2100)]


def test_the_readers_question_is_a_button(running, page):
    rows = [(year, 4000 + 37 * (year % 11)) for year in range(2001, 2011)]
    drop(page, "gaps.csv", as_csv("Year,Escapement", [*rows, (2011, "flood")]), "fox-chum")
    expect(page.locator("td.doubted")).to_have_text("flood")
    page.get_by_role("button", name="It stands for no figure").click()
    expect(page.locator("#missing")).to_have_value("flood")
    press(page, "Load only", "Loaded as")
    assert escapement(running, "fox-chum", 2010) + escapement(running, "fox-chum", 2011) == [rows[-1][1]]


def test_findings_are_corrected_excluded_accepted_and_undone(running, page):
    bring(page, "wolf-sockeye", broods(y1990=-5, y1995=-7, y2000=-9), "Load only")
    page.get_by_role("link", name="Review the errors").click()
    finding = page.locator(".finding.error", has_text="1990")
    expect(finding.locator("td.doubted")).to_have_text("-5")
    expect(finding.locator("svg circle.picked")).to_have_count(1)
    finding.get_by_label("Right value").fill("25,000")
    finding.get_by_label("Reason").fill("From the field book")
    page.keyboard.press("Enter")
    expect(page.locator(".news")).to_contain_text("Corrected 1 value")
    for year in ("1995", "2000"):
        page.locator(".finding.error", has_text=year).get_by_role("checkbox").check()
    page.get_by_label("Reason for the ticked").fill("Not counted")
    press(page, "Exclude ticked", "Excluded 2 values")
    assert [escapement(running, "wolf-sockeye", year) for year in (1990, 1995, 2000)] == [[25_000], [], []]

    page.get_by_role("link", name="Settled").click()
    page.locator("tr", has_text="From the field book").get_by_role("button", name="Undo").click()
    expect(page.locator(".news")).to_contain_text("taken back")
    page.get_by_role("link", name="To settle").click()
    finding.get_by_label("Reason").fill("As reported")
    finding.get_by_role("button", name="Accept").click()
    expect(page.locator(".news")).to_contain_text("Accepted 1 finding")
    assert running.warehouse.acknowledgements()["reason"].to_list() == ["As reported"]
    assert [escapement(running, "wolf-sockeye", year) for year in (1990, 1995)] == [[-5], []]


def test_an_option_is_tried_and_adopted_and_a_goal_is_moved(running, page):
    bring(page, "lynx-sockeye", rows := broods())

    def adopted():
        return running.warehouse.choices("lynx-sockeye").steps["ricker"].get("first_brood_year")

    for typed, button, news, then in (("1995", "Drop it", "dropped", None), ("1990", "Adopt it", "adopted", 1990)):
        page.goto("/stocks/lynx-sockeye/models/ricker")
        page.get_by_label("First brood year").fill(typed)
        page.get_by_role("button", name="Try it").click()
        expect(page.locator("tr", has_text="S_MSY").locator("td")).to_have_count(4)
        assert adopted() is None
        press(page, button, news)
        assert adopted() == then
    assert running.warehouse.choices("lynx-sockeye").trials == []

    page.goto("/stocks/lynx-sockeye/goal")
    page.fill("#lower", "20,000")
    page.fill("#upper", "39000")
    page.get_by_label("Upper bound, as a slider").press("ArrowRight")
    upper = int(page.input_value("#upper"))
    assert upper > 39_000
    sides = [sum(low <= spawners <= high for _, spawners, _ in rows) for low, high in ((0, 19_999), (20_000, upper))]
    years = f"{sides[0]}, {sides[1]}, {len(rows) - sum(sides)}"
    expect(page.locator("tr", has_text="Past years").locator("td").nth(1)).to_have_text(years)
    page.reload()
    press(page, "Keep as the proposed goal", "now part of")
    query = "select goal_lower, goal_upper from marts.goal_evaluation where stock_id = $id and goal_basis = 'proposed'"
    assert running.warehouse.sql(query, id="lynx-sockeye").rows() == [(20_000, upper)]

    page.get_by_text("Test this goal with real forecast errors").click()
    page.get_by_role("button", name="Simulate").click()
    expect(page.get_by_role("alert")).to_contain_text("no ages")
    page.get_by_role("link", name="Go back").click()
    page.get_by_label("Ages at return").fill("4: 30; 5: 70")
    page.get_by_label("Forecast error").fill("0.3")
    press(page, "Simulate", "now part of")
    expect(page.locator("#simulated-rules")).to_contain_text(f"Proposed goal 20,000–{upper:,}")
    expect(page.locator("#harvest-against-risk svg")).to_be_visible()

    page.goto("/stocks/lynx-sockeye/models/ricker")
    page.get_by_label("Draws", exact=True).fill("5")
    page.get_by_role("button", name="Try it").click()
    expect(page.get_by_role("alert")).to_contain_text("draws must be a whole number >= 1000")


def test_todays_count_gives_a_projection(page):
    days = [
        (
            date(year, 7, 1) + timedelta(day),
            round((900 + 70 * (year % 5)) * math.exp(-(((day - 15 - year % 3) / 6) ** 2))),
        )
        for year in range(2010, 2020)
        for day in range(32)
    ]
    drop(page, "otter weir.csv", as_csv("Date,Count", days), "otter-sockeye")
    press(page, "Load only", "Loaded as")
    page.get_by_role("navigation", name="Main").get_by_text("The season").click()
    for day, count, so_far in (
        ("2020-07-01", "40", "40"),
        ("2020-07-02", "1,200", "1,240"),
        ("2020-07-02", "120", "160"),
    ):
        page.get_by_label("Date").fill(day)
        page.get_by_label("That day's count").fill(count)
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name=f"On {day}")).to_contain_text(f"stands at {so_far}")
    expect(page.locator(".cards")).to_contain_text("Projected passage")
    expect(page.locator("#inseason svg")).to_be_visible()


def test_a_form_from_older_data_says_so_and_nothing_is_lost(running, page, tmp_path):
    drop(page, "mink.csv", "Year,Escapement\n2001,500\n2002,600", "mink-coho")
    (other := tmp_path / "vole.csv").write_text("Year,Escapement\n2001,700\n2002,800")
    running.warehouse.load(other, stock="vole-coho")
    page.get_by_role("button", name="Load only").click()
    expect(page.get_by_role("alert")).to_contain_text("has changed since that page was shown")
    assert escapement(running, "mink-coho", 2001) == []
    press(page, "Go ahead anyway", "Loaded as")
    assert escapement(running, "mink-coho", 2001) + escapement(running, "vole-coho", 2001) == [500, 700]


def test_text_stays_text_and_sql_reads_the_warehouse_alone(running, page, tmp_path):
    markup = "<img src=x onerror=alert(1)>"
    drop(page, f"{markup}.csv", f"Year,Escapement,Note\n2001,500,{markup}\n2002,600,", f"{markup} coho")
    expect(page.locator(".sheet")).to_contain_text(markup)
    press(page, "Load only", "Loaded as")
    for address in ("/", "/bring", "/review?show=notes", "/tables/raw.cell", "/ask"):
        assert page.goto(address).ok
        expect(page.locator("main img")).to_have_count(0)
    page.get_by_text("Where does each stock stand?").click()
    expect(page.locator("table.data")).to_contain_text("<img src=x onerror=alert(1)")
    page.get_by_label("SQL", exact=True).fill("select '=1+1' as text, 1234.5678::double as fish")
    page.keyboard.press("Control+Enter")
    expect(page.locator("table.data")).to_contain_text("1,235")
    assert downloaded(page, page.get_by_text("Download CSV")).decode("utf-8-sig") == "text,fish\n'=1+1,1234.5678\n"
    (secret := tmp_path / "secret.csv").write_text("word\nhush")
    page.goto("/ask?sql=" + quote(f"from read_csv('{secret}')"))
    expect(page.get_by_role("alert")).to_contain_text("only the warehouse")


def test_it_needs_its_token_and_refuses_a_file_past_the_limit(running):
    assert running.root.startswith("http://127.0.0.1:")
    with httpx.Client(trust_env=False, follow_redirects=True, timeout=60) as client:
        assert [client.get(running.root + path).status_code for path in ("/", "/static/workbench.js")] == [403, 403]
        assert client.get(running.address).status_code == 200
        assert client.get(f"{running.root}/stocks/nowhere").status_code == 404
        answer = client.post(f"{running.root}/bring", files={"files": ("large.csv", b"1" * 100_000_001)})
        assert (answer.status_code, "past the limit of 100 MB" in answer.text) == (413, True)
