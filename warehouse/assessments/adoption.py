"""Adopt a fit, so that the marts show it and its stock's assessment keeps its settings; or drop one."""

from collections.abc import Sequence

import polars as pl

from broodbook.errors import InputError
from broodbook.sql.database import Database
from broodbook.state.current_sources import update_current_data
from broodbook.state.steps import mark_unasked, next_adopted_order

# A fit, one of its stocks, and a purpose.
Use = tuple[int, str, str]

_USES = "(select unnest($fits) as fit_id, unnest($stocks) as stock_id, unnest($purposes) as purpose)"
_PLACE = ["source_id", "stock_id", "purpose"]


def _listed(uses: Sequence[Use]) -> dict[str, list[object]]:
    return {name: [use[place] for use in uses] for place, name in enumerate(("fits", "stocks", "purposes"))}


def adopt(database: Database, uses: Sequence[Use]) -> None:
    """Put these fits ahead of the others of their sources. A fit that was picked still comes first."""
    if uses:
        database.run(
            f"""
            update results.fit_stock set adopted_order = $next
            where (fit_id, stock_id, purpose) in (
                select (fit_id, stock_id, purpose) from (
                    select fit_id, stock_id, purpose, adopted_order,
                        max(adopted_order) over (partition by source_id, stock_id, purpose) as latest
                    from results.fit_stock inner join results.fit using (fit_id)
                )
                semi join {_USES} using (fit_id, stock_id, purpose)
                left join (select stock_id, purpose, adopted_order as of_step from results.assessment_step)
                    using (stock_id, purpose)
                where coalesce(adopted_order, 0) < greatest(latest, of_step, 1)
            )
            """,
            next=next_adopted_order(database),
            **_listed(uses),
        )


def pick(database: Database, uses: Sequence[Use], *, is_by_user: bool, only_over_a_pick: bool = False) -> None:
    """Keep these fits preferred, whatever is fitted later. The user's pick comes before `build`'s."""
    if not uses:
        return
    wanted = database.frame(
        f"select source_id, stock_id, purpose, fit_id from {_USES} inner join results.fit using (fit_id)",
        **_listed(uses),
    )
    picks = database.frame("from results.pick order by is_by_user")
    if only_over_a_pick:
        rivals = picks.unique(_PLACE, keep="last").join(wanted, on=[*_PLACE, "fit_id"], how="anti")
        wanted = wanted.join(rivals, on=_PLACE, how="semi")
    wanted = wanted.with_columns(is_by_user=is_by_user)
    database.replace("results.pick", pl.concat([picks, wanted]).unique([*_PLACE, "is_by_user"], keep="last"))


def require_sound(database: Database, fit_id: int, consequence: str) -> None:
    found = database.rows("select converged, is_stale from results.fit where fit_id = $fit_id", fit_id=fit_id)
    if not found:
        raise InputError(f'There is no fit {fit_id}. List them with: broodbook sql "from results.fit"')
    converged, is_stale = found[0]
    if is_stale or not converged:
        cause = "is stale" if converged else "did not converge"
        raise InputError(f"Fit {fit_id} {cause}, so {consequence}. Fit it again.")


def prefer(database: Database, fit_id: int) -> pl.DataFrame:
    require_sound(database, fit_id, "it cannot be preferred")
    uses = database.rows("select fit_id, stock_id, purpose from results.fit_stock where fit_id = $id", id=fit_id)
    adopt(database, uses)
    pick(database, uses, is_by_user=True)
    model = database.value("select model from results.fit where fit_id = $id", id=fit_id)
    mark_unasked(database, {(stock_id, model): False for _, stock_id, _ in uses})
    return database.frame("from results.preferred_fit where fit_id = $fit_id order by all", fit_id=fit_id)


def drop_model(database: Database, stock_id: str, model: str) -> None:
    """Take a model out of a stock's assessment, and leave its purposes unserved.

    Its fits of the current sources stay as trials. So do the fits that it had replaced, which would otherwise take its
    place. A source can be current by the runs of such a fit, and then the edition that takes over is cleared too.
    """
    step = "results.assessment_step where stock_id = $stock and model = $model"
    purposes = database.column(f"select purpose from {step}", stock=stock_id, model=model)
    database.run(f"delete from {step}", stock=stock_id, model=model)
    while uses := database.rows(
        """
        select fit_id, stock_id, purpose
        from results.fit inner join results.fit_stock using (fit_id)
        semi join core.current_source using (source_id, stock_id)
        where stock_id = $stock and adopted_order is not null
            and (model = $model or list_contains($purposes::varchar[], purpose))
        """,
        stock=stock_id,
        model=model,
        purposes=purposes,
    ):
        is_listed = f"(fit_id, stock_id, purpose) in (select (fit_id, stock_id, purpose) from {_USES})"
        database.run(f"update results.fit_stock set adopted_order = null where {is_listed}", **_listed(uses))
        database.run(f"delete from results.pick where {is_listed}", **_listed(uses))
        update_current_data(database)
