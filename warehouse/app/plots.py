"""Small plots that must follow a slider, laid out as coordinates for the `plot` macro."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

Points = Sequence[tuple[float, float | None]]

_LEFT, _RIGHT, _TOP, _BOTTOM = 48, 16, 10, 22


@dataclass
class Plot:
    """`lines` are each a style and an SVG path.

    `dots` are a style and a place, and `band` is x, y, width and height.
    """

    title: str
    width: int
    height: int
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    lines: list[tuple[str, str]] = field(default_factory=list)
    dots: list[tuple[str, float, float]] = field(default_factory=list)
    band: tuple[float, float, float, float] | None = None
    x_ticks: list[tuple[float, str]] = field(default_factory=list)
    y_ticks: list[tuple[float, str]] = field(default_factory=list)

    def x(self, value: float) -> float:
        return round(_LEFT + _share(value, self.x_range) * (self.width - _LEFT - _RIGHT), 1)

    def y(self, value: float) -> float:
        return round(self.height - _BOTTOM - _share(value, self.y_range) * (self.height - _TOP - _BOTTOM), 1)

    def line(self, points: Points, style: str = "") -> None:
        """It breaks at a missing value."""
        path, pen = [], "M"
        for x, y in points:
            path += [] if y is None else [f"{pen}{self.x(x)} {self.y(y)}"]
            pen = "M" if y is None else "L"
        self.lines.append((style, "".join(path)))

    def shade(self, xs: tuple[float, float], ys: tuple[float, float]) -> None:
        left, top = self.x(xs[0]), self.y(ys[1])
        self.band = left, top, max(self.x(xs[1]) - left, 1), max(self.y(ys[0]) - top, 1)


def _share(value: float, span: tuple[float, float]) -> float:
    return 0.5 if span[0] == span[1] else min(max((value - span[0]) / (span[1] - span[0]), 0), 1)


def _ticks(low: float, high: float) -> list[float]:
    if high <= low:
        return [low]
    decade = 10 ** math.floor(math.log10((high - low) / 4))
    step = next(decade * multiple for multiple in (1, 2, 5, 10) if (high - low) / (decade * multiple) <= 5)
    return [step * place for place in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]


def _short(value: float) -> str:
    unit, mark = (1e6, "M") if abs(value) >= 1e6 else (1e3, "k") if abs(value) >= 1e3 else (1, "")
    return f"{value / unit:g}{mark}"


def curves(title: str, lines: Mapping[str, Points], *, are_chances: bool = False) -> Plot:
    """Each line under its style, against spawners."""
    points = [point for line in lines.values() for point in line]
    top = 1 if are_chances else max([1, *(1.08 * y for _, y in points if y is not None)])
    plot = Plot(title, 620, 260, (0, max(x for x, _ in points)), (0, top))
    for style, line in lines.items():
        plot.line(line, style)
    plot.x_ticks = [(plot.x(x), _short(x)) for x in _ticks(*plot.x_range)]
    plot.y_ticks = [(plot.y(y), f"{y:.0%}" if are_chances else _short(y)) for y in _ticks(0, top)]
    return plot


def series(
    title: str, rows: Sequence[tuple[object, float | None, bool]], size: tuple[int, int], reach: float = 0
) -> Plot | None:
    """Values by year, or by any other label in order, with some of them picked out."""
    values = [value for _, value, _ in rows if value is not None and math.isfinite(value)]
    if len(values) < 2:
        return None
    places = [name if isinstance(name, int) else place for place, (name, _, _) in enumerate(rows)]
    plot = Plot(title, *size, (min(places), max(places)), (min(0, *values), 1.06 * max(0, reach, *values)))
    shown = [(place, value if value in values else None) for place, (_, value, _) in zip(places, rows, strict=True)]
    plot.line(shown, "faint")
    plot.dots = sorted(
        ("picked" if row[2] else "", plot.x(x), plot.y(y))
        for (x, y), row in zip(shown, rows, strict=True)
        if y is not None
    )
    plot.x_ticks = [(plot.x(places[at]), str(rows[at][0])) for at in sorted({0, len(rows) // 2, len(rows) - 1})]
    plot.y_ticks = [(plot.y(y), _short(y)) for y in _ticks(*plot.y_range)]
    return plot
