"""What the ledger counts, and the arithmetic of its tolerances."""

import shutil

import numpy as np
import pytest

from broodbook import Warehouse
from broodbook.expectations.reproduction.ledger import compare

# Each figure as printed, then our value and its tolerance.
FIGURES = {
    "near": ("1,000", 1010, 20),
    "nearer": ("200", 201, 20),
    "far": ("50", 60, 1),
    "zero": ("0", 0, 0.5),
    "not zero": ("0", 7, 0.5),
    "input": ("30", 30, 0),
    "changed input": ("30", 31, 0),
    "wide": ("-2", -1, 2),
}


def ledger_of(path, folder, figures, tolerance="tolerance"):
    (folder / "comparisons").mkdir()
    ours = ", ".join(f"('{item}', {value}, {allowed})" for item, (_, value, allowed) in figures.items())
    queries = {
        "comparisons/all.sql": f"select printed_id, reproduced, {tolerance} as tolerance from printed "
        f"inner join (values {ours}) as ours (item, reproduced, tolerance) using (item)",
        "inputs.sql": "select printed_id from printed where item like '%input'",
        "main-results.sql": "select printed_id, 'Run' as main_result from printed "
        "where item in ('near', 'nearer', 'far', 'input')",
    }
    for name, query in queries.items():
        (folder / name).write_text(query, encoding="utf-8")
    warehouse = Warehouse(shutil.copy(path, folder))
    with warehouse._writing() as database:
        for number, (item, (text, _, _)) in enumerate(figures.items()):
            database.run(
                """
                insert into core.printed_result by name
                select $id as printed_id, 'study' as source_id, 'Table 1' as table_ref, $item as item, '' as row_label,
                    '' as column_label, 'value' as statistic, $value as value, $text as text, true as is_compared,
                    1 as file_id, $id as row_number, 1 as column_number
                """,
                id=number,
                item=item,
                value=float(text.replace(",", "").rstrip("%")),
                text=text,
            )
        compare(database, "study", folder)
    return warehouse


def test_only_a_match_can_be_trivial_and_the_gaps_leave_it_out(empty_file, tmp_path):
    warehouse = ledger_of(empty_file, tmp_path, FIGURES)
    assert set(warehouse.sql("select item, status, trivial_reason from qa.reproduction").rows()) == {
        ("near", "match", None),
        ("nearer", "match", None),
        ("far", "mismatch", None),
        ("zero", "match", "zero"),
        ("not zero", "mismatch", None),
        ("input", "match", "input"),
        ("changed input", "mismatch", None),
        ("wide", "match", "wide_tolerance"),
    }
    assert warehouse.sql("from qa.reproduction_gap").rows() == [("study", "Run", 3, 10, 10, 0.01, 0.2)]


def test_rounding_is_half_the_last_printed_digit(empty_file, tmp_path):
    halves = {"12,737": 0.5, "1.30": 0.005, "-0.3": 0.05, "4.9e-05": 5e-7, "91.5%": 0.05, "78%": 0.5}
    warehouse = ledger_of(empty_file, tmp_path, {text: (text, 0, 0) for text in halves}, "rounding")
    assert dict(warehouse.sql("select item, tolerance from qa.reproduction").rows()) == pytest.approx(halves)


def test_a_monte_carlo_tolerance_is_four_sds_of_the_gap_between_simulated_samplers(empty_file, tmp_path):
    random = np.random.default_rng(1)
    normal, gamma = random.normal(0, 3, (2, 4000, 400)), random.gamma(1, 3, (2, 4000, 400))
    lognormal = random.lognormal(0, np.sqrt(np.log1p(0.4**2)), (2, 4000, 400))
    summaries = {
        "3": normal.mean(axis=2),
        "spread_of_median(3)": np.median(normal, axis=2),
        "spread_of_bound(3)": np.quantile(normal, 0.975, axis=2),
        "spread_of_sd(3, 0)": normal.std(axis=2),
        "spread_of_sd(3, 1)": gamma.std(axis=2),
        "spread_of_cv(0.4)": lognormal.std(axis=2) / lognormal.mean(axis=2),
        "3, printed_draws := 30": (normal[0].mean(axis=1), normal[1, :, :30].mean(axis=1)),
    }
    figures = {spread: ("1", 1, f"monte_carlo_tolerance({spread})") for spread in summaries}
    found = dict(ledger_of(empty_file, tmp_path, figures).sql("select item, tolerance from qa.reproduction").rows())
    simulated = {spread: 4 * np.std(ours - theirs) for spread, (ours, theirs) in summaries.items()}
    assert found == pytest.approx(simulated, rel=0.06)


def test_the_build_counts_no_zero_and_no_input(built_copy):
    tally = built_copy.build(skip_sampling=True).reproduction.filter(source_id="larson-2024")
    # Nine zeros, 27 counts that Tables 1 and 3 repeat, and twelve figures of Table 4 that are under one fish.
    assert tally.select("figures", "match", "explained", "trivial").row(0) == (917, 910, 7, 9 + 27 + 12)
