"""A Parquet file as one sheet."""

import io
from decimal import Decimal

from broodbook.errors import InputError
from broodbook.loaders.files.limits import require_cells, require_unpacked
from broodbook.loaders.files.sheet import Sheet, cell_text


def read_parquet(name: str, content: bytes) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(content))
        about = file.metadata
        require_cells(name, about.num_rows * about.num_columns)
        require_unpacked(name, sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
        table = file.read()
        # Through text, a 32-bit 1.1 stays 1.1 and does not become 1.10000002.
        columns = [c.cast(pa.string()).cast(pa.float64()) if c.type == pa.float32() else c for c in table.columns]
        values = [column.to_pylist() for column in columns]
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{name} is a damaged Parquet file ({error}). Write it again.") from error
    sheet = Sheet(None, [list(table.column_names)])
    for row, cells in enumerate(zip(*values, strict=True), 1):
        sheet.rows.append([cell_text(value) for value in cells])
        sheet.fractions.update((row, c) for c, value in enumerate(cells) if isinstance(value, float | Decimal))
    return sheet
