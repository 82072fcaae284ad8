"""TOML files read into typed records. Every folder may import this module."""

import re
import tomllib
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args, get_origin

import msgspec

from broodbook.errors import InputError

T = TypeVar("T")

_TYPES = {"int": "a whole number", "float": "a number", "bool": "true or false", "str": "text", "array": "a list"}


class Record(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """A record in which a misspelt field is an error, never a silent default."""


def read_record(path: Path, kind: type[T]) -> T:
    try:
        fields = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path.name} is not TOML in UTF-8: {error}. Fix it and try again.") from error
    return to_record(fields, kind, path.name)


def to_record(fields: Any, kind: type[T], place: str) -> T:
    """One name may stand for a list of one, which spares the quotes and brackets on a command line."""
    if isinstance(fields, dict) and issubclass(kind, msgspec.Struct):
        lists = {field.encode_name for field in msgspec.structs.fields(kind) if field.type == tuple[str, ...]}
        fields = {
            name: [value] if name in lists and isinstance(value, str) else value for name, value in fields.items()
        }
    try:
        return msgspec.convert(fields, kind)
    except msgspec.ValidationError as error:
        raise InputError(f"{place}: {_in_words(str(error).replace('$.', ''), kind)}") from error


def _in_words(problem: str, kind: type) -> str:
    """msgspec says "Expected `float` <= 0.999 - at `p_star`"."""
    wrong = re.fullmatch(r"Expected `(\w+)(?: \| null)?`(.*?)(?:, got `(\w+)`)? - at `(.+)`", problem)
    if wrong and wrong[1] in _TYPES:
        given = f", not {_TYPES.get(wrong[3], wrong[3])}" if wrong[3] else ""
        return f"{wrong[4]} must be {_TYPES[wrong[1]]}{wrong[2]}{given}."
    unlisted = re.fullmatch(r"Invalid enum value (.+) - at `(\w+)`", problem)
    if unlisted and issubclass(kind, msgspec.Struct):
        for field in msgspec.structs.fields(kind):
            if field.encode_name == unlisted[2] and get_origin(field.type) is Literal:
                return (
                    f"{unlisted[2]} cannot be {unlisted[1]}. Choose from: {', '.join(map(str, get_args(field.type)))}."
                )
    return f"{problem}. The fields here are: {', '.join(getattr(kind, '__struct_encode_fields__', ()))}."
