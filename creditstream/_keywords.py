"""The keywords of the library's functions, and their conversion to the commands' groups of flags."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from datetime import date, datetime
from os import PathLike, fspath
from typing import Any, Literal, TypedDict, TypeVar, get_args

from pydantic import TypeAdapter, ValidationError

from schemas.wire import first_fault
from streams.errors import UsageError
from streams.ingest.options import AmountUnit, DateOrder, DecimalMark

G = TypeVar("G")
FilePath = str | PathLike[str]
Day = date | str
Columns = str | Sequence[str]


class PlainTable(TypedDict, total=False):
    decimal_mark: DecimalMark
    encoding: str
    sheet: str


class Input(PlainTable, total=False):
    """How to read tables as events, and the settings."""

    type: str
    map: Mapping[str, str]
    set: Mapping[str, object]
    means: Mapping[str, str]
    layout: FilePath
    save_layout: FilePath
    amount_unit: AmountUnit
    id_scheme: str
    date_order: DateOrder
    crosswalk: FilePath
    replace: bool
    config: FilePath
    country: str
    assume_eligible: bool
    cards: FilePath
    timezone: str


class Report(Input, total=False):
    as_of: Day
    state: FilePath


class Score(Report, total=False):
    append: bool
    out: FilePath
    processes: int


class Worklist(Report, total=False):
    exposure: bool
    stages: bool
    late_from: int
    portfolio: str
    order: Literal["priority", "at-risk"]
    processes: int


class History(Input, total=False):
    as_of: Day | Sequence[Day]
    until: Day


class Backtest(History, total=False):
    out: FilePath


class Sample(History, total=False):
    minimum_amount: float
    late_days: int
    window: int
    keep_already_bad: bool


class Outcomes(PlainTable, total=False):
    target: str
    bad: str | int | bool
    business: str
    weight: str
    out: FilePath


class Validate(Outcomes, total=False):
    by: Columns


class Fit(Outcomes, total=False):
    exclude: Columns
    date: str
    segment: str
    try_segment: Columns
    categorical: Columns
    special: float | Sequence[float | str] | Mapping[str, float]
    safer: Mapping[str, Literal["higher", "lower"]]
    method: Literal["auto", "logistic", "boosted", "pairs"]
    max_characteristics: int
    refit: bool
    even_odds: int
    doubling: int
    card_version: str
    seed: int


def flags(group: type[G], keywords: Mapping[str, Any]) -> G:
    """Make a command's dataclass of flags from the keywords that name its fields, under the flags' own limits."""
    declared = {field.name: get_args(field.type) for field in fields(group)}  # type: ignore[arg-type]
    given = {name: value for name, value in keywords.items() if name in declared and value is not None}
    typed_in = {
        name: _as_typed_in(value, repeatable="list[" in str(declared[name][0])) for name, value in given.items()
    }
    try:
        made = TypeAdapter(group).validate_python(typed_in)
    except ValidationError as error:
        raise UsageError(": ".join(filter(None, first_fault(error)))) from None
    for name in given:
        value, option = getattr(made, name), declared[name][1]
        for each in value if isinstance(value, list) else [value]:
            _check_range(name, each, option)
    return made


def _as_typed_in(value: Any, *, repeatable: bool) -> str | list[str]:
    """Write a value as it would be typed after its flag. A mapping becomes NAME=VALUE pairs."""
    if not repeatable:
        return _text(value)
    if isinstance(value, Mapping):
        return [f"{name}={_text(each)}" for name, each in value.items()]
    return [_text(value)] if isinstance(value, str) or not hasattr(value, "__iter__") else list(map(_text, value))


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case datetime():
            return str(value.date())
        case PathLike():
            return str(fspath(value))
    return str(value)


def _check_range(name: str, value: Any, option: Any) -> None:
    if isinstance(value, date) and not 1900 <= value.year < 2200:
        raise UsageError(f"{name}: expected a year from 1900 to 2199; got {value}")
    if option.min is not None and not value >= option.min:
        raise UsageError(f"{name}: expected at least {option.min}; got {value}")
    if option.max is not None and value > option.max:
        raise UsageError(f"{name}: expected at most {option.max}; got {value}")
