"""Holds a table's rows a block at a time, so that they can be read by column in bounded memory."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import compress
from typing import TypeVar

from streams.chunking import chunks
from streams.ingest.formats.grid import Cell, Row

BLOCK_ROWS = 20_000
_BLOCK_CELLS = 400_000

T = TypeVar("T")

Conversion = Callable[[list[Cell]], Iterable[T]]
"""Converts a list of cells, giving one value for each."""


class Column:
    """The cells of one column of a block."""

    def __init__(self, cells: list[Cell]) -> None:
        self._cells = cells

    @property
    def cells(self) -> list[Cell]:
        return self._cells

    @cached_property
    def distinct(self) -> list[Cell]:
        return list(dict.fromkeys(self.cells))

    def converted(self, convert: Conversion[T]) -> list[T]:
        """Return a value for each row, converting each distinct text once."""
        if set(map(type, self.cells)) != {str}:  # 1, 1.0 and True are equal, but are not read alike
            return list(convert(self.cells))
        values = dict(zip(self.distinct, convert(self.distinct), strict=True))
        return list(map(values.__getitem__, self.cells))

    def each(self, convert: Callable[[Cell], T]) -> list[T]:
        """Like `converted`, for a function of one cell."""
        return self.converted(lambda cells: map(convert, cells))


class Block:
    """Rows of a table whose header is `width` cells wide."""

    def __init__(self, rows: Sequence[Row], width: int) -> None:
        self.lines: Sequence[int] = [line for line, _ in rows]
        self.width = width
        self._rows = [cells for _, cells in rows]
        self._columns: dict[int, Column] = {}

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def widths(self) -> list[int]:
        return list(map(len, self._rows))

    def row(self, index: int) -> Row:
        """Return a row as it was written, which may be narrower or wider than the header."""
        return self.lines[index], self._rows[index]

    def cells(self, index: int) -> list[Cell]:
        """Return a row's cells, with a blank for each that it lacks."""
        return padded(self.row(index)[1], self.width)

    def rows(self) -> Iterator[Row]:
        """Yield the line and the `cells` of every row."""
        return zip(self.lines, map(self.cells, range(len(self))), strict=True)

    def column(self, position: int) -> Column:
        if position not in self._columns:
            self._columns[position] = Column([row[position] if position < len(row) else "" for row in self._rows])
        return self._columns[position]

    def where(self, wanted: Sequence[bool]) -> "Block":
        """Return a block of the wanted rows."""
        return self if all(wanted) else Block(list(map(self.row, compress(range(len(self)), wanted))), self.width)


def rows_in_a_block(width: int) -> int:
    return min(BLOCK_ROWS, _BLOCK_CELLS // width + 1)


def blocks_of(rows: Iterable[Row], after: int, width: int) -> Iterator[Block]:
    """Cut the rows that come after a line into blocks."""
    return (Block(chunk, width) for chunk in chunks((row for row in rows if row[0] > after), rows_in_a_block(width)))


def padded(cells: list[Cell], width: int) -> list[Cell]:
    return cells if len(cells) >= width else cells + [""] * (width - len(cells))
