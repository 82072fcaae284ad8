"""`datapackage.json`: an export's types, descriptions, keys and checksums, as a Frictionless Data Package."""

import hashlib
import json
from pathlib import Path
from typing import Any

from broodbook import __version__
from broodbook.outputs.exporting.feed import DIMENSION_KEYS, FeedTable

PACKAGE = "datapackage.json"

_MAKER = "broodbook"
_TYPES = {
    "VARCHAR": "string",
    "INTEGER": "integer",
    "BIGINT": "integer",
    "DOUBLE": "number",
    "BOOLEAN": "boolean",
    "DATE": "date",
    "TIMESTAMP": "datetime",
}
_MEDIA_TYPES = {
    "parquet": "application/vnd.apache.parquet",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return "sha256:" + hashlib.file_digest(file, "sha256").hexdigest()


def write_package(folder: Path, tables: list[FeedTable], files: dict[str, str], format: str) -> None:
    hashes = {name: file_hash(folder / name) for name in set(files.values())}
    package = {
        "name": "broodbook-marts",
        "title": "Salmon stock assessment data and results",
        "description": "The marts and findings of a Broodbook warehouse. The table source cites and credits the data.",
        _MAKER: {"version": __version__, "files": dict(sorted(hashes.items()))},
        "resources": [_resource(table, files[table.name], format) for table in tables],
    }
    (folder / PACKAGE).write_text(json.dumps(package, indent=2) + "\n", encoding="utf-8")


def exported_files(folder: Path) -> dict[str, str] | None:
    """The files of the export in a folder, with their hashes. None if it holds no package that Broodbook wrote."""
    try:
        files = dict(json.loads((folder / PACKAGE).read_bytes())[_MAKER]["files"])
    except (FileNotFoundError, IsADirectoryError, ValueError, KeyError, TypeError):
        return None
    return files if all(name == Path(name).name and name not in ("", "..") for name in files) else None


def _resource(table: FeedTable, file: str, format: str) -> dict[str, Any]:
    schema: dict[str, Any] = {
        "fields": [{"name": c.name, "type": _TYPES[c.type], "description": c.comment} for c in table.columns]
    }
    if table.name in DIMENSION_KEYS:
        schema["primaryKey"] = [DIMENSION_KEYS[table.name]]
    if table.joins:
        schema["foreignKeys"] = [
            {"fields": [column], "reference": {"resource": dimension, "fields": [DIMENSION_KEYS[dimension]]}}
            for column, dimension in table.joins.items()
        ]
    resource: dict[str, Any] = {
        "name": table.name,
        "description": table.comment,
        "path": file,
        "format": format,
        "mediatype": _MEDIA_TYPES[format],
    }
    if format == "csv":
        resource |= {"encoding": "utf-8", "dialect": {"delimiter": ",", "lineTerminator": "\n"}}
    if format == "xlsx":
        # The standard names a sheet in the first way, and the Python package frictionless in the second.
        resource["dialect"] = {"sheetName": table.name, "excel": {"sheet": table.name}}
    return resource | {"schema": schema}
