"""Known broods, written in random shapes, come back whole or draw a question. They never come back wrong."""

import csv
import random

import openpyxl

from broodbook import ReadingError
from broodbook.loaders.edition import Request, read_edition
from broodbook.loaders.recipes.rules import Description

AGES = {"1.2": 4, "1.3": 5, "2.3": 6}
SPAWNERS = ["Escapement", "Spawners", "Escap.", "spwn", "Sp", "S", "total_spawners", "Tower", "Wild spawners", "AUC"]
YEARS = ["Brood year", "BY", "broodyr", "Brood.Year", "BroodYear"]
EXTRAS = {
    "Comments": lambda rng, brood: rng.choice(["", "weir out", '"']),
    "Total": lambda rng, brood: sum(brood["ages"].values()),
    "Yield": lambda rng, brood: sum(brood["ages"].values()) - brood["spawners"],
    "EFS": lambda rng, brood: brood["spawners"] // 2,
    "ER_Age4": lambda rng, brood: round(rng.random(), 2),
}


def shaped(rng, broods):
    """A header and its rows, with the ages in the columns or in the rows."""
    year, spawners, missing = rng.choice(YEARS), rng.choice(SPAWNERS), rng.choice(["", "NA", "-999", "-"])
    scale, unit = rng.choice([(1, ""), (1, ""), (1000, " (thousands)")])
    rows = []
    extras, prefix = rng.sample(sorted(EXTRAS), rng.randint(0, 2)), rng.choice(["", "Age ", "R", "rec_"])
    shape = rng.choice(["wide", "wide", "long", "parts"])
    for brood in broods:
        row = {year: brood["year"], spawners + unit: missing if brood["is_lost"] else brood["spawners"] / scale}
        if shape == "wide":
            ages = {prefix + age: fish for age, fish in brood["ages"].items()}
            rows.append(row | ages | {name: EXTRAS[name](rng, brood) for name in extras})
        for age, fish in brood["ages"].items() if shape != "wide" else ():
            named = {"Age": age} if shape == "long" else dict(zip(("fw_age", "ocean_age"), age.split("."), strict=True))
            back = {"Return year": brood["year"] + AGES[age]} if len(extras) == 1 else {}
            rows.append(row | named | {"Recruits": fish} | back)
    header = list(rows[0])
    if shape != "wide":
        rng.shuffle(header)
    if rng.random() < 0.3:
        rows.reverse()
    return [header, *([row[name] for name in header] for row in rows)]


def written(rng, rows, path):
    if rng.random() < 0.4:
        rows = [["Bear River sockeye salmon"], [], *rows, [], ["Note: the last years are preliminary."]]
    if rng.random() < 0.7:
        with (path := path.with_suffix(".csv")).open("w", newline="") as file:
            csv.writer(file, delimiter=rng.choice(",,\t")).writerows(rows)
        return path
    book, margin = openpyxl.Workbook(), [None] * rng.randint(0, 2)
    for row in rows:
        book.active.append(margin + row)
    book.save(path := path.with_suffix(".xlsx"))
    return path


def test_known_broods_come_back_or_draw_a_question(tmp_path):
    read = 0
    for seed in range(150):
        rng = random.Random(seed)
        broods = [
            {
                "year": year,
                "spawners": rng.randrange(2000, 90000, 10),
                "is_lost": year == 2003 and rng.random() < 0.5,
                "ages": {age: rng.randint(100, 60000) for age in AGES},
            }
            for year in range(2001, 2001 + rng.randint(6, 12))
        ]
        path = written(rng, shaped(rng, broods), tmp_path / str(seed))
        try:
            edition = read_edition([Request(path, Description(stock="bear-sockeye"))])
        except ReadingError:
            continue
        read += 1
        truth = {("recruits_at_age", b["year"], age, fish) for b in broods for age, fish in b["ages"].items()}
        truth |= {("escapement", b["year"], None, b["spawners"]) for b in broods if not b["is_lost"]}
        truth_totals = {("recruits", b["year"], None, sum(b["ages"].values())) for b in broods}
        found = edition.observations.filter(statistic="value").drop_nulls("value")
        assert set(found.select("quantity", "year", "age_class", "value").rows()) - truth_totals == truth, seed
    assert read > 100
