"""Reads delimited text: CSV with commas, semicolons or bars, and TSV."""

import csv
from collections.abc import Iterator
from functools import partial

from schemas import limits
from streams.ingest.formats.grid import Grid, Row
from streams.ingest.formats.parts import Opener, Part
from streams.ingest.formats.text import Encoding, encoding_of, numbered_lines, too_long
from streams.ingest.options import FileError

_FORMATS = {",": "CSV", ";": "CSV with semicolons", "\t": "TSV", "|": "CSV with bars"}


def delimited_grids(part: Part, stated_encoding: str | None) -> list[Grid]:
    """Return a grid for each possible delimiter, the likeliest first. The right one is that which gives a header."""
    encoding = encoding_of(part, stated_encoding)
    start = part.start(1 << 14).decode(encoding.codec, "ignore")
    return [
        Grid(
            f"{_FORMATS[delimiter]}, {encoding}",
            partial(_rows, part, encoding, delimiter),
            delimiter=delimiter,
            usual_mark="point" if delimiter == "," else None,
        )
        for delimiter in sorted(_FORMATS, key=start.count, reverse=True)
    ]


def _rows(part: Part, encoding: Encoding, delimiter: str, opener: Opener) -> Iterator[Row]:
    with opener(part.path) as file:
        ended: list[bool] = []
        lines = _lines(numbered_lines(encoding.reader(file), part.name), part.name, ended)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                if reader.line_num > line and (ended or _swallowed_rows(cells, delimiter)):
                    raise FileError(f"{part.name}:{line}", "a quotation mark is not closed, and takes in later rows")
                yield line, cells  # type: ignore[misc]
                line = reader.line_num + 1
        except csv.Error:
            limit = f"the limit of {csv.field_size_limit():,} characters"
            raise FileError(
                f"{part.name}:{line}", f"a cell is longer than {limit}; is a quotation mark open?"
            ) from None


def _lines(numbered: Iterator[tuple[int, str]], name: str, ended: list[bool]) -> Iterator[str]:
    """Yield the lines, then mark `ended`. The CSV reader reaches the end in mid-row only inside an open quotation."""
    for number, line in numbered:
        if len(line) > limits.RECORD_BYTES:
            raise too_long(name, number)
        yield line
    ended.append(True)


def _swallowed_rows(cells: list[str], delimiter: str) -> bool:
    """Whether an unclosed quotation mark seems to have pulled later rows into one cell.

    An address may have line breaks and commas, but not as many commas as a row has.
    """
    least = max(len(cells) - 1, 3)
    return any(cell.count(delimiter) >= least and len(cell.splitlines()) > 1 for cell in cells)
