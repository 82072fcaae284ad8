"""The mistakes of a first hour, and what the commands say to them."""

from typing import Literal

import pytest

from broodbook.cli.options import fish
from broodbook.common.records import Record, to_record
from broodbook.errors import InputError
from broodbook.sources.preview import notes_on_new_stocks

BROODS = "Brood year,Spawners,Recruits,R/S\n" + "".join(
    f"{2000 + n},{spawners},{recruits},{recruits / spawners:.2f}\n"
    for n, (spawners, recruits) in enumerate(
        [(1238, 2603), (892, 1830), (1761, 2251), (911, 3286), (702, 2981), (2168, 1720), (1497, 2168), (428, 1826)]
    )
)


def test_a_slip_is_recalled_beside_results_and_a_misnamed_stock_is_pointed_out(cli, warehouse, write):
    loaded = cli("load", write(BROODS.replace("2603,2.10", "2603,21.0"), "old.csv"), "--stock", "bear-creek-sockeye")
    assert "Brood years: 2000–2007" in loaded.out
    assert "Years:" not in loaded.out
    warehouse.remove(warehouse.load(write(BROODS, "gone.csv"), stock="bear-creek-coho").source_id)
    assert cli("sources").out.endswith("\nStocks: bear-creek-sockeye.\n")
    reminder = "have 1 open warning, and were used as loaded.\n  See: broodbook check --source old --stock bear-creek"
    assert reminder in cli("goal", "--stock", "bear-creek", "--format", "CSV").err
    (finding_id,) = warehouse.sql("select finding_id from qa.check_result where severity = 'warning'")["finding_id"]
    warehouse.acknowledge(finding_id, reason="The ratio is misprinted.")
    assert "open warning" not in cli("fit", "ricker").err
    assert "If it is bear-creek-sockeye, give" in cli("check", write(BROODS), "--stock", "bear-sockeye").err


@pytest.mark.parametrize(
    ("river", "species", "is_noted"),
    [
        ("kenai-river", "sockeye", True),
        ("kenaii", "sockeye", True),
        ("kenai", None, True),
        ("kenai-sokeye", None, True),
        ("kenai", "coho", False),
        ("kasilof", "sockeye", False),
    ],
)
def test_only_a_stock_like_a_known_one_is_noted(river, species, is_noted):
    class Stocks:
        def rows(self, query):
            return [("kenai-sockeye", "kenai", "sockeye"), ("-".join(filter(None, (river, species))), river, species)]

    assert bool(list(notes_on_new_stocks(Stocks(), ["kenai-sockeye"]))) == is_noted


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["forecast", "--stock", "bear", "--p-star", "20"], "Write 20% as 0.2."),
        (["forecast", "--stock", "bear", "--limit", "6,5"], "Write it as 9000 or 9,000."),
        (["goal", "--stock", "bear", "--probability", "80%"], "Write 20% as 0.2."),
        (["goal", "--stock", "bear", "--standard", "0.9"], "Write 90% as 90."),
        (["goal", "--stock", "bear", "--goal", "4,5", "9,000"], "Write it as --goal 9000 18000."),
        (["acknowledge", "3fa85f6457"], "Give one with --reason."),
        (["load", "my", "broods.csv"], 'needs quotes around it: "my broods.csv".'),
        (["export", "feed.xlsx"], 'broodbook export "feed" --format xlsx'),
        (["sql", 'from core.stock where stock_id = "bear"'], "single quotes: 'bear'."),
    ],
)
def test_a_mistake_gets_its_way_out(cli, warehouse, write, arguments, advice):
    write(BROODS, "my broods.csv")
    ran = cli(*arguments)
    assert ran.code == 2
    assert advice in ran.err


def test_fish_may_be_typed_as_they_are_printed():
    assert [fish(text) for text in ("6,000", "1,250,000", "6000.5", "0")] == [6000, 1_250_000, 6000.5, 0]


def test_a_wrong_value_is_named_without_a_list_of_the_other_options():
    class Options(Record):
        draws: int = 1
        errors: Literal["independent", "ar1"] = "ar1"

    with pytest.raises(InputError, match=r"^Options: draws must be a whole number, not text\.$"):
        to_record({"draws": "many"}, Options, "Options")
    with pytest.raises(InputError, match=r"errors cannot be 'AR1'\. Choose from: independent, ar1\.$"):
        to_record({"errors": "AR1"}, Options, "Options")


def test_an_example_stays_on_one_line(cli):
    assert "forecast --stock kuskokwim-chinook --p-star 0.2 --harvest 40000\n" in cli("forecast", "-h").out
