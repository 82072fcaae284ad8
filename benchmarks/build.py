"""Measure `broodbook build` from nothing, and a second build of the same file. Needs Linux or macOS.

    uv run python benchmarks/build.py [--repeats N]

Each build is a new process, so its time includes the imports. Exits 1 if a target is missed.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TARGET_SECONDS, TARGET_MB = 20, 1000


def measure(path: Path) -> tuple[float, float]:
    """Wall time in seconds, and peak resident memory in MB."""
    command = [sys.executable, "-m", "broodbook", "build", "--skip-sampling", "--db", str(path)]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, cwd=path.parent) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    if status:
        raise SystemExit(f"The build failed, so its time means nothing.\n{output.decode()}")
    return seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--repeats", type=int, default=3, help="how many warehouses to build (default 3)")
    repeats = parser.parse_args().repeats
    if repeats < 1:
        parser.error("--repeats must be at least 1")
    runs: dict[str, list[tuple[float, float]]] = {"From nothing": [], "Second build": []}
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            for measured in runs.values():
                measured.append(measure(Path(folder) / "salmon.duckdb"))
    is_met = True
    for label, measured in runs.items():
        times, peaks = zip(*measured, strict=True)
        seconds, peak = statistics.median(times), max(peaks)
        print(f"{label}: {seconds:.1f} s (median of {repeats}), peak memory {peak:.0f} MB")
        is_met &= seconds < TARGET_SECONDS and peak < TARGET_MB
    print(f"Targets of under {TARGET_SECONDS} s and {TARGET_MB} MB: {'met' if is_met else 'missed'}")
    return int(not is_met)


if __name__ == "__main__":
    raise SystemExit(main())
