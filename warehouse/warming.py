"""Import the slow libraries ahead of the work that needs them."""

import importlib
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_TO_FIT = ("great_expectations", "pandas", "broodbook.assessments.requests", "broodbook.assessments.assessing")
_TO_SHOW = ("broodbook.sources.previewing", "openpyxl", "matplotlib.backends.backend_svg")
_OF_MODELS = ("scipy.special", "scipy.linalg", "scipy.ndimage")
_OF_FIGURES = ("matplotlib.figure", "matplotlib.backends.backend_svg", "jinja2")
# After each of its many small statements, DuckDB waits this long for its turn at Python.
_SWITCH_SECONDS = 0.0002


def warm_up(to_fit: bool) -> None:
    for name in _TO_FIT if to_fit else _TO_SHOW:
        importlib.import_module(name)
    if to_fit:
        from broodbook.assessments.forms import model_forms

        model_forms()
    else:
        from broodbook.loaders.detect.layouts import layouts
        from broodbook.outputs.report import sections

        layouts()
        sections.discover()


@contextmanager
def importing_meanwhile(*, to_draw: bool) -> Iterator[None]:
    """Import the models' and the figures' libraries while the block waits for DuckDB.

    The block must use neither: two threads that import one package can each be given half of it.
    """
    import numpy  # noqa: F401  Both threads need it.

    def import_all() -> None:
        for name in (*_OF_MODELS, *(_OF_FIGURES if to_draw else ())):
            with suppress(Exception):  # the step that needs it will meet the same error
                importlib.import_module(name)

    interval, thread = sys.getswitchinterval(), threading.Thread(target=import_all, daemon=True)
    sys.setswitchinterval(_SWITCH_SECONDS)
    thread.start()
    try:
        yield
    finally:
        thread.join()
        sys.setswitchinterval(interval)
