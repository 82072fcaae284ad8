"""A source's observations as a table of years by series, for the statistical checks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from broodbook.expectations.finding import Finding
from broodbook.expectations.series_names import series_name

Floats = NDArray[np.float64]

KEYS = (
    "stock_id",
    "quantity",
    "statistic",
    "month",
    "week",
    "site_id",
    "method",
    "fishery",
    "age_class",
    "sex",
    "series",
)
FEWEST_YEARS = 4  # with a value other than zero, for a series to be judged
# Real series have more odd years than a normal curve allows, so misses follow Student's t with these degrees.
TAIL_DEGREES = 4
_YEARS_TO_SHOW_DECIMALS = 6  # other years that must lack a digit before it is spare
_PLACES = 6  # digits are read this far on each side of the decimal point
_ROUNDING_ERROR = 1e-6  # of floating point, in units of the digit being read
_ROUNDINGS = (10.0, 100.0, 1000.0)  # to which counts of fish are reported
# A series with decimals that stays below this is a rate or an index. Its step is this share of its median.
_LARGEST_RATE, _STEP_OF_RATE = 100, 0.05
_CALENDAR_YEARS = (1000, 3000)


@dataclass(frozen=True)
class Panel:
    """Rows are series and columns are years. An amount of zero has no logarithm, so it is left out of `scaled`.

    `step` is what a series is rounded to, and at least one for fish. Signed series (covariates) are not logged.
    """

    labels: pl.DataFrame
    years: NDArray[np.int64]
    values: Floats
    ids: NDArray[np.int64]
    step: Floats
    is_signed: NDArray[np.bool_]

    @cached_property
    def scaled(self) -> Floats:
        logs = np.log(np.where(self.values > 0, self.values, np.nan) + self.step[:, None])
        return np.where(self.is_signed[:, None], self.values, logs)

    @cached_property
    def last_digit(self) -> Floats:
        """The power of ten of each value's last digit that is not zero: 2 for 4,100. Infinite for a zero or a blank."""
        places = np.where(np.nan_to_num(self.values) == 0, np.inf, -_PLACES - 1.0)
        for power in range(-_PLACES, _PLACES + 1):
            units = self.values / 10.0**power
            places[(np.abs(units - units.round()) < _ROUNDING_ERROR) & (units.round() != 0)] = power
        return places

    @cached_property
    def has_spare_zero(self) -> NDArray[np.bool_]:
        """Cells that end in a zero where their series shows a digit, as 4,100 among counts to the fish."""
        return np.asarray(self.last_digit > self.last_digit.min(axis=1, keepdims=True, initial=np.inf))

    @cached_property
    def has_spare_decimal(self) -> NDArray[np.bool_]:
        """Cells that alone show a further digit, as 4,100 among thousands or 0.072 among hundredths."""
        is_finest = ~self.has_spare_zero
        is_long = np.isfinite(self.last_digit).sum(axis=1) > _YEARS_TO_SHOW_DECIMALS
        return np.asarray(is_finest & (is_long & (is_finest.sum(axis=1) == 1))[:, None])

    def scale(self, row: int, value: float) -> float:
        return value if self.is_signed[row] else float(np.log(value + self.step[row]))

    def unscale(self, row: int, scaled: float) -> float:
        return scaled if self.is_signed[row] else max(float(np.exp(scaled) - self.step[row]), 0.0)

    def same(self, *keys: str) -> NDArray[np.bool_]:
        """Which pairs of series agree on these keys."""
        codes = self.labels.select(pl.struct(*keys).rank("dense")).to_series().to_numpy()
        return np.asarray(codes[:, None] == codes[None, :])

    def name(self, row: int) -> str:
        return series_name(self.labels.row(row, named=True))

    def finding(self, check_id: str, row: int, columns: list[int], message: str, also: tuple[int, ...] = ()) -> Finding:
        """Placed at the first of the cells. Only that cell is evidence, so a new year leaves the finding as it was."""
        first = columns[0]
        return Finding(
            check_id,
            "warning",
            message,
            f"{self.name(row)} {self.values[row, first]:.10g}",
            stock_id=self.labels["stock_id"][row],
            site_id=self.labels["site_id"][row],
            year=int(self.years[first]),
            observation_id=int(self.ids[row, first]),
            covers=(*self.ids[row, columns].tolist(), *also),
        )


def tabulate(observations: pl.DataFrame) -> Panel:
    """Daily values, codes, goals and age compositions are not amounts with a yearly history, and are left out."""
    value = pl.col("value")
    rows = observations.filter(
        pl.col("year").is_between(*_CALENDAR_YEARS),
        pl.col("day").is_null(),
        value.is_finite(),
        ~pl.col("quantity").str.contains("_code$|_goal$"),
        ~pl.col("quantity").str.ends_with("composition") | (pl.col("statistic") == "sample_size"),
    ).filter((value != 0).sum().over(KEYS) >= FEWEST_YEARS)
    rounding = pl.lit(1.0)
    for step in _ROUNDINGS:
        rounding = pl.when((value % step == 0).all()).then(step).otherwise(rounding)
    is_by_age = pl.col("quantity").first().str.ends_with("_at_age")
    is_rate = (value.max() < _LARGEST_RATE) & (value % 1 != 0).any() & ~is_by_age
    labels = (
        rows.group_by(KEYS)
        .agg(step=pl.when(is_rate).then(value.filter(value != 0).abs().median() * _STEP_OF_RATE).otherwise(rounding))
        .sort(KEYS)
        .with_row_index("row")
    )
    cells = rows.join(labels, on=KEYS, nulls_equal=True)
    years, column = np.unique(cells["year"].to_numpy().astype(np.int64), return_inverse=True)
    values = np.full((labels.height, len(years)), np.nan)
    ids = np.zeros(values.shape, dtype=np.int64)
    values[cells["row"].to_numpy(), column] = cells["value"].to_numpy()
    ids[cells["row"].to_numpy(), column] = cells["observation_id"].to_numpy()
    return Panel(labels, years, values, ids, labels["step"].to_numpy(), (labels["quantity"] == "covariate").to_numpy())
