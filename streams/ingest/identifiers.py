"""Reads a list of businesses: one identifier a line, or a table with a column of them."""

from pathlib import Path
from tempfile import TemporaryDirectory

from schemas.outputs import Source
from streams.ingest import headers
from streams.ingest.cells import words
from streams.ingest.crosswalk import in_scheme
from streams.ingest.files import readable
from streams.ingest.formats.grid import Cell, Grid
from streams.ingest.formats.parts import open_plainly
from streams.ingest.layouts.recognition import headings
from streams.ingest.sources import grids_in

_COLUMNS = {name: headers.CUSTOMER[name] for name in ("duns", "customer_id")} | {"company_number": "company no"}
_SCHEMES = {"duns": None, "customer_id": "local", "company_number": "gb-coh"}


def read_identifiers(path: Path, scheme: str | None) -> list[tuple[str, Source]]:
    """Return each identifier with its source, unchecked: validation later rejects a bad one by its line."""
    with readable(str(path)), TemporaryDirectory(prefix="creditstream-") as scratch:
        grid, header_line, position, usual_scheme = _column(str(path), grids_in(path, None, Path(scratch)))
        return [
            (
                _identifier(cells[position] if position < len(cells) else "", scheme or usual_scheme),
                Source(file=str(path), line=line),
            )
            for line, cells in grid.rows(open_plainly)
            if line > header_line and any(map(words.text, cells))
        ]


def _column(file: str, grids: list[Grid]) -> tuple[Grid, int, int, str | None]:
    """Find the identifiers' grid, header line, column and usual scheme. With no header, take the first column."""
    for grid in grids:
        for heading in headings(file, grid):
            for name, position in headers.match(heading.names, _COLUMNS, {}, ()).items():
                return grid, heading.line, position, _SCHEMES[name]
    return grids[0], 0, 0, None


def _identifier(cell: Cell, scheme: str | None) -> str:
    try:
        return in_scheme(words.code(cell) or "", scheme)
    except ValueError:
        return words.plain(cell)
