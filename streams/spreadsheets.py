"""Records as rows that a spreadsheet opens safely."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from schemas.records import Reason
from schemas.wire import encode

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def csv_row(record: object, fields: Sequence[str]) -> list[object]:
    values = record if isinstance(record, Mapping) else vars(record)
    return [csv_cell(values.get(name)) for name in fields]


def csv_cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. Numbers stay numbers."""
    match value:
        case bool():
            return str(value).lower()
        case Decimal():
            return format(value, "f")
        case list() if all(isinstance(each, Reason) for each in value):
            return csv_cell("; ".join(reason.text for reason in value))
        case list() | dict():
            return encode(value).decode()
        case str() if len(value) > 1 and (value.startswith(_FORMULA_STARTS) or value.lstrip().startswith("=")):
            return f"'{value}"
    return value
