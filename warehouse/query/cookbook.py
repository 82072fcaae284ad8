"""The cookbook's questions. Its page is kept in the package, and the manual has a copy."""

import re
from pathlib import Path

from broodbook.sql.database import quote_text

PAGE = Path(__file__).with_suffix(".md")


def questions(stock_id: str | None = None) -> dict[str, str]:
    """Each question's query. Given a stock, a query that is about one stock is about that one."""
    found = dict(re.findall(r"^## ([^\n]+).*?```sql\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.M | re.S))
    if stock_id is None:
        return found
    own = f"stock_id = {quote_text(stock_id)}"
    return {question: re.sub(r"stock_id = '[^']*'", lambda _: own, query) for question, query in found.items()}
