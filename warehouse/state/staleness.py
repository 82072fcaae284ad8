"""Mark the fits that today's inputs, or today's revision of their model, would not give."""

from collections import defaultdict
from collections.abc import Sequence

from broodbook.analytics.engine.inputs import InputReader
from broodbook.analytics.engine.model import find_model, in_rounds, model_names
from broodbook.sql.database import Database
from broodbook.state.current_sources import update_current_data


def mark_stale_fits(database: Database, source_ids: Sequence[str]) -> InputReader:
    """A stale fit gives way to another, which changes the inputs of the fits above it. So they go in order.

    The reader that is returned has the inputs as they stand afterwards.
    """
    fits = defaultdict(list)
    for model, *fit in database.rows(
        "select model, fit_id, model_revision, source_id, options, input_hash, is_stale, "
        "list(distinct stock_id order by stock_id) "
        "from results.fit join results.fit_stock using (fit_id) where list_contains($sources, source_id) group by all",
        sources=list(source_ids),
    ):
        fits[model].append(fit)
    borrows: dict[int, dict[str, str]] = defaultdict(dict)
    for fit_id, name, lender in database.rows(
        "select fit_id, input, input_source_id from results.fit_input where is_named"
    ):
        borrows[fit_id][name] = lender
    reader = InputReader(database)
    for names in in_rounds(fits.keys() & set(model_names())):
        changed = []
        for name in names:
            model = find_model(name)
            for fit_id, revision, source_id, options, input_hash, was_stale, stock_ids in fits[name]:
                is_fresh = revision == model.revision and reader.pull(
                    model, source_id, stock_ids, borrows[fit_id], options
                ).matches(input_hash)
                if is_fresh == was_stale:
                    changed.append(fit_id)
        if changed:
            database.run(
                "update results.fit set is_stale = not is_stale where list_contains($ids, fit_id)", ids=changed
            )
            update_current_data(database)
            reader = InputReader(database)
    return reader
