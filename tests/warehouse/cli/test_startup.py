"""What the quick commands import, and the runner of the benchmarks."""

import subprocess
import sys
from pathlib import Path

import pytest

HEAVY = {"great_expectations", "jax", "matplotlib", "numpy", "pandas", "polars", "pyarrow", "rich", "scipy", "sqlglot"}


@pytest.mark.parametrize("command", [["--help"], ["sql", "select count(*) from marts.stock"]])
def test_a_quick_command_imports_no_heavy_library(built, command):
    program = [sys.executable, "-X", "importtime", "-m", "broodbook", "--db", built.path, *command]
    lines = subprocess.run(program, capture_output=True, encoding="utf-8", check=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert "typer" in imported
    assert not imported & HEAVY


def test_the_runner_tells_met_from_missed_and_failed(tmp_path, monkeypatch, capsys):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
    from run_all import main

    bodies = {"quick": "print('met')", "slow": "print('Target: missed'); raise SystemExit(1)", "broken": "1 / 0"}
    for name, body in bodies.items():
        (tmp_path / f"{name}.py").write_text(f'if __name__ == "__main__":\n    {body}\n', encoding="utf-8")

    monkeypatch.setattr(sys, "argv", ["run_all.py", "--skip", "full_build"])
    assert main(tmp_path) == 1
    assert capsys.readouterr().out.endswith("broken: failed\nquick: met\nslow: missed\n")
    monkeypatch.setattr(sys, "argv", ["run_all.py", "--only", "quick"])
    assert main(tmp_path) == 0
