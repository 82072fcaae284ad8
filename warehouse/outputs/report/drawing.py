"""From a panel to an image: SVG for the page, or a file for a document."""

from __future__ import annotations

import io
import re
import textwrap
import warnings

import matplotlib
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.style import SETTINGS

_DOTS_PER_INCH = 300
_LETTERS_PER_INCH = 14
_LINE_INCHES = 0.165
_UNUSED = re.compile(r'<metadata>.*?</metadata>|<style type="text/css">.*?</style>|(?<=<g) id="[^"]*"', re.DOTALL)
_GEOMETRY = re.compile(r' (?:d|x|y)="[-\d\s.MLCQz]*"')
_SPARE_DIGITS = re.compile(r"(?<=\.\d\d)\d+")


def image(panel: Panel, kind: str, stock_name: str | None = None) -> bytes:
    """The figure as "svg", "png" or "pdf". With a stock's name it stands alone, between its title and its caption."""
    assert panel.draw is not None
    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # In SVG, the reader's own fonts supply it.
        figure = Figure(figsize=panel.size)
        panel.draw(figure)
        file = io.BytesIO()
        frame = None if stock_name is None else _label(figure, f"{stock_name}: {panel.title}", panel.caption)
        figure.savefig(file, format=kind, dpi=_DOTS_PER_INCH if kind == "png" else 100, bbox_inches=frame)
    return file.getvalue()


def _label(figure: Figure, title: str, caption: str) -> Bbox:
    """Write above and below the figure, and return the frame that holds it all, in inches."""
    width, height = figure.get_size_inches()
    above = textwrap.wrap(title, int(0.8 * _LETTERS_PER_INCH * width))
    below = textwrap.wrap(caption.replace("`", ""), int(_LETTERS_PER_INCH * width))
    figure.text(0.1 / width, 1 + 0.03 / height, "\n".join(above), va="bottom", size=9, weight="bold")
    figure.text(0.1 / width, -0.05 / height, "\n".join(below), va="top", size=8)
    return Bbox([[0, -0.1 - _LINE_INCHES * len(below)], [width, height + 0.15 + _LINE_INCHES * len(above)]])


def inline_svg(panel: Panel) -> str:
    """Without the file's preamble, the ids that would repeat in a page, and digits too fine to see."""
    svg = image(panel, "svg").decode()
    svg = _UNUSED.sub("", svg[svg.index("<svg") :])
    svg = _GEOMETRY.sub(lambda found: _SPARE_DIGITS.sub("", found[0]), svg)
    return re.sub(r"\s*\n\s*", " ", svg).replace("> <", "><")
