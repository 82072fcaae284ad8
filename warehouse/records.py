"""TOML files read into typed records. Every folder may import this module."""

import tomllib
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from broodbook.errors import InputError

T = TypeVar("T")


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
        names = ", ".join(getattr(kind, "__struct_encode_fields__", ()))
        raise InputError(f"{place}: {str(error).replace('$.', '')}. The fields here are: {names}.") from error
