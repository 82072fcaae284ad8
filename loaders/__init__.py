"""From a file to tidy observations: grid of cells, table, layout, polars frame."""
