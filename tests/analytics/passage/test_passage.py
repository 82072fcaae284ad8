"""`fit passage` against simulated seasons whose totals are known, and the seasons that are not used."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from broodbook.analytics.passage.options import SiteOptions
from broodbook.analytics.passage.seasons import SiteSeasons

BEAR = {"stock": "bear-chinook"}


def seasons(years=range(2001, 2013), seed=1, days=70):
    """Runs that peak around 20 July, early or late, in pulses."""
    generator, rows = np.random.default_rng(seed), []
    for year in years:
        pulses = np.convolve(generator.normal(0, 0.25, days + 2), np.ones(3), "valid")
        curve = np.exp(-(((np.arange(days) - 34 - generator.normal(0, 3)) / 9) ** 2) / 2 + pulses)
        counts = generator.poisson(generator.lognormal(9, 0.4) * curve / curve.sum())
        rows += [(year, date(year, 6, 16) + timedelta(day), float(fish)) for day, fish in enumerate(counts)]
    return pl.DataFrame(rows, ["year", "date", "fish"], orient="row")


def between(first, last):
    return pl.col("date").is_between(date.fromisoformat(first), date.fromisoformat(last))


def csv(days, blank=False):
    return days.select(Date="date", Count=pl.when(blank).then(None).otherwise("fish").cast(pl.Int64)).write_csv()


def totals(days):
    return dict(days.group_by("year").agg(pl.sum("fish")).rows())


def estimated(days, **options):
    days = days.with_columns(variance=None, **({} if "counted_share" in days.columns else {"counted_share": 1.0}))
    return SiteSeasons(days, SiteOptions(**options), 1).estimate({}, 0.4)


def test_hidden_days_are_recovered_and_their_intervals_hold_the_truth():
    errors, by_mean_timing, covered = [], [], []
    for seed in range(4):
        whole = seasons(range(1990, 2020), seed)
        day = (pl.col("date") - pl.date("year", 6, 16)).dt.total_days()
        kind = pl.col("year") % 6
        is_hidden = ((kind == 0) & day.is_between(26, 32)) | ((kind == 2) & (day < 27)) | ((kind == 4) & (day > 41))
        found, daily = estimated(whole.filter(~is_hidden))
        shares = whole["fish"].to_numpy().reshape(30, -1) / np.array(
            [[totals(whole)[year]] for year in range(1990, 2020)]
        )
        is_seen = whole.select(~is_hidden).to_numpy().reshape(30, -1)
        for row, seen in zip(found.to_dicts(), is_seen, strict=True):
            truth = totals(whole)[row["year"]]
            if row["year"] % 2:
                assert (row["estimate"], row["lower"], row["upper"], row["missed_days"]) == (truth, truth, truth, 0)
            else:
                errors.append(row["estimate"] / truth - 1)
                by_mean_timing.append(row["counted"] / shares[1::2, seen].sum(axis=1).mean() / truth - 1)
                covered.append(row["lower"] <= truth <= row["upper"])
        assert daily["estimated"].sum() == pytest.approx((found["estimate"] - found["counted"]).sum())
    assert abs(np.mean(errors)) < 0.03 and 0.88 <= np.mean(covered) < 1
    assert np.mean(np.abs(errors)) < np.mean(np.abs(by_mean_timing))


def test_a_run_that_stops_early_is_not_taken_to_have_started_early():
    is_failing = between("2012-07-20", "2012-09-01")
    whole = seasons().with_columns(fish=pl.when(is_failing).then(pl.col("fish") // 50).otherwise("fish"))
    found, _ = estimated(whole.filter(~between("2012-06-01", "2012-07-08")))
    assert found["estimate"][-1] == pytest.approx(totals(whole)[2012], rel=0.3)


def test_a_site_with_no_history_has_its_short_gaps_filled():
    whole = seasons([2020])
    found, daily = estimated(whole.filter(~between("2020-07-12", "2020-07-14")))
    assert daily["date"].to_list() == [date(2020, 7, day) for day in (12, 13, 14)]
    assert found["lower"][0] < whole["fish"].sum() < found["upper"][0] and found["is_usable"][0]


def test_a_partial_day_is_scaled_and_stated_dates_bound_the_estimates():
    whole = seasons()
    is_half = between("2005-07-20", "2005-07-20")
    halved = whole.with_columns(counted_share=pl.when(is_half).then(0.5).otherwise(1.0))
    halved = halved.with_columns(pl.col("fish") * pl.col("counted_share")).filter(~between("2006-08-10", "2006-09-01"))
    found, daily = estimated(halved, season_end="08-15")
    assert found.filter(year=2005)["estimate"].item() == pytest.approx(totals(whole)[2005], rel=0.005)
    assert daily.filter(year=2006)["date"].max() == date(2006, 8, 15)


def test_a_broken_season_is_used_by_nothing_unless_the_user_says_so(warehouse, write):
    whole = seasons()
    is_lost = between("2004-07-12", "2004-09-01") | between("2006-07-10", "2006-07-13")
    loaded = warehouse.load(write(csv(whole.filter(~is_lost))), **BEAR)
    assert loaded.findings.filter(severity="warning")["check_id", "year"].rows() == [("season-cut-short", 2004)]

    def counts():
        return warehouse.sql("from marts.escapement_count order by year")

    assert 2004 not in counts()["year"] and counts().filter(year=2006)["origin", "missed_days"].row(0) == ("derived", 4)
    goal = warehouse.goal(**BEAR, options={"percentiles": [0, 50]})
    assert goal["goal_lower"][0] == counts()["fish"].min() and counts().height == 11
    filled = counts().filter(year=2006).row(0, named=True)
    assert (filled["origin"], filled["counted"]) == ("fit", totals(whole.filter(~is_lost))[2006])
    assert filled["fish"] == pytest.approx(totals(whole)[2006], rel=2.5 * filled["cv"])
    daily = warehouse.sql("select sum(fish), sum(counted) from marts.daily_passage where year = 2006").row(0)
    assert daily == pytest.approx((filled["fish"], filled["counted"]))
    assert warehouse.sql("select check_id from qa.finding where severity = 'warning'").rows() == [
        ("season-not-usable",)
    ]

    warehouse.fit("passage", **BEAR, options={"use_years": [2004], "unreliable": ["2008-07-01..2008-08-01"]})
    assert 2004 in counts()["year"] and 2008 not in counts()["year"]


@pytest.mark.parametrize(("ends_in_blanks", "reason"), [(False, "in progress"), (True, None)])
def test_a_season_in_progress_is_not_a_total(warehouse, write, ends_in_blanks, reason):
    whole, is_to_come = seasons(), between("2012-07-26", "2012-09-01")
    text = csv(whole, is_to_come) if ends_in_blanks else csv(whole.filter(~is_to_come))
    warehouse.load(write(text), **BEAR)
    assert (2012 in warehouse.sql("from marts.escapement_count")["year"]) == ends_in_blanks
    result = warehouse.assess(**BEAR)
    assert warehouse.sql("select unusable_reason from marts.passage_estimate where year = 2012").item() == reason
    assert result.is_good and result.problems.is_empty()
    assert "Passage: " in result.report.path.read_text(encoding="utf-8")


def test_a_lone_season_that_stops_at_its_peak_has_no_estimate(warehouse, write):
    warehouse.load(write(csv(seasons([2020]).filter(between("2020-06-01", "2020-07-19")))), **BEAR)
    assert warehouse.sql("from marts.escapement_count").is_empty()
    warehouse.fit("passage", **BEAR)
    assert warehouse.sql("select estimate, unusable_reason from marts.passage_estimate").row(0) == (None, "cut short")
