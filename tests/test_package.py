import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from broodbook import InputError

ROOT = Path(__file__).parent.parent


def test_every_package_is_listed_for_the_wheel():
    """One that is not listed is left out of the wheel without a word."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
    found = {
        ".".join((name, *path.parent.relative_to(ROOT / folder).parts))
        for name, folder in settings["package-dir"].items()
        for path in (ROOT / folder).rglob("__init__.py")
    }
    assert found == set(settings["packages"])


@pytest.mark.parametrize(
    ("system", "machine", "left_out"),
    [
        ("darwin", "x86_64", {"arviz", "jax", "nutpie"}),
        ("win32", "ARM64", {"arviz", "jax", "nutpie", "psycopg[binary]"}),
        ("darwin", "arm64", set()),
        ("win32", "AMD64", set()),
        ("linux", "x86_64", set()),
        ("linux", "aarch64", set()),
    ],
)
def test_a_library_is_left_out_only_where_it_is_not_built(system, machine, left_out):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    computer = {"sys_platform": system, "platform_machine": machine}
    assert left_out == {
        wanted.name + "".join(f"[{extra}]" for extra in wanted.extras)
        for wanted in map(Requirement, project["dependencies"])
        if wanted.name != "cryptography" and wanted.marker and not wanted.marker.evaluate(computer)
    }


def test_without_jax_a_build_does_the_rest_and_a_fit_says_why_not(built_copy, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "jax", None)
    ran = cli("build", "--no-report")
    assert ran.code == 0, ran.err
    assert "needs the library jax" in " ".join(ran.out.split()) and "reimer-2020" in ran.out
    ran = cli("fit", "state-space", "--stock", "deshka-chinook", "--source", "reimer-2020")
    assert ran.code == 1
    assert "needs the library jax" in " ".join((ran.out + ran.err).split())


def test_without_libpq_publishing_says_why_not(warehouse, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    monkeypatch.delitem(sys.modules, "broodbook.outputs.publishing.connection", raising=False)
    with pytest.raises(InputError, match="libpq"):
        warehouse.publish("")
