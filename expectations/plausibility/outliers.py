"""Single cells that are far from what was expected, with the blame put on one cell of each disagreement."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from broodbook.common.wording import figure
from broodbook.expectations.finding import Finding
from broodbook.expectations.plausibility.confirmed import leeways
from broodbook.expectations.plausibility.expected import Expected, Predictor
from broodbook.expectations.plausibility.series import TAIL_DEGREES, Panel, tabulate

_POWERS_OF_A_SLIP = (-3, -2, -1, 1, 2, 3)  # of ten, by which a decimal point may have moved
_CELLS_OF_A_ROW = 3  # so many that miss in one direction have one cause
_NEARBY_YEARS = 5  # a wrong cell can make years this close look wrong too


@dataclass(frozen=True)
class Outlier:
    """`repaired` is the value with its decimal point moved, where that would fit. `score` is in standard deviations."""

    row: int
    column: int
    expected: float
    repaired: float | None
    score: float

    def describe(self, panel: Panel) -> str:
        return (
            f"{panel.years[self.column]} {panel.name(self.row)} is {figure(panel.values[self.row, self.column])}, "
            f"but other years and related series suggest about {figure(self.expected, 2)}."
        )


def find_outliers(observations: pl.DataFrame, thresholds: Mapping[str, float]) -> Iterator[Finding]:
    """The findings of both `lost-digit` and `far-from-history`. Several odd cells of a table's row are one finding."""
    panel = tabulate(observations)
    predictor = Predictor(panel)
    outliers = _outliers(predictor, thresholds, leeways(observations))
    rows = defaultdict(list)
    for cell in sorted(outliers, key=lambda cell: (cell.row, cell.column)):
        is_high = panel.values[cell.row, cell.column] > cell.expected
        rows[panel.labels["stock_id"][cell.row], panel.labels["quantity"][cell.row], cell.column, is_high].append(cell)
    for (*_, is_high), cells in rows.items():
        for first, *rest in [cells] if len(cells) >= _CELLS_OF_A_ROW else [[cell] for cell in cells]:
            check_id = "far-from-history" if rest or first.repaired is None else "lost-digit"
            others = "".join(f"; {panel.name(c.row)} {figure(panel.values[c.row, c.column])}" for c in rest)
            if rest:
                advice = f"Also {'high' if is_high else 'low'}: {others[2:]}. Compare the row with the original record."
            elif first.repaired is None:
                advice = "Compare it with the original record."
            else:
                slip = "lost" if abs(first.repaired) > abs(panel.values[first.row, first.column]) else "gained"
                advice = f"See whether it {slip} a digit: {figure(first.repaired)} would fit."
            also = tuple(int(panel.ids[cell.row, cell.column]) for cell in rest)
            finding = panel.finding(check_id, first.row, [first.column], f"{first.describe(panel)} {advice}", also)
            sites = {panel.labels["site_id"][cell.row] for cell in (first, *rest)}
            if witness := _witness(predictor, first, thresholds):
                finding = replace(finding, message=f"{finding.message} It usually follows {witness} closely.")
            yield replace(
                finding,
                oddness=first.score,
                has_witness=witness is not None,
                evidence=finding.evidence + others,
                site_id=sites.pop() if len(sites) == 1 else None,
            )


def _witness(predictor: Predictor, cell: Outlier, thresholds: Mapping[str, float]) -> str | None:
    """The name of a series that follows this one closely and has a value that year, if the miss is a gross one."""
    partner = predictor.partner(cell.row)
    if partner is None or cell.score < thresholds["witness_score"] or not predictor.seen[partner, cell.column]:
        return None
    is_close = predictor.closeness[cell.row, partner] >= thresholds["witness_correlation"]
    return predictor.panel.name(partner) if is_close else None


def _outliers(predictor: Predictor, thresholds: Mapping[str, float], leeway: Mapping[int, float]) -> list[Outlier]:
    panel, suspects = predictor.panel, []
    lowest = min(thresholds[name] for name in ("lost_digit_score", "spare_zero_score", "far_from_history_score"))
    for row in range(len(panel.values)):
        expected = predictor.predict(row, predictor.seen)
        scores = np.abs(panel.scaled[row] - expected.centre) / expected.spread
        columns = np.flatnonzero((scores >= lowest) | panel.has_spare_decimal[row])
        judged = (_judge(panel, row, int(column), expected, thresholds, leeway) for column in columns)
        suspects += [outlier for outlier in judged if outlier]

    # A wrong cell makes its partner and nearby years look wrong too, so each is judged again without the odder ones.
    blamed: list[Outlier] = []
    is_blamed = np.zeros_like(predictor.seen)
    for cell in sorted(suspects, key=lambda c: (panel.has_spare_decimal[c.row, c.column], c.score), reverse=True):
        causes = np.zeros_like(is_blamed)
        causes[cell.row] = np.abs(panel.years - panel.years[cell.column]) <= _NEARBY_YEARS
        if (partner := predictor.partner(cell.row)) is not None:
            causes[partner, cell.column] = True
        causes &= is_blamed
        if causes.any():
            expected = predictor.predict(cell.row, predictor.seen & ~causes)
            if not _judge(panel, cell.row, cell.column, expected, thresholds, leeway):
                continue
        blamed.append(cell)
        is_blamed[cell.row, cell.column] = True
    return blamed


def _judge(
    panel: Panel,
    row: int,
    column: int,
    expected: Expected,
    thresholds: Mapping[str, float],
    leeway: Mapping[int, float],
) -> Outlier | None:
    value, centre, spread = float(panel.values[row, column]), expected.centre[column], expected.spread[column]
    miss = panel.scaled[row, column] - centre
    score = float(abs(miss) / spread)
    if not np.isfinite(score):
        return None

    def score_of(other: float) -> float:
        return float(abs(panel.scale(row, other) - centre) / spread)

    is_signed, usual = panel.is_signed[row], panel.unscale(row, centre)
    # A tenth of a signed value is seldom odd, so there the digits alone must tell.
    is_shifted = panel.has_spare_decimal[row, column] and (is_signed or score_of(value * 10) < score)
    if is_shifted and score_of(value * 10) <= thresholds["lost_digit_fit"]:
        return Outlier(row, column, usual, value * 10, score)
    repaired = min((value * 10.0**power for power in _POWERS_OF_A_SLIP), key=score_of)
    has_spare_zero = abs(repaired) < abs(value) and panel.has_spare_zero[row, column]
    is_far = score >= thresholds["far_from_history_score"]
    # One true value in ten ends in a zero, and every tenfold one does.
    gain = _surprise(score) - _surprise(score_of(repaired)) + (np.log(10) if has_spare_zero else 0)
    # A total may be a formula that took in the slip, so a sum that holds raises the bar but does not clear a cell.
    if abs(repaired - value) > leeway.get(int(panel.ids[row, column]), np.inf):
        is_slip = score >= thresholds["confirmed_score"]
    elif is_signed:
        # On a linear scale a tenfold error explains any high value, so only a spare zero earns a lower bar.
        is_slip = is_far or (has_spare_zero and score >= thresholds["lost_digit_score"])
    else:
        least = thresholds["spare_zero_score" if has_spare_zero else "lost_digit_score"]
        is_slip = score >= least and gain >= thresholds["lost_digit_gain"]
    if is_slip and score_of(repaired) < min(score, thresholds["lost_digit_fit"]):
        return Outlier(row, column, usual, round(repaired) if panel.step[row] >= 1 <= repaired else repaired, score)
    if is_far and (is_signed or abs(miss) >= np.log(thresholds["far_from_history_ratio"])):
        return Outlier(row, column, usual, None, score)
    return None


def _surprise(score: float) -> float:
    """The negative log likelihood of a miss of so many standard deviations, apart from a constant."""
    return float((TAIL_DEGREES + 1) / 2 * np.log1p(score**2 / TAIL_DEGREES))
