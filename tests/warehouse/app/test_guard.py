"""Who is let in."""

import io

import pytest
from starlette.responses import PlainTextResponse
from starlette.testclient import TestClient

from broodbook.app.addresses import own_page
from broodbook.app.drafts import keep_files
from broodbook.app.guard import Guard

ROOT = "http://127.0.0.1:8123"


@pytest.fixture
def client():
    return TestClient(Guard(PlainTextResponse("in"), "right", 8123), base_url=ROOT)


def test_the_token_becomes_a_cookie_and_leaves_the_address(client):
    assert [client.get(path).status_code for path in ("/", "/?token=wrong", "/?token=é")] == [403] * 3
    answer = client.get("/review?token=right&show=notes")
    assert (answer.text, str(answer.url)) == ("in", f"{ROOT}/review?show=notes")
    assert "httponly" in answer.history[0].headers["set-cookie"].lower()
    assert client.post("/assess", headers={"Origin": ROOT}).text == "in"
    assert "script-src 'self';" in answer.headers["content-security-policy"]


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "elsewhere.example:8123"},
        {"Host": "127.0.0.1:9"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://127.0.0.1:9"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
@pytest.mark.parametrize("method", ["GET", "POST"])
def test_the_cookie_does_not_let_in_another_host_or_site(client, method, headers):
    client.get("/?token=right")
    assert client.request(method, "/ask").text == "in"
    assert client.request(method, "/ask", headers=headers).status_code == 403


def test_a_forms_way_back_stays_on_the_workbench():
    given = ["/review?stock=a", "//elsewhere.example", "/\\elsewhere.example", "https://elsewhere.example", "/\t/x"]
    assert list(map(own_page, given)) == ["/review?stock=a", "/", "/", "/", "/"]


def test_a_dropped_file_stays_in_its_folder_whatever_its_name(tmp_path):
    names = ["../../up.csv", r"C:\Users\brood.xlsx", "..", "nul.csv", "é" * 300 + ".csv"]
    draft = keep_files(tmp_path, [(name, io.BytesIO(b"1")) for name in names])
    assert {path.parent for path in draft.paths} == {tmp_path / draft.id}
    assert [path.name for path in draft.paths[:4]] == ["up.csv", "brood.xlsx", "file", "_nul.csv"]
    assert draft.paths[4].suffix == ".csv"
