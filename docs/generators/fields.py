"""A table of a record's fields, for the pages on options and recipes."""

from collections.abc import Iterable, Iterator

import msgspec
from msgspec import inspect

from broodbook.common.values import write_value
from generators.markdown import described, table

_KINDS: dict[type, str] = {
    inspect.BoolType: "true or false",
    inspect.IntType: "whole number",
    inspect.FloatType: "number",
    inspect.StrType: "text",
    inspect.VarTupleType: "list",
    inspect.DictType: "table",
    inspect.StructType: "table",
}


def fields_of(record: type) -> tuple[inspect.Field, ...]:
    declared = inspect.type_info(record)
    assert isinstance(declared, inspect.StructType)
    return declared.fields


def field_table(heading: str, fields: Iterable[inspect.Field]) -> str:
    rows = [
        (f"`{field.encode_name}`", _either(_kinds(field.type)), _default(field), described(_about(field.type)))
        for field in fields
    ]
    return table((heading, "Takes", "Default", "Meaning"), rows)


def records_in(kind: inspect.Type) -> Iterator[inspect.StructType]:
    """The records that a field can hold, alone or in a list or table."""
    match kind:
        case inspect.StructType():
            yield kind
        case inspect.Metadata(type=inner) | inspect.VarTupleType(item_type=inner) | inspect.DictType(value_type=inner):
            yield from records_in(inner)
        case inspect.UnionType(types=alternatives):
            for alternative in alternatives:
                yield from records_in(alternative)


def _about(kind: inspect.Type) -> str | None:
    return (kind.extra_json_schema or {}).get("description") if isinstance(kind, inspect.Metadata) else None


def _kinds(kind: inspect.Type) -> list[str]:
    match kind:
        case inspect.Metadata(type=inner):
            return _kinds(inner)
        case inspect.UnionType(types=alternatives):
            return [name for alternative in alternatives for name in _kinds(alternative)]
        case inspect.NoneType():
            return []
        case inspect.LiteralType(values=values):
            return [f"`{value}`" for value in values]
        case inspect.TupleType(item_types=items):
            return [f"list of {len(items)}"]
    return [_KINDS[type(kind)]]


def _either(kinds: list[str]) -> str:
    return " or ".join(filter(None, (", ".join(kinds[:-1]), kinds[-1])))


def _default(field: inspect.Field) -> str:
    if field.required:
        return "required"
    default = field.default if field.default_factory is msgspec.NODEFAULT else field.default_factory()
    if isinstance(default, msgspec.Struct):
        return "see below"
    return "" if default in (None, "", (), {}) else f"`{write_value(msgspec.to_builtins(default))}`"
