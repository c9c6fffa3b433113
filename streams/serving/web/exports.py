"""Streams whole lists from the read model as CSV downloads."""

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from io import StringIO
from sqlite3 import Connection
from typing import Any

from fastapi.responses import StreamingResponse

from streams.chunking import chunks
from streams.serving.readmodel.store import ReadModel
from streams.serving.spreadsheets import csv_row

_ROWS_AT_A_TIME = 1_000


class CsvResponse(StreamingResponse):
    """A streamed CSV response."""

    media_type = "text/csv"


def export(
    model: ReadModel, name: str, fields: Iterable[str], records: Callable[[Connection], Iterable[object]]
) -> CsvResponse:
    """Stream the records as the download `name`.csv, with a column for each of `fields`."""

    def lines(columns: list[str]) -> Iterator[str]:
        yield "\ufeff" + _written([columns])  # without a byte-order mark, Excel reads UTF-8 as its local code page
        with model.reading() as connection:
            for chunk in chunks(records(connection), _ROWS_AT_A_TIME):
                yield _written(csv_row(record, columns) for record in chunk)

    return CsvResponse(lines(list(fields)), headers={"Content-Disposition": f'attachment; filename="{name}.csv"'})


def _written(rows: Iterable[Sequence[Any]]) -> str:
    csv.writer(text := StringIO()).writerows(rows)
    return text.getvalue()
