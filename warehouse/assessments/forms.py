"""The models and their options as plain records, read from the models' own declarations."""

from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import msgspec
from msgspec import inspect

from broodbook.analytics.engine.model import find_model, in_rounds, model_names

Kind = Literal["choice", "flag", "whole", "number", "text", "list", "table"]
_KINDS: dict[type, Kind] = {
    inspect.LiteralType: "choice",
    inspect.BoolType: "flag",
    inspect.IntType: "whole",
    inspect.FloatType: "number",
    inspect.StrType: "text",
    inspect.VarTupleType: "list",
    inspect.TupleType: "list",
}


@dataclass(frozen=True)
class OptionForm:
    """`default` is as JSON would hold it. A `table` is any value that is written as TOML."""

    name: str
    description: str
    kind: Kind
    default: Any
    choices: tuple[Any, ...] = ()
    may_be_empty: bool = False


@dataclass(frozen=True)
class ModelForm:
    name: str
    description: str
    purposes: tuple[str, ...]
    is_sampled: bool
    options: tuple[OptionForm, ...]


@cache
def model_forms() -> tuple[ModelForm, ...]:
    """In the order in which an assessment would run them."""
    return tuple(_form(name) for names in in_rounds(model_names()) for name in names)


def _form(name: str) -> ModelForm:
    model = find_model(name)
    defaults = msgspec.json.decode(msgspec.json.encode(model.options()))
    declared = inspect.type_info(model.options)
    assert isinstance(declared, inspect.StructType)
    options = tuple(_option(field, defaults.get(field.encode_name)) for field in declared.fields)
    return ModelForm(name, model.description, model.purposes, model.is_sampled, options)


def _option(field: inspect.Field, default: Any) -> OptionForm:
    about = (field.type.extra_json_schema or {}) if isinstance(field.type, inspect.Metadata) else {}
    kinds = _alternatives(field.type)
    filled = [kind for kind in kinds if not isinstance(kind, inspect.NoneType)]
    kind = _KINDS.get(type(filled[0]), "table") if len(filled) == 1 else "table"
    choices = filled[0].values if kind == "choice" and isinstance(filled[0], inspect.LiteralType) else ()
    return OptionForm(field.encode_name, about.get("description", ""), kind, default, choices, len(filled) < len(kinds))


def _alternatives(kind: inspect.Type) -> list[inspect.Type]:
    if isinstance(kind, inspect.Metadata):
        return _alternatives(kind.type)
    if isinstance(kind, inspect.UnionType):
        return [each for part in kind.types for each in _alternatives(part)]
    return [kind]
