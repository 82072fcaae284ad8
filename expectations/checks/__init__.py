"""One check a file: `some-id.sql`, or `some_id.py` with a `CHECK`. Modules that start with `_` are shared code."""
