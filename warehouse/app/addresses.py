"""The addresses of the pages."""

from urllib.parse import quote, urlencode


def address(*parts: object, **query: object) -> str:
    """Query values that are None or empty are left out."""
    path = "/" + "/".join(quote(str(part), safe="") for part in parts)
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given)}" if given else path


def stock_page(stock_id: str, *parts: object, **query: object) -> str:
    return address("stocks", stock_id, *parts, **query)


def own_page(given: str) -> str:
    """A form's way back, which must not lead off the workbench."""
    return given if given.startswith("/") and given[1:2] not in ("/", "\\") and given.isprintable() else "/"
