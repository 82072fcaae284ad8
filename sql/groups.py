"""The marts by subject. A mart's file names its group in a `Group:` line."""

from broodbook.sql.files import VIEWS, read_sql_file

GROUPS = ("core", "dimensions", "abundance", "ages", "samples", "daily", "goals", "forecasts", "models")
FIRST_MART = "stock_year"


def mart_groups() -> dict[str, str]:
    """Each mart's group, by the mart's name without its schema."""
    files = [read_sql_file(path) for schema in ("history", "marts") for path in (VIEWS / schema).glob("*.sql")]
    return {file.path.stem: file.fields["Group"] for file in files if "Group" in file.fields}
