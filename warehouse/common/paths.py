"""Paths as users type them."""

from pathlib import Path


def user_path(given: str | Path) -> Path:
    """Windows shells leave `~` for us to expand. A name that only begins with it, as Excel's lock files do, stays."""
    path = Path(given)
    return path.expanduser() if path.parts[:1] == ("~",) else path
