"""Turns the dates and decimals of Kafka Connect and Debezium, which travel as integers and bytes, into plain values."""

import re
from base64 import b64decode
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple, get_args

from schemas.events import EVENT_TYPES
from schemas.wire import InvalidRecordError

_CONNECT, _DEBEZIUM = "org.apache.kafka.connect.data.", "io.debezium.time."
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY, _MILLI, _MICRO, _NANO = 86_400 * 10**9, 10**6, 10**3, 1
_NANOSECONDS = {
    f"{_CONNECT}Date": _DAY,
    f"{_CONNECT}Timestamp": _MILLI,
    f"{_DEBEZIUM}Date": _DAY,
    f"{_DEBEZIUM}Timestamp": _MILLI,
    f"{_DEBEZIUM}MicroTimestamp": _MICRO,
    f"{_DEBEZIUM}NanoTimestamp": _NANO,
}
# With no schema, the size of a number tells its unit: these ranges do not overlap for any date after March 1973.
_UNITS_BY_SIZE = {_DAY: (0, 10**5), _MILLI: (10**11, 10**14), _MICRO: (10**14, 10**17), _NANO: (10**17, 10**20)}
_BASE64 = re.compile(r"[A-Za-z0-9+/]+={0,2}")
_YEARS = range(1000, 2200)


def _holds(kind: type, annotation: Any) -> bool:
    return annotation is kind or any(_holds(kind, each) for each in get_args(annotation))


def _fields_of(kind: type) -> set[str]:
    fields = (each for model in EVENT_TYPES.values() for each in model.model_fields.items())
    return {name for name, field in fields if _holds(kind, field.annotation)}


_DATES, _AMOUNTS = _fields_of(date), _fields_of(Decimal)


class _LogicalType(NamedTuple):
    """A field's Connect type, such as io.debezium.time.Date, with the scale of a decimal."""

    name: str
    scale: int


def plain_values(row: dict[str, Any], schemas: list[Any]) -> dict[str, Any]:
    types, plain = dict(_logical_types(schemas)), {}
    for name, value in row.items():
        try:
            plain[name] = _plain(name, value, types.get(name))
        except (ValueError, TypeError, ArithmeticError) as error:
            raise InvalidRecordError(name[:60], str(error)) from None
    return plain


def _plain(name: str, value: Any, logical: _LogicalType | None) -> Any:
    if name in _DATES and type(value) is int:
        return _moment(value, logical.name if logical else None)
    if isinstance(value, dict) and value.keys() == {"scale", "value"}:  # Debezium's VariableScaleDecimal
        value = _decimal(value["value"], value["scale"])
    elif logical and logical.name == f"{_CONNECT}Decimal" and isinstance(value, str | bytes):
        value = _decimal(value, logical.scale)
    elif name in _AMOUNTS and isinstance(value, str) and _is_base64(value):
        raise ValueError("a decimal in base64 needs its schema; send that too, or set decimal.handling.mode=string")
    if isinstance(value, Decimal) and value.adjusted() > 30:
        raise ValueError("the number is absurdly large")
    if isinstance(value, Decimal) and (value.adjusted() < -30 or value == value.to_integral_value()):
        return int(value)  # it may be a count or an identifier, which many a database keeps as a decimal
    return value.hex() if isinstance(value, bytes) else value


def _moment(count: int, logical: str | None) -> datetime:
    """The date or time that a count since 1970 stands for. Only Connect's own timestamps are in UTC, not local time."""
    unit = _NANOSECONDS.get(logical or "")
    unit = unit or next((unit for unit, (low, high) in _UNITS_BY_SIZE.items() if low <= abs(count) < high), None)
    if not unit or (not logical and count in _YEARS):
        raise ValueError(f"cannot tell what date {count} stands for; send the schema with it, or an ISO 8601 date")
    moment = _EPOCH + timedelta(microseconds=count * unit // 1000)
    return moment if logical == f"{_CONNECT}Timestamp" else moment.replace(tzinfo=None)


def _is_base64(text: str) -> bool:
    return bool(_BASE64.fullmatch(text)) and len(text) % 4 == 0 and not text.lstrip("+").isdecimal()


def _decimal(unscaled: str | bytes, scale: int) -> Decimal:
    digits = b64decode(unscaled, validate=True) if isinstance(unscaled, str) else unscaled
    return Decimal(int.from_bytes(digits, signed=True)).scaleb(-scale)


def _logical_types(schema: Any, field: str | None = None) -> Iterator[tuple[str, _LogicalType]]:
    """Find each field's logical type in a Connect, Avro or JSON schema, at whatever depth the row is."""
    if isinstance(schema, list):
        for each in schema:
            yield from _logical_types(each, field)
    elif isinstance(schema, dict):
        name = str(schema.get("connect.name") or schema.get("title") or schema.get("name"))
        if field and (name in _NANOSECONDS or name == f"{_CONNECT}Decimal"):
            parameters = schema.get("connect.parameters") or schema.get("parameters") or {}
            yield field, _LogicalType(name, int(parameters.get("scale", 0)))
        for each in schema.get("fields") or ():
            yield from _logical_types(each, each.get("field") or each.get("name"))
        for member, each in (schema.get("properties") or {}).items():
            yield from _logical_types(each, member)
        yield from _logical_types([schema.get("type"), schema.get("oneOf"), schema.get("anyOf")], field)
