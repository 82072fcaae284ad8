"""From a panel to an image: SVG for the page, or a file for a document."""

from __future__ import annotations

import io
import re
import warnings

import matplotlib
from matplotlib.figure import Figure

from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.style import SETTINGS

_DOTS_PER_INCH = 300
_UNUSED = re.compile(r'<metadata>.*?</metadata>|<style type="text/css">.*?</style>|(?<=<g) id="[^"]*"', re.DOTALL)
_GEOMETRY = re.compile(r' (?:d|x|y)="[-\d\s.MLCQz]*"')
_SPARE_DIGITS = re.compile(r"(?<=\.\d\d)\d+")


def image(panel: Panel, kind: str) -> bytes:
    """The figure as "svg", "png" or "pdf"."""
    assert panel.draw is not None
    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # In SVG, the reader's own fonts supply it.
        figure = Figure(figsize=panel.size)
        panel.draw(figure)
        file = io.BytesIO()
        figure.savefig(file, format=kind, dpi=_DOTS_PER_INCH if kind == "png" else 100)
    return file.getvalue()


def inline_svg(panel: Panel) -> str:
    """Without the file's preamble, the ids that would repeat in a page, and digits too fine to see."""
    svg = image(panel, "svg").decode()
    svg = _UNUSED.sub("", svg[svg.index("<svg") :])
    svg = _GEOMETRY.sub(lambda found: _SPARE_DIGITS.sub("", found[0]), svg)
    return re.sub(r"\s*\n\s*", " ", svg).replace("> <", "><")
