"""Reads the sheets of an .xls or OpenDocument workbook, with calamine.

A damaged file can make that library abort, so it runs in a process of its own, with this module as the program.
"""

import pickle
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from streams.ingest.formats.grid import DAYS_FROM_1900_TO_1904, Grid, Row, as_cell
from streams.ingest.formats.parts import XLS, Opener, Part, scratch_file
from streams.ingest.formats.workbook import chosen_sheets
from streams.ingest.options import FileError

_SECONDS = 300
_XLS_FROM_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"  # the record Date1904, set, and the record after it
_ODS_FROM_1904 = b'table:date-value="1904-01-01"'


def is_opendocument(part: Part) -> bool:
    with zipfile.ZipFile(part.path) as archive:
        return "mimetype" in archive.namelist()


def other_workbook_grids(part: Part, sheet: str | None, scratch: Path) -> list[Grid]:
    """Return a grid for each visible sheet, or for the one that is named."""
    kind = "xls" if part.start(len(XLS)) == XLS else "ods"
    folder = scratch_file(scratch)
    folder.mkdir()
    command = [sys.executable, "-P", "-m", __name__, str(part.path.absolute()), str(folder)]
    try:
        subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=True, timeout=_SECONDS)
    except subprocess.SubprocessError:
        reason = f"not readable as an .{kind} workbook, so it is damaged, has a password, or is another kind of file"
        raise FileError(part.name, f"{reason}; save it as .xlsx or CSV") from None
    sheets: dict[str, bool] = pickle.loads((folder / "sheets").read_bytes())
    offset = DAYS_FROM_1900_TO_1904 if _counts_from_1904(part, kind) else 0
    paths = {name: folder / str(number) for number, name in enumerate(sheets)}
    return [
        Grid(f"{kind}, sheet {name}", partial(_rows, paths[name]), sheet=name, day_offset=offset)
        for name in chosen_sheets(part, sheets, sheet)
    ]


def _counts_from_1904(part: Part, kind: str) -> bool:
    if kind == "xls":
        return _XLS_FROM_1904 in part.path.read_bytes()
    with zipfile.ZipFile(part.path) as archive:
        return _ODS_FROM_1904 in archive.read("content.xml")


def _rows(path: Path, opener: Opener) -> Iterator[Row]:
    with opener(path) as file:
        while row := pickle.load(file):
            yield row


def _convert(source: Path, folder: Path) -> None:
    """Write each sheet's rows to a file of its own, and whether each sheet is visible to the file `sheets`."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with source.open("rb") as file:
        workbook = CalamineWorkbook.from_filelike(file)
    sheets = {each.name: each.visible == SheetVisibleEnum.Visible for each in workbook.sheets_metadata}
    for number, name in enumerate(sheets):
        with (folder / str(number)).open("wb") as copy:
            for line, values in enumerate(workbook.get_sheet_by_name(name).to_python(skip_empty_area=False), 1):
                if any(value != "" for value in values):
                    pickle.dump((line, list(map(as_cell, values))), copy)
            pickle.dump(None, copy)
    (folder / "sheets").write_bytes(pickle.dumps(sheets))


if __name__ == "__main__":
    _convert(Path(sys.argv[1]), Path(sys.argv[2]))
