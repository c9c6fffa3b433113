"""A list of businesses: one identifier a line, or a table with a `duns` column."""

import codecs
import csv
import re
import sys
from pathlib import Path

from schemas.outputs import Source
from streams.errors import UsageError


def read_identifiers(path: Path, scheme: str | None) -> list[tuple[str, Source]]:
    try:
        data = sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
        utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        lines = data.decode("utf-16" if utf16 else "utf-8-sig").splitlines()
    except (OSError, UnicodeDecodeError) as error:
        raise UsageError(f"{path}: not readable as UTF-8 text: {error}") from None
    first = next(filter(str.strip, lines), "")
    rows = [(n, row) for n, row in enumerate(csv.reader(lines, delimiter=max(",;\t", key=first.count)), 1) if any(row)]
    header = [re.sub(r"[^a-z]", "", cell.lower()) for cell in rows[0][1]] if rows else []
    column = next((place for place, name in enumerate(header) if name in ("duns", "dunsnumber")), None)
    prefix = f"{scheme}:" if scheme else ""
    return [
        (prefix + "".join(row[column or 0 :][:1]).strip(), Source(file=str(path), line=number))
        for number, row in rows[column is not None :]
    ]
