"""Empty files to fill in, one for each layout."""

from pathlib import Path

import polars as pl

from broodbook.errors import InputError
from broodbook.loaders.detect.layouts import layouts


def list_layouts() -> pl.DataFrame:
    rows = [(name, layout.headings) for name, layout in layouts().items()]
    return pl.DataFrame(rows, ["layout", "description"], orient="row")


def write_template(name: str, out: Path | None) -> Path:
    """Write the headings of the layout's example, by default to `<layout>.csv`. No file is ever overwritten."""
    known = layouts()
    if name not in known:
        raise InputError(f'There is no layout "{name}". The layouts are: {", ".join(known)}.')
    path = out or Path(f"{name}.csv")
    if path.suffix.lower() not in (".csv", ".txt"):
        raise InputError(f"A template is a CSV file, which any spreadsheet opens. End the name {path.name} in .csv.")
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(known[name].example.strip().partition("\n")[0] + "\n")
    except FileExistsError as error:
        raise InputError(f"{path} exists, and was left as it is. Give another name with --out.") from error
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give another path with --out.") from error
    return path
