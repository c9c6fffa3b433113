"""Reads a table in two passes: first to work out how it is written, then to produce its events."""

import csv
import io
from collections import Counter, deque
from collections.abc import Callable, Iterator
from hashlib import file_digest

from schemas.dead_letters import dead_letter
from schemas.outputs import DeadLetter, Source
from schemas.wire import InvalidRecordError
from streams.chunking import chunks
from streams.ingest.cells.words import text
from streams.ingest.formats.grid import Cell, Row
from streams.ingest.formats.parts import Opener, Part, open_plainly
from streams.ingest.layouts.layout import Layout
from streams.ingest.raw_records import RawRecord

_ROWS_AT_A_TIME = 5_000
_LINES_NAMED = 5


class TableSource:
    """An input table with a recognised layout. Creating it makes the first pass over the rows."""

    def __init__(self, part: Part, layout: Layout) -> None:
        self._heading = layout.heading
        with part.path.open("rb") as file:
            self._digest = file_digest(file, "sha256").hexdigest()
        names = self._heading.names
        self._width, self._named = len(names), max(position for position, name in enumerate(names, 1) if name)
        self._survey(layout)
        while revised := layout.revised():
            self._survey(layout := revised)
        self.layout, self.reading = layout, layout.reading
        layout.finish_survey()
        for wanted in layout.passes_ahead():
            deque(self.rows(open_plainly, wanted), maxlen=0)

    def _survey(self, layout: Layout) -> None:
        widths: Counter[int] = Counter()
        body = (row for row in self._heading.grid.rows(open_plainly) if row[0] > self._heading.line)
        for rows in chunks(body, _ROWS_AT_A_TIME):
            widths.update(len(cells) for _, cells in rows if len(cells) > 1)
            layout.scan([(line, self._padded(cells)) for line, cells in rows])
        self._usual_width = max(widths, key=lambda width: (widths[width], -width), default=0)

    def raw_records(self, opener: Opener, load_id: str = "") -> Iterator[RawRecord | DeadLetter]:
        """Yield the table's records. A new `load_id` keeps a file that is loaded again from counting as a repeat."""
        self.layout.salt = self._digest + load_id
        for _, raw_records in self.rows(opener):
            yield from raw_records
        for line, event in self.layout.finish():
            yield RawRecord.of(event, self.reading.file, line)

    def rows(
        self, opener: Opener, only: Callable[[list[Cell]], bool] | None = None
    ) -> Iterator[tuple[Row, list[RawRecord | DeadLetter]]]:
        """Yield every row, including titles and totals, with the records that it gives."""
        layout, file = self.layout, self.reading.file
        heading_lines: list[int] = []
        count, empty = 0, True
        layout.start()
        for row in self._heading.grid.rows(opener):
            line, cells = row[0], self._padded(row[1])
            if only and not only(cells):
                continue
            filled = _filled(cells) if line > self._heading.line else 0
            if not filled or self._repeats_the_header(cells):
                yield row, []
            elif filled == 1 and layout.read_as_heading(line, cells):
                count += 1
                heading_lines += [line][: _LINES_NAMED - len(heading_lines)]
                yield row, []
            else:
                empty = False
                try:
                    self._check_width(row[1])
                    yield row, [RawRecord.of(event, file, line) for event in layout.events(line, cells)]
                except InvalidRecordError as error:
                    letter = dead_letter(self._as_written(row[1]), Source(file=file, line=line), error)
                    whole = len(row[1]) >= self._named and error.field is not None
                    kept = layout.kept_from_rejected(cells) if whole else []
                    yield row, [letter, *(RawRecord.of(event, file, line) for event in kept)]
        if empty and not only:
            self.reading.warnings.append("It is empty: there are no rows under its header.")
        if count and not only:
            lines = ", ".join(map(str, heading_lines)) + (
                f" and {count - len(heading_lines):,} more" if count > len(heading_lines) else ""
            )
            self.reading.notes.append(f"Lines taken as headings or footers: {lines}.")

    def _padded(self, cells: list[Cell]) -> list[Cell]:
        return cells if len(cells) >= self._width else cells + [""] * (self._width - len(cells))

    def _repeats_the_header(self, cells: list[Cell]) -> bool:
        last = self._named - 1
        names = self._heading.names
        return cells[last] == names[last] and list(map(text, cells[: self._width])) == names

    def _check_width(self, cells: list[Cell]) -> None:
        """Reject a row with a delimiter too many or too few, which would put values under the wrong names."""
        if len(cells) == self._width or not self._heading.grid.delimiter or len(cells) == self._named:
            return
        if len(cells) < self._named or len(cells) != self._usual_width or any(map(text, cells[self._width :])):
            raise InvalidRecordError(None, f"has {len(cells)} cells, where the header has {self._width}")

    def _as_written(self, cells: list[Cell]) -> bytes:
        line = io.StringIO()
        csv.writer(line, delimiter=self._heading.grid.delimiter or ",").writerow(cells)
        return line.getvalue().removesuffix("\r\n").encode(errors="replace")


def _filled(cells: list[Cell]) -> int:
    """Count the cells that are not blank, stopping at 2."""
    count = 0
    for cell in cells:
        if cell != "" and text(cell) and (count := count + 1) == 2:
            break
    return count
