"""What each model declares is true of its queries and its code."""

import ast
import hashlib
import importlib.util
import json
from pathlib import Path

import pytest

from broodbook.analytics.engine.model import find_model, in_rounds, model_names
from broodbook.sql.view_files import View, dependencies, fits_beneath, read_views

REVISIONS = Path(__file__).with_name("revisions.json")


@pytest.fixture(scope="module")
def views():
    return {view.name: view for view in read_views()}


@pytest.mark.parametrize("name", model_names())
def test_a_model_needs_every_fit_that_its_queries_rest_on(name, views):
    model = find_model(name)
    read = {table for wanted in model.inputs.values() for table in dependencies(View("", wanted.query, "", "", name))}
    assert set(fits_beneath(read, views)) <= set(model.needs)


def test_the_order_of_the_steps_follows_from_the_declarations():
    rounds = in_rounds(["goal", "forecast", "ricker", "state-space", "brood-table"])
    assert list(rounds) == [["brood-table"], ["state-space"], ["forecast", "ricker"], ["goal"]]


def code_fingerprint(name):
    """The model's file and the mathematics that it imports, without comments, docstrings or layout."""
    pending, code = [f"broodbook.analytics.models.{name.replace('-', '_')}"], {}
    while pending:
        if (module := pending.pop()) in code or not module.startswith("broodbook.analytics.") or ".engine" in module:
            continue
        spec = importlib.util.find_spec(module)
        tree = ast.parse(Path(spec.origin).read_text(encoding="utf-8"))
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("broodbook.analytics."):
                folder = Path(importlib.util.find_spec(node.module).origin)
                parts = [alias.name for alias in node.names if folder.name == "__init__.py"]
                pending += [node.module, *(f"{node.module}.{p}" for p in parts if folder.with_name(f"{p}.py").exists())]
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
                node.body = node.body[1:]
        # Only names and values are kept, which every version of Python spells alike.
        words = [getattr(n, key) for n in ast.walk(tree) for key in ("id", "attr") if hasattr(n, key)]
        words += [n.value for n in ast.walk(tree) if isinstance(n, ast.Constant)]
        code[module] = words + [type(n).__name__ for n in ast.walk(tree) if isinstance(n, ast.operator | ast.cmpop)]
    return hashlib.sha256(ascii(sorted(code.items())).encode()).hexdigest()[:16]


def recorded():
    return {name: {"revision": find_model(name).revision, "code": code_fingerprint(name)} for name in model_names()}


def test_no_models_code_changes_without_a_look_at_its_revision():
    then = json.loads(REVISIONS.read_text(encoding="utf-8"))
    changed = [name for name, now in recorded().items() if then.get(name, now) != now]
    assert changed == [], f"If their results can differ, raise their revisions. Then run: uv run python {__file__}"


if __name__ == "__main__":
    REVISIONS.write_text(json.dumps(recorded(), indent=2) + "\n", encoding="utf-8")
