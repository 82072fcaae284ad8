"""How `format-1.duckdb.xz` and `names-0.1.0.json` were made. Only release 0.1.0 (commit 6d88aab) may run this.

The numbers are simulated. A later release gets a file and a script of its own, and these are never made again.
"""

import json
import lzma
import tempfile
from pathlib import Path

import duckdb
from released_names import public_names

from broodbook import Warehouse, __version__

HERE = Path(__file__).parent
CORRECTION = """
[[correction]]
cell = { quantity = "escapement", year = 2013 }
expected = 17700
value = 17070
reason = "Two digits were swapped."
"""


def make(folder):
    warehouse = Warehouse(folder / "salmon.duckdb")
    (folder / "fix.toml").write_text(CORRECTION, encoding="utf-8")
    warehouse.load(HERE / "bear-2023.csv", stock="bear-sockeye")
    warehouse.fit("ricker")
    warehouse.load(HERE / "bear-2024.csv", stock="bear-sockeye", corrections=folder / "fix.toml")
    warehouse.load(HERE / "bear-goal.csv", stock="bear-sockeye")
    warehouse.load(HERE / "elk.csv", stock="elk-chinook")
    warehouse.fit("brood-table", stock="bear-sockeye")
    warehouse.fit("ricker", stock="bear-sockeye", options={"errors": "ar1", "first_brood_year": 2009})
    warehouse.goal("bear-sockeye", proposed=(7000, 13000))
    warehouse.forecast("bear-sockeye", p_star=0.2)
    warehouse.fit("reconstruction", stock="elk-chinook")
    revision = warehouse.sql("select finding_id from qa.finding where check_id = 'revision-cell'")["finding_id"][0]
    warehouse.acknowledge(revision, reason="The weir video was recounted.")
    with duckdb.connect(warehouse.path) as connection:
        connection.execute(
            """
            create schema mine;
            create table mine.visit as select 2024 as year, 'The weir flooded twice.' as remark;
            create view mine.counted as select * from marts.escapement join mine.visit using (year);
            """
        )
    return warehouse


if __name__ == "__main__":
    assert __version__ == "0.1.0"
    with tempfile.TemporaryDirectory() as scratch:
        made = make(Path(scratch))
        (HERE / "format-1.duckdb.xz").write_bytes(lzma.compress(made.path.read_bytes(), preset=9))
        names = public_names(made, Path(scratch))
    lines = [f" {json.dumps(name)}: {json.dumps(members)}" for name, members in sorted(names.items())]
    (HERE / "names-0.1.0.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
