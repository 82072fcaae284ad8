"""The Python library: the public methods of `Warehouse`, and what they return and raise."""

import dataclasses
import inspect
import textwrap
from collections.abc import Callable
from typing import Any

import broodbook
from broodbook import BroodbookError, Warehouse
from generators.markdown import contents, described, generated_from, page, table

INTRODUCTION = f"""# The Python library

Every [command](commands.md) is a method of `Warehouse`. [Querying](../guide/querying.md) shows it in use. Tables come
back as [polars](https://pola.rs) data frames. The [results](#results) and [errors](#errors) below are imported from
`broodbook`.

```python
from broodbook import Warehouse

warehouse = Warehouse("salmon.duckdb", progress=print)
warehouse.build()
fits = warehouse.fit("ricker", stock="kuskokwim-chinook", options={{"bias_correction": False}})
print(warehouse.estimates(fits["fit_id"][0]))
print(warehouse.sql("from marts.escapement where year >= $year", year=2020))
```

{generated_from("the docstrings of `Warehouse` and its results")}"""


def render() -> str:
    methods = {name: method for name, method in inspect.getmembers(Warehouse, callable) if not name.startswith("_")}
    blocks = [INTRODUCTION, "## Warehouse", _signature("Warehouse", Warehouse.__init__), _doc(Warehouse)]
    blocks += ["## Methods", contents(methods)]
    for name, method in methods.items():
        blocks += [f"### {name}", _signature(name, method), _doc(method)]
    classes = [getattr(broodbook, name) for name in broodbook.__all__]
    results = [_result(each) for each in classes if dataclasses.is_dataclass(each)]
    errors = [
        (f"`{each.__name__}`", f"`{each.__base__.__name__}`", _doc(each))
        for each in classes
        if issubclass(each, BroodbookError)
    ]
    return page(
        *blocks,
        "## Results",
        table(("Class", "Has", "Notes"), results),
        "## Errors",
        table(("Error", "A kind of", "Meaning"), errors),
    )


def _doc(member: Any) -> str:
    return described(inspect.cleandoc(member.__doc__ or ""))


def _signature(name: str, method: Callable[..., Any]) -> str:
    signature = inspect.signature(method)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name != "self"]
    returned = "" if signature.return_annotation == "None" else f" -> {signature.return_annotation}"
    text = f"{name}{inspect.Signature(bare)}{returned}"
    return textwrap.fill(text, 110, initial_indent=" " * 4, subsequent_indent=" " * 8, break_on_hyphens=False)


def _result(record: Any) -> tuple[str, str, str]:
    names = [field.name for field in dataclasses.fields(record)]
    names += [name for name, member in vars(record).items() if isinstance(member, property)]
    names += [f"{name}()" for name, member in vars(record).items() if inspect.isfunction(member)]
    # A dataclass with no docstring is given its signature as one.
    notes = "" if record.__doc__.startswith(f"{record.__name__}(") else _doc(record)
    return f"`{record.__name__}`", ", ".join(f"`{name}`" for name in names if not name.startswith("_")), notes
