"""An option's value as people type it, which is as TOML."""

import json
import re
import tomllib
from typing import Any


def read_value(text: str) -> Any:
    """What is not TOML, such as a bare word, is text. So is a date."""
    try:
        return json.loads(json.dumps(tomllib.loads(f"value = {text}")["value"], default=str))
    except tomllib.TOMLDecodeError:
        return text


def write_value(value: Any) -> str:
    """On one line. TOML has no null, so a table's empty fields are left out."""
    if isinstance(value, dict):
        order = sorted(value, key=lambda name: name not in ("heading", "column", "match"))
        pairs = [f"{_key(name)} = {write_value(value[name])}" for name in order if value[name] is not None]
        return "{ " + ", ".join(pairs) + " }" if pairs else "{}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(write_value, value)) + "]"
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[a-z_]+", name) else write_value(name)


def read_number(text: str) -> float | None:
    """None if it is no number. Commas may set off thousands, as they do in what Broodbook prints."""
    is_number = re.fullmatch(r"-?((\d{1,3}(,\d{3})+|\d+)(\.\d+)?|\.\d+)([eE]\d{1,2})?", text) and not text.startswith(
        "0,"
    )
    return float(text.replace(",", "")) if is_number else None
