"""TOML files read into typed records. Every folder may import this module."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

import msgspec

from broodbook.errors import InputError

T = TypeVar("T")

_TYPES = {"int": "a whole number", "float": "a number", "bool": "true or false", "str": "text", "array": "a list"}


class Record(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """A record in which a misspelt field is an error, never a silent default."""


def about(description: str) -> msgspec.Meta:
    """What a field means, for those who fill it in: `Annotated[int | None, about("The first year to fit.")]`."""
    return msgspec.Meta(description=description)


class TomlFile:
    """A file whose errors name their line. A key is given as its path, such as `"step", 2, "options"`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._text = path.read_text(encoding="utf-8-sig")
            self._fields = tomllib.loads(self._text)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Check the path.") from error
        except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
            raise InputError(f"{path.name} is not TOML in UTF-8: {error}. Fix it and try again.") from error

    def record(self, kind: type[T]) -> T:
        return self.convert(self._fields, kind)

    def convert(self, fields: Any, kind: type[T], *key: str | int) -> T:
        """The `fields` that stand at `key`, as a record."""
        try:
            return _convert(fields, kind)
        except msgspec.ValidationError as error:
            problem, _, inside = str(error).partition(" - at `$")
            path = [name or int(place) for name, place in re.findall(r"\.(\w+)|\[(\d+)\]", inside)]
            unknown = re.findall(r"unknown field `(.+?)`", problem)
            raise self.error([*key, *path, *unknown], _in_words(error, kind)) from error

    def error(self, key: Sequence[str | int], message: str) -> InputError:
        return InputError(f"{self.path.name}, line {self._line(key)}: {message}")

    @contextmanager
    def blaming(self, *key: str | int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.error(key, str(error)) from error

    def _line(self, key: Sequence[str | int]) -> int:
        """Where the first statement that gives the most of `key` begins."""
        # The parser keeps no lines, so it is given more and more of the file.
        lines = self._text.split("\n")
        wanted, start = _depth(self._fields, key), 0
        for end in range(1, len(lines) + 1):
            with suppress(tomllib.TOMLDecodeError):
                if _depth(tomllib.loads("\n".join(lines[:end])), key) == wanted:
                    break
                start = end
        return start + 1


def _depth(fields: Any, key: Sequence[str | int]) -> int:
    """How many parts of `key` lead somewhere."""
    for depth, part in enumerate(key):
        try:
            fields = fields[part]
        except (LookupError, TypeError):
            return depth
    return len(key)


def read_record(path: Path, kind: type[T]) -> T:
    return TomlFile(path).record(kind)


def to_record(fields: Any, kind: type[T], place: str) -> T:
    try:
        return _convert(fields, kind)
    except msgspec.ValidationError as error:
        raise InputError(f"{place}: {_in_words(error, kind)}") from error


def _convert(fields: Any, kind: type[T]) -> T:
    if isinstance(fields, dict) and issubclass(kind, msgspec.Struct):
        kinds = _field_types(kind)
        fields = {name: _as_list(value, kinds.get(name)) for name, value in fields.items()}
    return msgspec.convert(fields, kind)


@cache
def _field_types(kind: Any) -> dict[str, Any]:
    """Each field's type, looking through an `Annotated` that only describes it."""
    kinds = {}
    for field in msgspec.structs.fields(kind):
        inner, *notes = get_args(field.type) if get_origin(field.type) is Annotated else (field.type,)
        is_plain = all(note == about(getattr(note, "description", "")) for note in notes)
        kinds[field.encode_name] = inner if is_plain else field.type
    return kinds


def _as_list(value: Any, kind: Any) -> Any:
    """One value may stand for a list of one, and a number for a name, which spares brackets and quotes on a command
    line.
    """
    if get_args(kind)[-1:] != (...,):
        return value
    values = value if isinstance(value, list | tuple) else [value]
    return [str(each) if kind == tuple[str, ...] and type(each) in (int, float) else each for each in values]


def _record_at(kind: Any, path: str) -> Any:
    """The kind of record that lies at a path such as "step[2]", where it is one."""
    for name in re.findall(r"[a-z_]+", path):
        fields = msgspec.structs.fields(kind) if hasattr(kind, "__struct_fields__") else ()
        kind = next((field.type for field in fields if field.encode_name == name), None)
        while get_args(kind):
            kind = get_args(kind)[1 if get_origin(kind) is dict else 0]
    return kind


def _in_words(error: msgspec.ValidationError, kind: type) -> str:
    """msgspec says "Expected `float` <= 0.999 - at `p_star`"."""
    problem = str(error).replace("$.", "")
    wrong = re.fullmatch(r"Expected `(\w+)(?: \| null)?`(.*?)(?:, got `(\w+)`)? - at `(.+)`", problem)
    if wrong and wrong[1] in _TYPES:
        given = f", not {_TYPES.get(wrong[3], wrong[3])}" if wrong[3] else ""
        return f"{wrong[4]} must be {_TYPES[wrong[1]]}{wrong[2]}{given}."
    unlisted = re.fullmatch(r"Invalid enum value (.+) - at `(\w+)`", problem)
    if unlisted and issubclass(kind, msgspec.Struct):
        choices = _field_types(kind).get(unlisted[2])
        if get_origin(choices) is Literal:
            return f"{unlisted[2]} cannot be {unlisted[1]}. Choose from: {', '.join(map(str, get_args(choices)))}."
    fields = getattr(_record_at(kind, problem.partition(" - at ")[2]), "__struct_encode_fields__", ())
    return f"{problem}." + (f" The fields here are: {', '.join(fields)}." if fields else "")
