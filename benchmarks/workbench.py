"""Time the workbench once it is warm: its pages, a changed preview, a slider, and a file from drop to assessed.

    uv run python benchmarks/workbench.py --db FILE [--repeats N]

Times are those of whole HTTP answers, without the browser's drawing. Exits 1 if a target is missed.
"""

import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx
import numpy as np
from flags import parser_for, warehouse_file
from many_stocks import simulate

PAGE_SECONDS, ASSESS_SECONDS = 0.3, 4
STOCK = "/stocks/kuskokwim-chinook"
PAGES = ("/", "/bring", "/review", "/season", "/ask", "/tables", "/tables/marts.stock_year", STOCK)
PAGES += tuple(f"{STOCK}/{page}" for page in ("panels", "models", "models/ricker", "goal", "season"))


@contextmanager
def workbench(path: Path) -> Iterator[httpx.Client]:
    command = [sys.executable, "-m", "broodbook", "app", "--no-browser", "--db", str(path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, encoding="utf-8") as server:
        try:
            address = server.stdout.readline().strip()
            with httpx.Client(
                base_url=address.partition("/?")[0], follow_redirects=True, trust_env=False, timeout=600
            ) as client:
                client.get(address)
                yield client
        finally:
            server.terminate()


def timed(action: Callable[..., httpx.Response], *arguments: object, **keywords: object) -> float:
    started = time.perf_counter()
    action(*arguments, **keywords).raise_for_status()
    return time.perf_counter() - started


def finished(client: httpx.Client, answer: httpx.Response) -> httpx.Response:
    while "data-watch" in answer.text:
        answer = client.get(answer.url.copy_add_param("watching", ""))
    return answer


def preview(client: httpx.Client, text: str, stock: str) -> httpx.Response:
    answer = finished(client, client.post("/bring", files={"files": (f"{stock or 'many'}.csv", text.encode())}))
    return finished(client, client.post(answer.url.path, data={"act": "file", "stock": stock})) if stock else answer


def assess(client: httpx.Client, text: str, stock: str) -> httpx.Response:
    answer = finished(client, client.post(f"{preview(client, text, stock).url.path}/load", data={"act": "assess"}))
    if not re.search("Loaded as", answer.text):
        sys.exit(f"The file was not loaded: {answer.url}")
    return answer


def brood_table(seed: int) -> str:
    generator, lines = np.random.default_rng(seed), ["Brood year,Spawners,1.2,1.3,2.2,2.3"]
    for year in range(1970, 2020):
        spawners = generator.lognormal(11, 0.5)
        ages = spawners * np.exp(1.5 - spawners / 1e5 + generator.normal(0, 0.4)) * generator.dirichlet([8, 14, 4, 4])
        cells = [f"{fish:.0f}" if year + age <= 2019 else "" for fish, age in zip(ages, (4, 5, 5, 6), strict=True)]
        lines.append(",".join([str(year), f"{spawners:.0f}", *cells]))
    return "\n".join(lines)


def large_sheet() -> str:
    days = np.datetime64("2000-06-01") + np.arange(100)
    rows = (
        f"{day.item().replace(year=year)},weir {site},{(number * 37 + year + site) % 900}"
        for site in range(20)
        for year in range(2000, 2025)
        for number, day in enumerate(days)
    )
    return "\n".join(["Date,Site,Count", *rows])


def main() -> int:
    parser = parser_for(__doc__, repeats=5)
    parser.add_argument("--db", type=warehouse_file, required=True, help="a build of the published studies")
    arguments = parser.parse_args()
    repeats, judged = range(arguments.repeats), []

    def report(what: str, seconds: list[float], target: float | None = None) -> None:
        median = statistics.median(seconds)
        judged.extend([] if target is None else [median < target])
        print(f"{what}: {median:.2f} s" + ("" if target is None else f" (target {target:g})"), flush=True)

    with tempfile.TemporaryDirectory() as folder:
        with workbench(Path(folder) / "new.duckdb") as client:
            assess(client, brood_table(0), "warm-sockeye")
            runs = [timed(assess, client, brood_table(n + 1), f"river{n}-sockeye") for n in repeats]
            report("A 50-year brood table, from drop to assessed", runs, ASSESS_SECONDS)
            at = preview(client, brood_table(0), "warm-sockeye").url.path
            change = {"act": "column", "table": 0, "column": 1, "meaning": "escapement", "unit": 1000}
            report("A changed preview", [timed(client.post, at, data=change) for _ in repeats], PAGE_SECONDS)
            report("A 50,000-row sheet, from drop to preview", [timed(preview, client, large_sheet(), "big-coho")])
            at = preview(client, large_sheet(), "big-coho").url.path
            report("  another page of its rows", [timed(client.get, at, params={"from": 30_000})], PAGE_SECONDS)
            report(
                "228 stocks, from drop to assessed",
                [timed(assess, client, simulate().drop("true_ln_alpha").write_csv(), "")],
            )
            for page in ("/", "/review", "/stocks/river-100", "/stocks/river-100/panels", "/stocks/river-100/goal"):
                report(f"  {page}, the first time", [timed(client.get, page)])
        with workbench(Path(shutil.copy(arguments.db, Path(folder) / "built.duckdb"))) as client:
            assess(client, brood_table(0), "warm-sockeye")
            client.get("/stocks/warm-sockeye/panels")
            for page in PAGES:
                first = timed(client.get, page)
                if page == STOCK:
                    report("Drawing its figures, the first time", [timed(client.get, f"{STOCK}/panels")])
                report(
                    f"{page} ({first:.2f} s after a write)", [timed(client.get, page) for _ in repeats], PAGE_SECONDS
                )
            moves = [timed(client.get, f"{STOCK}/goal", params={"lower": 50_000 + n, "upper": 99_000}) for n in repeats]
            report("A moved slider", moves, PAGE_SECONDS)
    print(f"The workbench's targets: {'met' if all(judged) else 'missed'}")
    return int(not all(judged))


if __name__ == "__main__":
    raise SystemExit(main())
