"""Rows of a CSV file, as events."""

import csv
import re
from collections.abc import Iterator
from datetime import date
from itertools import chain
from typing import IO

import orjson

from schemas.dead_letters import dead_letter
from schemas.events import EVENT_TYPES
from schemas.outputs import DeadLetter, Source
from schemas.wire import InvalidRecordError
from scoring.calendar import Day, as_date
from streams.errors import UsageError
from streams.readers.options import TableOptions

_DAY_AND_MONTH = re.compile(r"([0-9]{1,2})[/.-]([0-9]{1,2})[/.-]([0-9]{4})")
_DATE_ENDINGS = ("as_of", "_on", "_since", "period_end")


def table_records(
    text: IO[str], name: str, options: TableOptions, day: Day
) -> Iterator[tuple[bytes, Source] | DeadLetter]:
    first = text.readline()
    rows = csv.reader(chain([first], text), delimiter=max(",;\t", key=first.count))
    header = [cell.strip().lower() for cell in next(rows, [])]
    places = _places(header, name, options)
    for row in rows:
        if any(cell.strip() for cell in row):
            source = Source(file=name, line=rows.line_num)
            try:
                if len(row) != len(header):
                    raise InvalidRecordError(None, f"has {len(row)} cells, where the header has {len(header)}")
                cells = {field: cell for field, place in places.items() if (cell := row[place].strip())}
                yield _event(cells, source, options, day), source
            except InvalidRecordError as error:
                yield dead_letter(",".join(row).encode(errors="surrogateescape"), source, error)


def _places(header: list[str], name: str, options: TableOptions) -> dict[str, int]:
    models = [EVENT_TYPES[options.type]] if options.type else EVENT_TYPES.values()
    fields = {field for model in models for field in model.model_fields}
    for field in (*options.columns, *options.constants):
        if field not in fields:
            raise UsageError(f"there is no field {field!r}; the fields are {', '.join(sorted(fields))}")
    places = {field: header.index(field) for field in sorted(fields) if field in header}
    for field, column in options.columns.items():
        if column.strip().lower() not in header:
            raise UsageError(f"{name} has no column {column!r}; it has {', '.join(header)}")
        places[field] = header.index(column.strip().lower())
    if not options.type and "type" not in places:
        raise UsageError(f"{name} has no column `type`; say what its rows are with --type")
    return places


def _event(cells: dict[str, str], source: Source, options: TableOptions, day: Day) -> bytes:
    event = cells | options.constants | ({"type": options.type} if options.type else {})
    for field, cell in event.items():
        if field.endswith(_DATE_ENDINGS) and (found := _DAY_AND_MONTH.fullmatch(cell)):
            if not options.date_order:
                raise UsageError(f"{source}: {field}: {cell!r} needs --date-order dmy or --date-order mdy")
            day_of_month, month = (found[1], found[2]) if options.date_order == "dmy" else (found[2], found[1])
            try:
                event[field] = date(int(found[3]), int(month), int(day_of_month)).isoformat()
            except ValueError:
                raise InvalidRecordError(field, f"{cell!r} is no date in the order {options.date_order}") from None
        elif field.endswith("duns") and options.id_scheme:
            event[field] = f"{options.id_scheme}:{cell}"
    if event.get("type") == "receivable":
        event.setdefault("portfolio", "main")
        event.setdefault("as_of", event.get("issued_on") or as_date(day).isoformat())
    try:
        return orjson.dumps(event)
    except orjson.JSONEncodeError:
        raise InvalidRecordError(None, "not valid UTF-8; save the file as CSV UTF-8") from None
