"""Imports run one way. The rules are in pyproject.toml, and docs/architecture.md explains them."""

import subprocess
import sys
from pathlib import Path


def test_imports_keep_to_their_layers():
    program = "from importlinter.cli import lint_imports; raise SystemExit(lint_imports(no_cache=True))"
    ran = subprocess.run(
        [sys.executable, "-c", program], cwd=Path(__file__).parents[1], capture_output=True, encoding="utf-8"
    )
    assert ran.returncode == 0, ran.stdout + ran.stderr
    assert "KEPT" in ran.stdout
