"""Which edition of a stock's data each step of its assessment belongs to."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property

from broodbook.analytics.engine.inputs import InputReader
from broodbook.sql.database import Database
from broodbook.state.steps import PreferredFit, Step, read_preferred

_KEY = ("stock_id", "quantity", "statistic", "year", "month", "day", "week")
_KEY_NAMES = ("site_id", "method", "fishery", "age_class", "sex", "series")
# Each value with the kind that `core.coverage` offers it as. Age compositions have a current source of their own.
_VALUES = """(
    select observation.*, if(ends_with(quantity, '_age_composition'), 'age_compositions', kind) as kind
    from core.observation as observation inner join core.quantity using (quantity)
)"""
_REVISED = f"""
    with values_of as (from {_VALUES} where source_id in ($old, $new))
    select old.stock_id, old.kind, bool_or(new.value is not null)
    from (from values_of where source_id = $old) as old
    inner join (from values_of where source_id = $new) as new
        on {" and ".join(f"old.{name} is not distinct from new.{name}" for name in (*_KEY, *_KEY_NAMES))}
    where old.statistic <> 'stated_total' and old.value is distinct from new.value
    group by all
"""
# The user's sources that were loaded after the current one, and that `use` has not passed over since.
UNUSED_SOURCES = f"""
    select offered.source_id, offered.stock_id, offered.kind, newer.load_order
    from (
        select source_id, stock_id, kind from core.coverage
        union
        select source_id, stock_id, kind from {_VALUES} where value is not null and statistic <> 'stated_total'
    ) as offered
    inner join core.source as newer using (source_id)
    inner join core.current_source as chosen using (stock_id, kind)
    inner join core.source as older on chosen.source_id = older.source_id
    left join core.source_pick as picked using (stock_id, kind)
    where not newer.is_published and newer.load_order > greatest(older.load_order, picked.last_load_order)
"""


class Editions:
    """The sources of some stocks, and their preferred fits, as they stand. Make a new one after a write."""

    def __init__(self, database: Database, stock_ids: Sequence[str], reader: InputReader | None = None) -> None:
        self._database, self._stock_ids = database, list(stock_ids)
        self.reader = reader or InputReader(database)
        self.load_order: dict[str, int] = dict(database.rows("select source_id, load_order from core.source"))
        self._current: dict[str, dict[str, str]] = defaultdict(dict)
        for stock_id, kind, source_id in database.rows("select stock_id, kind, source_id from core.current_source"):
            self._current[stock_id][kind] = source_id
        self._revised: dict[tuple[str, str], dict[tuple[str, str], bool]] = {}

    @cached_property
    def preferred(self) -> Mapping[tuple[str, str], list[PreferredFit]]:
        return read_preferred(self._database, self._stock_ids)

    @cached_property
    def _loaded(self) -> dict[str, list[tuple[str, bool]]]:
        rows = self._database.rows(
            """
            select stock_id, list((source_id, open_errors is not null) order by load_order desc)
            from (select distinct source_id, stock_id from core.observation)
            inner join core.source using (source_id) left join qa.held_stock using (source_id, stock_id)
            group by stock_id
            """
        )
        return dict(rows)

    @cached_property
    def _unused(self) -> dict[tuple[str, str], list[str]]:
        rows = self._database.rows(
            f"select stock_id, kind, list(source_id order by load_order desc) from ({UNUSED_SOURCES}) "
            "anti join qa.held_stock using (source_id, stock_id) group by all"
        )
        return {(stock_id, kind): sources for stock_id, kind, sources in rows}

    def in_use(self, stock_id: str, kinds: Collection[str] | None = None) -> list[str]:
        """The sources that are current for any kind of data, or for any of `kinds`, the latest first."""
        found = {source for kind, source in self._current[stock_id].items() if kinds is None or kind in kinds}
        return sorted(found, key=self.load_order.__getitem__, reverse=True)

    def has_data(self, step: Step, source_id: str) -> bool:
        return self.reader.has_data(step.model, source_id, step.stock_id, dict(step.borrowed))

    def sources_for(self, step: Step, beneath: Iterable[tuple[Step, str]], others: Iterable[Step]) -> list[str]:
        """Where a step is to run: on the latest current source that has its data, and on none if none has.

        `beneath` has the stock's earlier steps with their sources. A reconstruction of a new edition takes along the
        steps that rested on the old one's. Rules are set on every source that a step of `others` may read.
        """
        if step.source is not None:
            return [step.source]
        kinds = set(step.model.kinds)
        if step.model.sets_rules:
            kinds.update(kind for other in others if other.rests_on(step.purposes) for kind in other.model.kinds)
            return [source for source in self.in_use(step.stock_id, kinds) if self.has_data(step, source)]
        sources = [*self.in_use(step.stock_id, [step.options.leading_kind or ""]), *self.in_use(step.stock_id, kinds)]
        chosen = next((source for source in sources if self.has_data(step, source)), None)
        for earlier, source in beneath:
            is_fit_beneath = step.rests_on(earlier.purposes) and not earlier.model.sets_rules
            if is_fit_beneath and (chosen is None or self._replaces(source, chosen, earlier)):
                chosen = source
        return [] if chosen is None else [chosen]

    def _replaces(self, source_id: str, old_id: str, step: Step) -> bool:
        fits = self.preferred.get((old_id, step.stock_id), [])
        has_fit = any(set(fit.step.purposes) & set(step.purposes) for fit in fits)
        return has_fit and self.load_order[source_id] > self.load_order[old_id]

    def held_with_data(self, step: Step) -> str | None:
        """A source that would serve the step, but for its errors."""
        loaded = self._loaded.get(step.stock_id, [])
        return next((source for source, is_held in loaded if is_held and self.has_data(step, source)), None)

    def latest(self, stock_id: str) -> str | None:
        return next(iter([*self.in_use(stock_id), *(source for source, _ in self._loaded.get(stock_id, []))]), None)

    def revised_by(self, step: Step, source_id: str) -> tuple[str, str] | None:
        """A later source that gives other values for data which the step reads; and their kind.

        It may hold too little to have become current, as one year's harvest does. Its blanks then revise nothing.
        """
        for kind in step.model.reads:
            place = step.stock_id, kind
            current = self._current[step.stock_id].get(kind, source_id)
            for later in (*self._unused.get(place, []), current):
                if self.load_order[later] > self.load_order[source_id]:
                    revised = self._revisions(source_id, later)
                    if place in revised and (revised[place] or later == current):
                        return later, kind
        return None

    def _revisions(self, old_id: str, new_id: str) -> dict[tuple[str, str], bool]:
        """Each stock and kind of data in which two sources differ, and whether by more than the new one's blanks."""
        if (old_id, new_id) not in self._revised:
            rows = self._database.rows(_REVISED, old=old_id, new=new_id)
            self._revised[old_id, new_id] = {(stock_id, kind): has_value for stock_id, kind, has_value in rows}
        return self._revised[old_id, new_id]
