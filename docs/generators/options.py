"""The models' options, from their declarations."""

from collections.abc import Iterable, Iterator

from msgspec import inspect

from broodbook import Warehouse
from broodbook.analytics.engine.model import find_model
from generators.fields import field_table, fields_of, records_in
from generators.markdown import contents, described, generated_from, page

INTRODUCTION = f"""# Options

These are the models and their options, in the order in which an [assessment](../guide/assessment.md) runs them.
Set an option with `--set NAME=VALUE`, under `[options]` in an analysis file, or in the `options` of a
[Python call](library.md). A list is written as `[1998, 2004]`, and a table as `{{median=40000,cv=0.3}}`. Put the
setting in quotes if it has spaces or braces. An option with no default here is empty unless you set it.

    broodbook fit ricker --stock bear-sockeye --set errors=ar1 --set "leave_out_years=[1998, 2004]"

The methods are explained in [reconstruction](../methods/reconstruction.md), [ages](../methods/ages.md),
[spawner-recruit](../methods/spawner-recruit.md), [state-space](../methods/state-space.md),
[goals](../methods/goals.md), [simulation](../methods/simulation.md), [forecast](../methods/forecast.md) and
[passage](../methods/passage.md).

{generated_from("the models' declarations in `analytics/`")}"""


def render() -> str:
    models = Warehouse.models()
    blocks = [INTRODUCTION, f"Models: {contents(model.name for model in models)}."]
    for model in models:
        options = fields_of(find_model(model.name).options)
        blocks += [f"## {model.name}", described(model.description), field_table("Option", options), *_nested(options)]
    return page(*blocks)


def _nested(fields: Iterable[inspect.Field], path: str = "") -> Iterator[str]:
    """The fields of each option that is itself a table."""
    for field in fields:
        name = path + field.encode_name
        for record in records_in(field.type):
            yield f"A table in `{name}` has these fields:"
            yield field_table("Field", record.fields)
            yield from _nested(record.fields, f"{name}.")
