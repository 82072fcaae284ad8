import datetime
import random

import numpy as np
import polars as pl
import pytest

from broodbook.analytics.state_space.queries import INPUTS
from broodbook.errors import InputError
from broodbook.loaders.edition import Request, read_edition
from broodbook.loaders.recipes.rules import Description
from broodbook.loaders.tidy import fish_files


def read(*paths, **options):
    edition = read_edition([Request(path, Description(stock="clear", **options)) for path in paths])
    return pl.concat(edition.fish.values())


def ages_of(write, codes, heading="Age", **options):
    return read(write(f"Date,{heading}\n" + "\n".join(f"2020-06-01,{code}" for code in codes)), **options)[
        "age_class"
    ].to_list()


@pytest.mark.parametrize(
    ("codes", "expected"),
    [
        (["1.1", "1.2000000000000002", "NA", "R", "x.3", "E4", ""], ["1.1", "1.2", *[None] * 5]),
        (["12", "13", "22"], ["1.2", "1.3", "2.2"]),
        (["42", "52", "53", "2M"], ["1.2", "1.3", "2.2", None]),
        (["4.0", "5.0"], ["4", "5"]),
        (["4", "6+"], ["4", "6+"]),
        (["1", "1.1"], ["1.0", "1.1"]),
    ],
)
def test_ages_are_judged_by_the_whole_column(write, codes, expected):
    assert ages_of(write, codes) == expected


def test_ambiguous_ages_need_a_heading_or_an_option(write):
    with pytest.raises(InputError, match="--ages"):
        ages_of(write, ["21", "32"])
    with pytest.raises(InputError, match="--ages"):
        ages_of(write, ["3", "12"])
    assert ages_of(write, ["3", "12"], ages="european") == ["0.3", "1.2"]
    assert ages_of(write, ["21", "32"], "GR age") == ["0.1", "1.1"]
    assert ages_of(write, ["21", "32"], ages="european") == ["2.1", "3.2"]


def test_other_spellings_and_identical_rows(write):
    path = write(
        """
        Year,Month,Day,Fish ID,FW age,Ocean age,Sex,Fork length (cm),Gear
        2020,6,1,007,1,3,2,80.5,Weir
        2020,6,1,007,1,3,2,80.5,Weir
        2020,6,2,,R,2,U,,Weir
        """
    )
    first = (datetime.date(2020, 6, 1), "007", "1.3", "female", 805, "weir")
    assert read(path, path).select("date", "fish_id", "age_class", "sex", "length", "method").rows() == [
        first,
        first,
        (datetime.date(2020, 6, 2), None, None, None, None, "weir"),
    ]


def test_a_fishery_outranks_its_gear(write):
    assert read(write("Date,Age,Gear,Fishery\n2020-06-01,1.3,Net,Commercial"))["method"].to_list() == ["commercial"]


def test_rows_that_stand_for_many_fish_are_refused(write):
    with pytest.raises(InputError, match="several fish"):
        read(write("Date,Age,Sex,Count\n2020-06-01,1.3,F,40"), layout="fish-samples")


@pytest.mark.parametrize("separator", [",", "\t"])
def test_large_files_read_and_refuse_as_small_ones_do(tmp_path, monkeypatch, separator):
    chance = random.Random(1)
    choices = (["6/21/2020", "2021-07-02"], [" M", "f", "", '"F"'], ["1.3", "1.2", "NA", "R"], ["515", "", "702.5"])
    lines = ["Date,Sex,Age,Length", *(",".join(map(chance.choice, choices)) for _ in range(60))]
    lines[20:20] = ["", ",,,"]
    good, bad = tmp_path / "good[1].csv", tmp_path / "bad.csv"
    good.write_bytes("\r\n".join(lines).replace(",", separator).encode("utf-8-sig"))
    bad.write_text("\n".join([*lines, "2020-06-31,M,1.3,5", "2020-06-01,Q,old,5l5", *lines[1:5]]))

    def outcome():
        with pytest.raises(InputError) as refusal:
            read(bad)
        return read(good).rows(), str(refusal.value)

    small = outcome()
    monkeypatch.setattr(fish_files, "SMALL_BYTES", 0)
    monkeypatch.setattr(fish_files, "_SECOND_TRY_BYTES", 0)
    monkeypatch.setattr("broodbook.loaders.reading.read_grids", None)
    assert outcome() == small
    assert len(small[0]) == 60
    assert [line.split(":")[0][-3:] for line in small[1].splitlines()] == ["A64", "B65", "C65", "D65"]


def test_parquet_keeps_ages_as_text(tmp_path):
    day = datetime.datetime(2020, 6, 1)
    pl.DataFrame({"date": [day, day], "age": [1.3, None], "length": [700, 500]}).write_parquet(tmp_path / "a.parquet")
    assert read(tmp_path / "a.parquet").select("date", "age_class", "length").rows() == [
        (day.date(), "1.3", 700),
        (day.date(), None, 500),
    ]


def test_a_simple_sample_and_its_later_seasons(warehouse, write):
    first = write(
        """
        Year,Age,Sex,Length
        2020,1.2,M,600
        2020,1.2,M,620
        2020,1.2,F,6100
        2020,1.3,U,800
        2020,NA,F,700
        2021,1.2,M,500
        """
    )
    escapement = write("Year,Escapement\n2020,1000\n2021,50\n2023,80", "escapement.csv")
    report = warehouse.load(first, escapement, stock="clear", source="a")
    assert report.findings.filter(severity="warning")["check_id"].to_list() == ["implausible-length"]
    assert "row 4" in report.findings["message"][0]
    assert warehouse.sql(
        "select samples, proportion, standard_error, mean_length, length_standard_error, fish "
        "from marts.age_composition where year = 2020 and age_class = '1.2'"
    ).row(0) == (4, 0.75, 0.25, 610, pytest.approx(10), None)
    assert warehouse.sql("select proportion from marts.sex_composition where year = 2020").rows() == [(0.5,), (0.5,)]
    by_age = warehouse.sql("select fish from marts.escapement_by_age order by year, age_class")
    assert by_age["fish"].to_list() == [750, 250, 50, 0]
    ages = warehouse.sql(INPUTS["ages"].query.replace("$source", "'a'")).filter(year=2020).sort("total_age")
    assert ages.select("total_age", "value", "is_count", "sample_size").rows() == [(4, 3, True, 4), (5, 1, True, 4)]
    assert not warehouse.load(first, escapement, stock="clear").is_new
    warehouse.fit("brood-table", options={"fill_escapement_ages": True})
    filled = warehouse.sql("select year, fish from marts.escapement_by_age where is_imputed order by age_class")
    assert filled.rows() == [(2023, 70), (2023, 10)]

    warehouse.load(write("Year,Age,Sex\n2021,1.3,F\n2021,1.3,F\n2022,1.3,M", "b.csv"), stock="clear", extends="a")
    assert warehouse.sql("select source_id, samples, unaged_samples from marts.fish_sample order by year").rows() == [
        ("b", 5, 1),
        ("b", 2, 0),
        ("b", 1, 0),
    ]
    warehouse.remove("b")
    assert warehouse.sql("select source_id, count(*) from core.fish group by all").rows() == [("a", 6)]


def test_a_catch_or_an_undated_sample_is_not_weighted_by_passage(warehouse, write):
    fish = write(
        """
        Year,Date,Type,Age,Sex
        2020,2020-06-01,Sport,1.2,M
        2020,2020-06-01,Weir,1.3,F
        2020,,Weir,1.3,F
        """
    )
    report = warehouse.load(fish, write("Date,Passage\n2020-06-01,50\n2020-06-02,9", "weir.csv"), stock="clear")
    assert report.findings["check_id"].to_list() == ["samples-not-stratified"]
    assert warehouse.sql("select stratified_by, fish from marts.age_composition").rows() == [("none", None)] * 2


def test_stratified_estimates_match_the_textbook(warehouse, write):
    """Eight days of 100 fish. The second quartile has too few samples in 2020, and joins the third."""
    chance = np.random.default_rng(2)
    seasons = {2020: [6, 6, 2, 3, 4, 4, 9, 9], 2021: [5, 5, 0, 0, 0, 0, 4, 12]}
    fish = pl.DataFrame(
        {"date": f"{year}-06-0{day}", "stratum": None if year == 2020 else "early" if day < 3 else "late"}
        | {"age": chance.choice(["1.2", "1.3"]), "length": int(chance.integers(500, 900))}
        for year, samples in seasons.items()
        for day, count in enumerate(samples, 1)
        for _ in range(count)
    )
    counts = "Date,Passage\n" + "\n".join(f"{year}-06-0{day},100" for year in seasons for day in range(1, 9))
    warehouse.load(write(fish.write_csv()), write(counts, "weir.csv"), stock="clear")

    for year, way, spans in ((2020, "passage", [(1, 2), (3, 6), (7, 8)]), (2021, "given", [(1, 4), (5, 8)])):
        strata = [
            (
                100 * (b - a + 1),
                fish.filter(pl.col("date").is_between(pl.lit(f"{year}-06-0{a}"), pl.lit(f"{year}-06-0{b}"))),
            )
            for a, b in spans
        ]

        def total(value, strata=strata):
            parts = [(size, rows.select(value).to_series().cast(float).to_numpy()) for size, rows in strata]
            variance = sum(size**2 * (1 - len(y) / size) * y.var(ddof=1) / len(y) for size, y in parts)
            return sum(size * y.mean() for size, y in parts), variance**0.5

        is_old = (pl.col("age") == "1.3").cast(float)
        old, error = total(is_old)
        length = total(is_old * pl.col("length"))[0] / old
        length_error = total(is_old * (pl.col("length") - length))[1] / old
        found = warehouse.sql(
            "select stratified_by, strata, fish, fish_standard_error, proportion, standard_error, mean_length, "
            f"length_standard_error from marts.age_composition where year = {year} and age_class = '1.3'"
        ).row(0)
        assert found[:2] == (way, len(spans))
        assert found[2:] == pytest.approx((old, error, old / 800, error / 800, length, length_error))
        by_age = f"select fish, origin from marts.escapement_by_age where year = {year} and age_class = '1.3'"
        assert warehouse.sql(by_age).rows() == [(pytest.approx(old), "passage")]
    assert warehouse.sql("from marts.escapement").is_empty()
    assert warehouse.sql("from history.age_proportion").is_empty()
    assert warehouse.sql("from staging.spawner_total").is_empty()


@pytest.mark.parametrize("heading", ["Length (cm)", "Length (cm) MEF", "length_cm"])
def test_centimetres_are_found_anywhere_in_a_heading(write, heading):
    assert read(write(f"Date,Sex,{heading}\n2020-06-01,M,61"))["length"].to_list() == [610]


def test_dates_may_be_said_to_start_with_a_short_year(warehouse, write):
    warehouse.load(write("Date,Sex\n23-06-05,M\n23-06-09,F"), stock="clear", date_order="ymd")
    assert warehouse.sql("select min(date) from core.fish").item() == datetime.date(2023, 6, 5)


def test_a_chosen_length_keeps_the_unit_of_its_heading(write):
    path = write("Date,Sex,Size (cm)\n2020-06-01,M,61")
    assert read(path, column_choices={"Size (cm)": "length"})["length"].to_list() == [610]
