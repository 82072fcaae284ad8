"""Connect to PostgreSQL without letting the password into any message."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from broodbook.errors import InputError

try:
    import psycopg
    from psycopg.conninfo import conninfo_to_dict
except ImportError as error:  # psycopg looks for libpq as it is imported
    raise InputError(
        "Publishing needs PostgreSQL's client library, libpq, which was not found. Broodbook brings it along except on "
        "Windows on ARM. Install PostgreSQL's client and put its bin folder on the PATH, or use `broodbook export`. "
        "Nothing was published."
    ) from error

_CONNECT_SECONDS = 15
_HOW_TO_WRITE = (
    "Write it as postgresql://USER@HOST:PORT/DATABASE or service=NAME. In a name or password, write @ as %40, "
    "/ as %2F, ? as %3F, % as %25 and a space as %20; or put the password in PGPASSWORD. Nothing was published."
)


def read_address(url: str) -> dict[str, Any]:
    """The settings in a URL. A bad one is never quoted: any part of it may be a piece of the password."""
    url = url.strip()
    unreadable = InputError(f"The PostgreSQL address cannot be read. {_HOW_TO_WRITE}")
    # libpq ends the password at the first @ or /, and would take the rest for a host to call and to name in errors.
    if not url or (re.match(r"\w+://", url) and "@" in url and not re.fullmatch(r"\w+://[^@/?]*@[^@]*", url)):
        raise unreadable
    try:
        settings = conninfo_to_dict(url)
    except (psycopg.Error, UnicodeError):
        settings = None
    if settings is None or not re.fullmatch(r"[\d,]*", str(settings.get("port", ""))):
        raise unreadable
    return settings


@contextmanager
def connected(settings: dict[str, Any]) -> Iterator[psycopg.Connection]:
    """A connection with no transaction open. libpq fills in what `settings` lack from its variables and files."""
    defaults: dict[str, Any] = {"fallback_application_name": "broodbook"}
    if "PGCONNECT_TIMEOUT" not in os.environ:
        defaults["connect_timeout"] = _CONNECT_SECONDS
    chosen: dict[str, Any] = defaults | settings | {"client_encoding": "utf8"}
    connection, cause = None, ""
    try:
        connection = psycopg.connect(autocommit=True, **chosen)
    except (psycopg.Error, UnicodeError) as error:
        cause = " ".join(str(error).partition("Multiple connection attempts")[0].split()).rstrip(".")
    # Raised out here so that it does not carry the driver's error, which holds the connection and its password.
    if connection is None:
        for secret in filter(None, (settings.get("password"), os.environ.get("PGPASSWORD"))):
            cause = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", cause)
        raise InputError(
            f"Cannot connect to PostgreSQL ({cause}). Check the address, and the password in it, in PGPASSWORD or in "
            "the password file. Nothing was published."
        )
    with connection:
        yield connection
