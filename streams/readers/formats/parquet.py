"""Parquet, whose column names stand as line 0."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from streams.readers.formats.grid import Grid, Row, as_cell
from streams.readers.formats.parts import Opener, Part, check_growth
from streams.readers.options import FileError

_ROWS_AT_A_TIME = 1_000


def parquet_grid(part: Part) -> Grid:
    return Grid("Parquet", partial(_rows, part), usual_mark="point")


def _rows(part: Part, _: Opener) -> Iterator[Row]:
    import pyarrow
    from pyarrow.parquet import ParquetFile

    try:
        with ParquetFile(part.path) as file:
            about = file.metadata
            size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
            check_growth(part.name, part.path.stat().st_size, max(size, about.num_rows * about.num_columns))
            yield 0, list(file.schema_arrow.names)
            batches = file.iter_batches(_ROWS_AT_A_TIME, use_threads=False)
            rows = (row for batch in batches for row in zip(*map(_values, batch.columns), strict=True))
            yield from ((line, list(map(as_cell, row))) for line, row in enumerate(rows, 1))
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise FileError(part.name, f"not readable as Parquet: {error}") from None


def _values(column: Any) -> Any:
    import pyarrow

    if pyarrow.types.is_float32(column.type):  # by its shortest spelling, or 55.94 would be 55.939998
        column = column.cast(pyarrow.string()).cast(pyarrow.float64())
    elif pyarrow.types.is_timestamp(column.type):
        column = column.cast(pyarrow.timestamp("us", column.type.tz), safe=False)
    return column.to_pylist()
