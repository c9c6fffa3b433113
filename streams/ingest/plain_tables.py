"""Reads a file of any supported format as a plain table of named columns, for `predict`, `fit` and `validate`."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime, time
from decimal import Decimal
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from scoring.cards.table import Table, TableCell
from streams.ingest.files import readable
from streams.ingest.formats.grid import Cell, Grid, Unreadable
from streams.ingest.formats.parts import open_plainly
from streams.ingest.options import DecimalMark, FileError, TableOptions
from streams.ingest.sources import grids_by_file

_ROWS_TO_SNIFF = 50
_MOST_COLUMNS = 100_000
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?")
_DECIMAL_POINT = re.compile(r"[-+]?[0-9]*\.[0-9]+")
_GROUPED_WITH_POINTS = re.compile(r"[-+]?[0-9]{1,3}(\.[0-9]{3})+(,[0-9]+)?")

Columns = dict[str, Sequence[TableCell]]


def read_table(path: Path, options: TableOptions | None = None) -> Table:
    """Read the one table in a file; `-` is standard input. The options may name a sheet, encoding or decimal mark."""
    name, options = "stdin" if str(path) == "-" else str(path), options or TableOptions()
    with TemporaryDirectory(prefix="creditstream-") as scratch, readable(name):
        grid = _only_grid(name, grids_by_file(path, name, options, Path(scratch), _MOST_COLUMNS))
        columns, lines = _columns(grid, name)
    if options.decimal_mark == "comma" or (grid.delimiter == ";" and not options.decimal_mark):
        columns = _with_decimal_points(columns, name, options.decimal_mark)
    return Table(name, columns, lines)


def _only_grid(name: str, files: dict[str, list[Grid]]) -> Grid:
    """Choose the one sheet that holds rows, or the delimiter that splits most rows alike."""
    if len(files) > 1:
        raise FileError(name, f"it holds several files ({', '.join(files)}); unpack it and name one")
    grids = next(iter(files.values()), [])
    if len(sheets := [grid for grid in grids if grid.sheet and _shape(grid)[0]]) > 1:
        names = ", ".join(repr(grid.sheet) for grid in sheets)
        raise FileError(name, f"the sheets {names} each hold a table; name one with --sheet", "sheet")
    if not grids:
        raise FileError(name, "it is empty")
    return max(grids, key=_shape)


def _shape(grid: Grid) -> tuple[int, int]:
    """Return how many of the first rows have the usual number of cells, and that number."""
    try:
        widths = Counter(len(cells) for _, cells in islice(grid.rows(open_plainly), _ROWS_TO_SNIFF))
    except FileError:  # quotes make no sense under the wrong delimiter; under the right one, reading will say so
        return 0, 1
    return max(((count, width) for width, count in widths.items() if width > 1), default=(0, 1))


def _columns(grid: Grid, name: str) -> tuple[Columns, list[int]]:
    """Return the cells under each title, and the line of each row."""
    width, empty = _shape(grid)[1], "" if grid.delimiter else None
    records = ((line, [_cell(cell, empty) for cell in cells]) for line, cells in grid.rows(open_plainly))
    # A report's title may stand above the header.
    header = next((row for _, row in records if _filled(row) * 2 > width and not _names_the_delimiter(row)), [])
    titles = ["" if title is None else str(title).strip() for title in header]
    if not titles:
        raise FileError(name, "it is empty")
    if repeated := next((title for title, count in Counter(titles).items() if title and count > 1), None):
        raise FileError(name, f"two columns are named {repeated!r}")
    named = max(position for position, title in enumerate(titles, 1) if title)
    lines, rows = [], []
    for line, row in records:
        if row == header or (not _filled(row) and len(row) < named):  # files joined end to end repeat their header
            continue
        if grid.sheet:  # a sheet leaves out the empty cells at the end of a row
            row += [None] * (named - len(row))
        if len(row) < named or _filled(row[named:]):
            raise FileError(f"{name}, line {line}", f"expected {named} cells, as in the header; got {len(row)}")
        lines.append(line)
        rows.append(row)
    while rows and not _filled(rows[-1]) and (grid.delimiter or grid.sheet):  # spreadsheets leave empty rows behind
        del rows[-1], lines[-1]
    # A column with no title is a data frame's index, or a margin.
    wanted = {title: at for at, title in enumerate(titles) if title and not title.startswith("__index_level_")}
    return {title: [row[position] for row in rows] for title, position in wanted.items()}, lines


def _filled(row: Sequence[TableCell]) -> int:
    return sum(cell not in ("", None) for cell in row)


def _names_the_delimiter(row: Sequence[TableCell]) -> bool:
    """Whether this is the `sep=;` line that Excel reads."""
    return row[0] == "sep=" and _filled(row) == 1


def _cell(cell: Cell, empty: str | None) -> TableCell:
    match cell:
        case Unreadable() if cell.approximately is not None:
            return cell.approximately
        case str():
            return cell.strip() or empty
        case bool() | int() | float():
            return cell
        case Decimal():
            return float(cell)
        case datetime() if cell.time() == time() and not cell.tzinfo:
            return str(cell.date())
    return str(cell)


def _with_decimal_points(columns: Columns, name: str, stated: DecimalMark | None) -> Columns:
    """Rewrite decimal commas as points. With both marks in a file either could group digits, so the user must say."""
    comma, point = (
        next((c for cells in columns.values() for c in cells if isinstance(c, str) and pattern.fullmatch(c)), None)
        for pattern in (_DECIMAL_COMMA, _DECIMAL_POINT)
    )
    if comma and point and not stated:
        advice = "save it with one decimal mark only, or give --decimal-mark"
        raise FileError(name, f"it holds both {comma} and {point}; {advice}", "decimal_mark")

    def rewritten(cell: TableCell) -> TableCell:
        if isinstance(cell, str) and (_DECIMAL_COMMA.fullmatch(cell) or _GROUPED_WITH_POINTS.fullmatch(cell)):
            return cell.replace(".", "").replace(",", ".")
        return cell

    return {title: list(map(rewritten, cells)) for title, cells in columns.items()} if comma or stated else columns
