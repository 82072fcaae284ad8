"""What the state-space model is given: a source's own observations, each once, and never a fit's output.

The `staging.measured_*` views choose them, and each says by which rules. `shared_harvest` is the harvest taken
downstream from the mixed run of a group's members, repeated whole for each of them. `unshared_harvest` has the years of
harvest recorded on a parent stock that is no group. In `tags`, a null site is the stock's unsurveyed waters.
The `combined_` inputs repeat, for each member, the figures of a parent in the option `combined_stocks`.
"""

from broodbook.analytics.engine.model import Input

_COMBINED = "(select unnest($combined_stocks::varchar[]))"
_ABUNDANCE = (
    "quantity, year, site_id, method, method in (from staging.survey_method) as is_survey, fish, cv, missed_days, "
    "days_cv"
)
_PARENT_HARVEST = """
    from staging.stock_in_group
    inner join (
        select source_id, stock_id as group_id, year, fish, cv, is_partial
        from staging.measured_harvest where quantity = 'harvest'
    ) using (source_id, group_id)
    where source_id = $source
"""

INPUTS: dict[str, Input] = {
    "abundance": Input(f"select stock_id, {_ABUNDANCE} from staging.measured_abundance where source_id = $source"),
    "combined_abundance": Input(
        f"select member.stock_id, group_id, stocks, {_ABUNDANCE} from staging.stock_in_group as member "
        "inner join staging.measured_abundance as parent "
        "on member.source_id = parent.source_id and member.group_id = parent.stock_id "
        f"where member.source_id = $source and group_id in {_COMBINED}",
        option="combined_stocks",
    ),
    "harvests": Input(
        "select stock_id, quantity, year, fish, cv, is_partial from staging.measured_harvest where source_id = $source "
        "and stock_id not in (select group_id from staging.stock_in_group where source_id = $source and is_group)"
    ),
    "shared_harvest": Input(
        f"select stock_id, group_id, year, fish, cv, stocks, is_partial {_PARENT_HARVEST} and is_group"
    ),
    "combined_harvest": Input(
        f"select stock_id, group_id, year, fish, cv, stocks, is_partial {_PARENT_HARVEST} "
        f"and not is_group and group_id in {_COMBINED}",
        option="combined_stocks",
    ),
    "unshared_harvest": Input(
        f"select stock_id, group_id as parent_id, year {_PARENT_HARVEST} and not is_group and fish > 0"
    ),
    "tags": Input(
        "select stock_id, site_id, year, value as tags from core.observation "
        "where source_id = $source and quantity = 'tags' and statistic = 'value'"
    ),
    "ages": Input(
        "select stock_id, year, sample_name as sample, sample_type, total_age, is_plus_group, value, is_count, "
        "sample_size from staging.measured_age where source_id = $source"
    ),
    "small_fish": Input(
        "select stock_id, group_id, year, total_age, small, measured "
        "from staging.measured_small_fish where source_id = $source"
    ),
}
