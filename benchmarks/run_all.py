"""Run every benchmark in turn, and list the targets that were missed. Needs Linux or macOS.

    uv run python benchmarks/run_all.py [--db FILE] [--only NAME...] [--skip NAME...] [--baseline-ms MS]

A benchmark is any script of this folder that has a `__main__` block. Those that take `--db` share one full build.
Exits 1 if a target is missed or a script fails.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from flags import parser_for, warehouse_file
from measuring import run_broodbook

FULL_BUILD, FULL_BUILD_SECONDS, FULL_BUILD_MB = "full_build", 60, 3000


def find_scripts(folder: Path) -> dict[str, Path]:
    return {
        path.stem: path
        for path in sorted(folder.glob("*.py"))
        if path.name != Path(__file__).name and '__name__ == "__main__"' in path.read_text(encoding="utf-8")
    }


def takes(script: Path, flag: str) -> bool:
    return f'add_argument("{flag}"' in script.read_text(encoding="utf-8")


def full_build(path: Path) -> str:
    cost = run_broodbook("build", "--db", path)
    verdict = "met" if cost.seconds < FULL_BUILD_SECONDS and cost.megabytes < FULL_BUILD_MB else "missed"
    print(f"{cost}. Target of under {FULL_BUILD_SECONDS} s and {FULL_BUILD_MB} MB: {verdict}")
    return verdict


def run_script(script: Path, flags: Sequence[str]) -> str:
    """Pass its figures on. A crash also exits 1, but does not end on a line of "...: met" or "...: missed"."""
    last_line = ""
    with subprocess.Popen(
        [sys.executable, "-u", script, *flags],
        stdout=subprocess.PIPE,
        encoding="utf-8",
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
    ) as process:
        for last_line in process.stdout or ():
            print(last_line, end="", flush=True)
    if process.returncode == 0:
        return "not judged" if "not judged" in last_line else "met"
    return "missed" if process.returncode == 1 and last_line.rstrip().endswith((": met", ": missed")) else "failed"


def main(folder: Path = Path(__file__).parent) -> int:
    scripts = find_scripts(folder)
    names = [FULL_BUILD, *scripts]
    parser = parser_for(__doc__)
    parser.add_argument("--db", type=warehouse_file, help="a full build to copy, in place of making and timing one")
    for flag, text in (("--only", f"any of: {', '.join(names)}"), ("--skip", "leave these out")):
        parser.add_argument(flag, nargs="+", action="extend", default=[], choices=names, metavar="NAME", help=text)
    parser.add_argument("--baseline-ms", type=float, help="the TMB model's time for one reconstruction")
    arguments = parser.parse_args()
    chosen = [name for name in arguments.only or names if name not in arguments.skip]
    scripts = {name: script for name, script in scripts.items() if name in chosen}
    if not scripts and (arguments.db or not chosen):
        parser.error("Nothing is left to run. Change --only or --skip; full_build runs only without --db.")

    verdicts = {}
    with tempfile.TemporaryDirectory() as scratch:
        shared = Path(scratch) / "salmon.duckdb"
        if arguments.db:
            shutil.copyfile(arguments.db, shared)
            run_broodbook("sql", "select 1", "--db", shared)  # brings a file from another release up to date
        elif FULL_BUILD in chosen or any(takes(script, "--db") for script in scripts.values()):
            print(f"== {FULL_BUILD}", flush=True)
            verdicts[FULL_BUILD] = full_build(shared)
        offered = {"--db": shared, "--baseline-ms": arguments.baseline_ms}
        for name, script in scripts.items():
            print(f"\n== {name}", flush=True)
            flags = [f"{flag}={value}" for flag, value in offered.items() if value is not None and takes(script, flag)]
            verdicts[name] = run_script(script, flags)
    print("\n== Targets", *(f"{name}: {verdict}" for name, verdict in verdicts.items()), sep="\n")
    return int(any(verdict in ("missed", "failed") for verdict in verdicts.values()))


if __name__ == "__main__":
    raise SystemExit(main())
