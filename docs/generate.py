"""Write the pages of `reference/`. The modules of `generators/` make them.

Run it with `uv run python docs/generate.py`.
"""

from pathlib import Path

from generators import checks, commands, layouts, library, options, recipes, schema

from broodbook.query import cookbook

REFERENCE = Path(__file__).with_name("reference")
PAGES = {
    "checks.md": checks.render,
    "commands.md": commands.render,
    "cookbook.md": lambda: cookbook.PAGE.read_text(encoding="utf-8"),
    "layouts.md": layouts.render,
    "library.md": library.render,
    "options.md": options.render,
    "recipes.md": recipes.render,
    "schema.md": schema.render,
}

if __name__ == "__main__":
    for name, render in PAGES.items():
        (REFERENCE / name).write_text(render(), encoding="utf-8", newline="\n")
