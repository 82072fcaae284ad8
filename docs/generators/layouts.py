"""The layouts, each with its example."""

from broodbook.loaders.detect.layouts import layouts
from generators.markdown import described, generated_from, page

INTRODUCTION = f"""# Layouts

A layout is a shape of table that [`load`](../guide/loading.md) recognises from its headings. Each has a small made-up
example here. Give `--stock` for a file that names no stock. `broodbook template LAYOUT` writes an example's headings to
a file for you to fill in.

{generated_from("`loaders/detect/layouts/`")}"""


def render() -> str:
    sections = [
        f"## {name}\n\n{described(layout.description)}\n\n```csv\n{layout.example.strip()}\n```"
        for name, layout in layouts().items()
    ]
    return page(INTRODUCTION, *sections)
