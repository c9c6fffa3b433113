"""Reads a plain table: CSV, JSON lines or Parquet."""

import codecs
import csv
import io
import re
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import islice
from pathlib import Path

import orjson

from scoring.cards.table import Cell, Table, TableError
from streams.errors import UsageError

_DELIMITERS = ",;\t|"
_ROWS_TO_SNIFF = 50
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?")
_DECIMAL_POINT = re.compile(r"[-+]?[0-9]*\.[0-9]+")


def read_table(path: Path) -> Table:
    """`-` is standard input."""
    name = "stdin" if str(path) == "-" else str(path)
    try:
        content = sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    except OSError as error:
        raise UsageError(f"{name}: {error.strerror}") from None
    if content.startswith(b"PAR1"):
        return _parquet(content, name)
    text = _decoded(content, name)
    if not text.strip():
        raise TableError(f"{name}: the file is empty")
    return _json_lines(text, name) if text.lstrip().startswith("{") else _delimited(text, name)


def _decoded(content: bytes, name: str) -> str:
    advice = "Save it as CSV in UTF-8"
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise TableError(f"{name}: a workbook or an archive; expected CSV, JSON lines or Parquet. {advice}")
    try:
        text = content.decode("utf-16" if content[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise TableError(f"{name}, line {line}: not UTF-8. {advice}") from None
    if "\0" in text:
        raise TableError(f"{name}: not UTF-8. {advice}")
    return text.rstrip("\x1a")


def _parquet(content: bytes, name: str) -> Table:
    import pyarrow
    import pyarrow.parquet

    try:
        found = pyarrow.parquet.read_table(pyarrow.BufferReader(content), use_threads=False)
    except (pyarrow.ArrowException, OSError) as error:
        raise TableError(f"{name}: not readable as Parquet: {error}") from None
    columns: dict[str, Sequence[Cell]] = {}
    for title, column in zip(found.column_names, found.columns, strict=True):
        if pyarrow.types.is_float32(column.type):  # widened as it stands, 0.7 would fall short of a cut at 0.7
            column = column.cast(pyarrow.string()).cast(pyarrow.float64())
        if not title.startswith("__index_level_"):
            columns[title.strip()] = [_cell(value) for value in column.to_pylist()]
    return Table(name, columns, range(1, found.num_rows + 1))


def _json_lines(text: str, name: str) -> Table:
    rows = {}
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if line.strip():
            try:
                rows[number] = orjson.loads(line)
            except orjson.JSONDecodeError as error:
                raise TableError(f"{name}, line {number}: not valid JSON: {error.msg}") from None
            if not isinstance(rows[number], dict):
                raise TableError(f"{name}, line {number}: expected a JSON object")
    titles = dict.fromkeys(title for row in rows.values() for title in row)
    columns: dict[str, Sequence[Cell]] = {t.strip(): [_cell(row.get(t)) for row in rows.values()] for t in titles}
    return Table(name, {title: cells for title, cells in columns.items() if title}, list(rows))


def _cell(value: object) -> Cell:
    if value is None or isinstance(value, bool | int | float | str):
        return value
    return float(value) if isinstance(value, Decimal) else str(value)


def _delimited(text: str, name: str) -> Table:
    delimiter = max(_DELIMITERS, key=lambda each: _shape(text, each))
    text = text.removeprefix(f"sep={delimiter}")
    records, (_, width) = _records(text, delimiter, name), _shape(text, delimiter)
    # A title may stand above the header.
    titles = next((row for _, row in records if sum(map(bool, row)) * 2 > width), [])
    if repeated := next((title for title, count in Counter(titles).items() if title and count > 1), None):
        raise TableError(f"{name}: two columns are named {repeated!r}")
    lines, rows, named = [], [], max((place + 1 for place, title in enumerate(titles) if title), default=0)
    for line, row in records:
        if not any(row) and len(row) < named:
            continue
        if len(row) < named or any(row[named:]):
            raise TableError(f"{name}, line {line}: expected {named} cells, as in the header; got {len(row)}")
        if row != titles:  # files joined end to end repeat their header
            lines.append(line)
            rows.append(row)
    while rows and not any(rows[-1]):  # spreadsheets leave empty rows at the end
        del rows[-1], lines[-1]
    # A column with no title is a data frame's index, or a margin.
    columns: dict[str, Sequence[str]] = {t: [row[place] for row in rows] for place, t in enumerate(titles) if t}
    if delimiter == ";":
        columns = _with_decimal_points(columns, name)
    return Table(name, dict(columns), lines)


def _shape(text: str, delimiter: str) -> tuple[int, int]:
    """How many of the first rows this delimiter splits alike, and into how many cells."""
    rows = filter(None, csv.reader(io.StringIO(text[:100_000], newline=""), delimiter=delimiter))
    widths = [len(row) for row in islice(rows, _ROWS_TO_SNIFF)]
    return max(((count, width) for width, count in Counter(widths).items() if width > 1), default=(0, 1))


def _records(text: str, delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            yield reader.line_num, [cell.strip() for cell in row]
    except csv.Error as error:
        raise TableError(f"{name}, line {reader.line_num}: not valid CSV: {error}") from None


def _with_decimal_points(columns: dict[str, Sequence[str]], name: str) -> dict[str, Sequence[str]]:
    """Semicolons between cells go with commas for decimals. With both marks in a file, either could group digits."""
    comma, point = (
        next((cell for cells in columns.values() for cell in cells if pattern.fullmatch(cell)), None)
        for pattern in (_DECIMAL_COMMA, _DECIMAL_POINT)
    )
    if comma and point:
        raise TableError(f"{name}: it holds both {comma} and {point}; save it with one decimal mark only")
    if not comma:
        return columns
    return {
        title: [cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell for cell in cells]
        for title, cells in columns.items()
    }
