"""The fields of a recipe, from its records, and the recipes that come with Broodbook."""

from broodbook.loaders.recipes.recipe import Recipe, TableRecipe, bundled_recipes
from broodbook.loaders.recipes.rules import Conventions, Description, Facts, Rule
from generators.fields import field_table, fields_of
from generators.markdown import described, generated_from, page, table

INTRODUCTION = f"""# Recipes

A recipe is a TOML file that says how a file of data is read: which sheets and cells, which rows, and what each column
holds. You need one only when a file has a shape that no flag can describe. [Loading](../guide/loading.md) says when.

Add `--save-recipe FILE` to a load to get its recipe, or a draft if the file could not be read. Edit that, and load with
`--recipe FILE`. For example, this is `survey.csv`:

```csv
Survey summary,,,
Yr,Trib,Kind,AUC
2022,North Fork,final,4.1
2022,South Fork,final,-1
2023,North Fork,draft,9.9
2023,North Fork,final,5.2
```

This recipe, `survey.toml`, reads its final counts as thousands of fish:

```toml
[[table]]
cells = "A2"
stock = "bear-chum"
method = "foot"
missing = ["-1"]
keep = {{ Kind = ["final"] }}
columns = [
    {{ heading = "Yr", key = "year" }},
    {{ heading = "Trib", key = "site" }},
    {{ heading = "AUC", quantity = "site_count", unit = 1000 }},
]
```

    broodbook load survey.csv --recipe survey.toml

Your recipe is followed to the letter, and the stock's next such file is read by it too. The load stops and says so if
that file lacks a column, or has a new column of numbers, a new sheet, or new rows beyond `cells`. It also stops if the
recipe gives the `year` itself. A recipe cannot add two columns into one figure.

{generated_from("the records in `loaders/recipes/`")}"""

# Each section has a record's own fields, without those that it inherits.
SECTIONS = (
    ("Where a table is", "These go under `[[table]]`, and choose its cells and rows.", TableRecipe),
    ("How a table is written", "These also go under `[[table]]`.", Conventions),
    (
        "Columns and rows",
        "Each line of `columns` or `rows` is a rule. It finds its column by `heading`, `column` or `match`. Then it "
        "gives a `key` if the column labels the rows, or a `quantity` if it holds figures.",
        Rule,
    ),
    (
        "Facts",
        "A fact under `[[table]]` holds for the whole table, and a fact in a rule holds for that column or row: "
        '`{ column = "D", quantity = "recruits_at_age", age_class = "1.3" }`. A fact that differs from row to row is '
        "a column's `key`.",
        Facts,
    ),
    ("The top of the file", "A recipe that you write needs only its tables.", Recipe),
    ("Stored flags", "`flags` holds the facts, the fields for how a table is written, and these.", Description),
)
EXPORTS = (
    "These exports are known by their headings, and need no flags. With `--stock`, an export of one place is taken as "
    "that stock's, and only its species is read. To read one differently, save its recipe with `--save-recipe` and "
    "edit that."
)
WHAT_IS_READ = {
    "adfg-asl": "Sampled fish, in the Arctic-Yukon-Kuskokwim and Southeast forms.",
    "adfg-fish-counts": "Daily counts, saved as a table. They are taken as a weir's unless you give `--method`.",
    "dart": "Adults of each species. Jacks are left out.",
    "dfo-production": "Total spawners of Fraser sockeye, and recruits at age.",
    "forecastr": "The run or escapement, by age where it has ages. Covariates are left out.",
    "npafc": "Catch in numbers. `<0.05` and `<0.5` are read as missing. A country's rows include the fish of its "
    "areas, so do not add the two.",
    "nuseds": "Natural adult spawners. Where they are blank, it takes the spawners' total, the maximum estimate, or "
    "the total return to the river.",
    "psf": "Spawners and recruits, estimated spawner abundance, and stream surveys.",
}


def render() -> str:
    blocks = [INTRODUCTION]
    for title, text, record in SECTIONS:
        inherited = getattr(record.__base__, "__struct_fields__", ())
        own = [field for field in fields_of(record) if field.name not in inherited]
        blocks += [f"## {title}", text, field_table("Field", own)]
    exports = [(f"`{key}`", described(recipe.name), WHAT_IS_READ.get(key)) for key, recipe in bundled_recipes().items()]
    return page(*blocks, "## Standard exports", EXPORTS, table(("Recipe", "Export", "What is read"), exports))
