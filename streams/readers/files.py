"""Opens each file, tells its format, and yields its records, validated."""

import codecs
import io
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from datetime import tzinfo
from pathlib import Path
from typing import IO, BinaryIO

from schemas import limits
from schemas.outputs import DeadLetter, Source
from scoring.calendar import Day
from streams.engine.step import Arrival, admit
from streams.errors import UsageError
from streams.readers.options import TableOptions
from streams.readers.tables import table_records

_JSON_SUFFIXES = (".jsonl", ".ndjson", ".json")

Opener = Callable[[Path], AbstractContextManager[BinaryIO]]


def read_files(
    paths: Sequence[Path], options: TableOptions, zone: tzinfo, day: Day, opener: Opener = lambda path: path.open("rb")
) -> Iterator[Arrival | DeadLetter]:
    """`day` is the day asked for. `-` is standard input."""
    for path in paths:
        name = "stdin" if str(path) == "-" else str(path)
        try:
            with nullcontext(sys.stdin.buffer) if str(path) == "-" else opener(path) as file:
                stream = io.BufferedReader(file)  # type: ignore[type-var]
                start = stream.peek()
                utf16 = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
                text = io.TextIOWrapper(stream, "utf-16" if utf16 else "utf-8-sig", "surrogateescape", newline="")
                tabular = bool(options.type or options.columns) and not start.lstrip().startswith(b"{")
                if path.suffix.lower() in (".csv", ".tsv") or (tabular and path.suffix.lower() not in _JSON_SUFFIXES):
                    records = table_records(text, name, options, day)
                else:
                    records = _json_lines(text, name)
                for record in records:
                    yield record if isinstance(record, DeadLetter) else admit(*record, zone)
        except OSError as error:
            raise UsageError(f"{name}: {error.strerror}") from None


def _json_lines(text: IO[str], name: str) -> Iterator[tuple[bytes, Source] | DeadLetter]:
    number, longest = 0, limits.RECORD_BYTES + 2
    while line := text.readline(longest):
        number, rest = number + 1, line
        while len(rest) == longest and not rest.endswith(("\n", "\r")):
            rest = text.readline(longest)
        if line.strip():
            yield line.rstrip("\r\n").encode(errors="surrogateescape"), Source(file=name, line=number)
