"""What the commands that fit read back about a fit."""

import json
import sys
from typing import Any

from broodbook.cli.sentences import count, name_stocks, say
from broodbook.library import Warehouse


def model_and_options(fit_id: int, warehouse: Warehouse) -> tuple[str, dict[str, Any]]:
    model, options = warehouse.sql("select model, options from results.fit where fit_id = $id", id=fit_id).row(0)
    return model, json.loads(options)


def print_notes(fit_id: int, warehouse: Warehouse) -> None:
    query = "select distinct severity, message from results.note where fit_id = $id order by 1 desc, 2"
    for severity, message in warehouse.sql(query, id=fit_id).rows():
        say(f"{severity.capitalize()}: {message}")


def warn_of_open_findings(fit_ids: list[int], warehouse: Warehouse) -> None:
    """A warning holds nothing back, so a result may rest on a slip that `load` pointed out days before."""
    for source_id, warnings, stock_ids in warehouse.sql(
        """
        select source_id, count(*), list(distinct stock_id)
        from qa.check_result
        semi join (
            select source_id, stock_id from results.fit join results.fit_stock using (fit_id)
            where list_contains($ids::integer[], fit_id)
        ) using (source_id, stock_id)
        anti join qa.acknowledgement using (finding_id)
        where severity = 'warning'
        group by source_id order by source_id
        """,
        ids=fit_ids,
    ).rows():
        stock = f" --stock {stock_ids[0]}" if len(stock_ids) == 1 else ""
        sys.stdout.flush()
        print(
            f"The data of {name_stocks(stock_ids)} have {count(warnings, 'open warning')}, and were used as loaded.\n"
            f"  See: broodbook check --source {source_id}{stock}",
            file=sys.stderr,
        )
