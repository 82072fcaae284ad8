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

_FEW_FISH = 5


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


_last: list[tuple[pl.DataFrame, dict[str, float], Predictor, list[Outlier]]] = []


def survey(observations: pl.DataFrame, thresholds: Mapping[str, float]) -> tuple[Predictor, list[Outlier]]:
    """Several checks read one survey, so the last is kept."""
    for rows, limits, predictor, outliers in _last:
        if limits == thresholds and rows.equals(observations):
            return predictor, outliers
    predictor = Predictor(tabulate(observations))
    outliers = _outliers(predictor, thresholds, leeways(observations))
    _last[:] = [(observations.clone(), dict(thresholds), predictor, outliers)]
    return predictor, outliers


def report(
    observations: pl.DataFrame, thresholds: Mapping[str, float], check_id: str, *, lost_digit: bool
) -> Iterator[Finding]:
    """Three or more cells of one row of a table that miss in the same direction have one cause, so one finding."""
    predictor, outliers = survey(observations, thresholds)
    panel = predictor.panel
    rows = defaultdict(list)
    for cell in sorted(outliers, key=lambda cell: (cell.row, cell.column)):
        is_high = panel.values[cell.row, cell.column] > cell.expected
        rows[panel.labels["stock_id"][cell.row], panel.labels["quantity"][cell.row], cell.column, is_high].append(cell)
    for (*_, is_high), cells in rows.items():
        for first, *rest in [cells] if len(cells) >= 3 else [[cell] for cell in cells]:
            if (first.repaired is not None and not rest) != lost_digit:
                continue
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
            if has_witness := _has_witness(predictor, first, thresholds):
                witness = panel.name(predictor.partners(first.row)[0])
                finding = replace(finding, message=f"{finding.message} It usually follows {witness} closely.")
            yield replace(
                finding,
                oddness=first.score,
                has_witness=has_witness,
                evidence=finding.evidence + others,
                site_id=sites.pop() if len(sites) == 1 else None,
            )


def _has_witness(predictor: Predictor, cell: Outlier, thresholds: Mapping[str, float]) -> bool:
    """Whether a series that follows this one closely has a value that year, and the miss is then a gross one."""
    is_gross = cell.score >= thresholds["witness_score"]
    return is_gross and any(
        predictor.closeness[cell.row, partner] >= thresholds["witness_correlation"]
        and predictor.seen[partner, cell.column]
        for partner in predictor.partners(cell.row)[:1]
    )


def _outliers(predictor: Predictor, thresholds: Mapping[str, float], leeway: Mapping[int, float]) -> list[Outlier]:
    panel, usable = predictor.panel, predictor.seen.copy()
    suspects = []
    for row in range(len(usable)):
        expected = predictor.predict(row, usable)
        scores = np.abs(panel.scaled[row] - expected.centre) / expected.spread
        lowest = min(thresholds[name] for name in ("lost_digit_score", "spare_zero_score", "far_from_history_score"))
        columns = np.flatnonzero((scores >= lowest) | panel.has_spare_decimal[row])
        judged = (_judge(panel, row, int(column), expected, thresholds, leeway) for column in columns)
        suspects += [outlier for outlier in judged if outlier]

    # A wrong cell makes partners and nearby years look wrong too. The oddest without the others takes the blame.
    by_row = defaultdict(list)
    for suspect in suspects:
        by_row[suspect.row].append(suspect)
    rivals = {
        suspect: [s for row in predictor.partners(suspect.row) for s in by_row[row] if s.column == suspect.column]
        + [s for s in by_row[suspect.row] if 0 < abs(s.column - suspect.column) <= 5]
        for suspect in suspects
    }

    def without(suspect: Outlier, others: list[Outlier]) -> Expected:
        rest = usable.copy()
        rest[[other.row for other in others], [other.column for other in others]] = False
        return predictor.predict(suspect.row, rest)

    def oddness(suspect: Outlier) -> float:
        if not rivals[suspect] or panel.has_spare_decimal[suspect.row, suspect.column]:
            return np.inf
        expected = without(suspect, rivals[suspect])
        miss = panel.scaled[suspect.row, suspect.column] - expected.centre[suspect.column]
        return float(abs(miss) / expected.spread[suspect.column])

    blamed: list[Outlier] = []
    for suspect in sorted(suspects, key=oddness, reverse=True):
        causes = [rival for rival in rivals[suspect] if rival in blamed]
        if not causes or _judge(panel, suspect.row, suspect.column, without(suspect, causes), thresholds, leeway):
            blamed.append(suspect)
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
    repaired = min((value * 10.0**power for power in (-3, -2, -1, 1, 2, 3)), key=score_of)
    has_spare_zero = abs(repaired) < abs(value) and panel.has_spare_zero[row, column]
    if not has_spare_zero and _is_managed(panel, row, column, is_low=miss < 0):
        return None
    if miss < 0 and _is_scarce_age(panel, row, column):
        return None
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


def _is_scarce_age(panel: Panel, row: int, column: int) -> bool:
    """An age that some earlier year lacks altogether may well have a few fish."""
    is_few = panel.values[row, column] <= _FEW_FISH
    return bool(panel.labels["age_class"][row] and is_few and (panel.values[row, :column] == 0).any())


def _is_managed(panel: Panel, row: int, column: int, *, is_low: bool) -> bool:
    """A harvest that a year close by nearly matches is a fishery closing or opening, not a slip."""
    distance = np.abs(panel.years - panel.years[column])
    beside = panel.values[row, (distance > 0) & (distance <= (1 if is_low else 3))]
    is_harvest = panel.labels["quantity"][row] in ("harvest", "harvest_part")
    value = panel.values[row, column]
    return is_harvest and bool((beside <= 2 * value if is_low else beside >= value / 2).any())
