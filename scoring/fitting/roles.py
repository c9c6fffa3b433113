"""Recognises columns that do not describe a business's risk: identifiers, raw dates, weights and postcodes.

Such a column can rank a development sample well, and say nothing about the businesses that come after it.
"""

import re
from collections.abc import Callable, Sequence
from typing import Literal

from scoring.cards.protected import words_of
from scoring.cards.table import TableCell, category

Role = Literal["identifier", "date", "weight"]

DESCRIPTIONS: dict[Role, str] = {"identifier": "an identifier", "date": "a raw date", "weight": "a sampling weight"}
POSTCODE_RISK = "looks like a postcode, which can stand in for race or national origin"

_CELLS_READ = 2000
_NEARLY_ALL = 0.95
_MANY_DATES, _MANY_VALUES, _MANY_SERIALS = 10, 50, 200

_NUMBER = r"(no|nr|nbr|num|number)"
_IDENTIFIER_NAME = re.compile(
    r"(\bid\b|\b(uuid|guid|key|ref|reference|serial|identifier|duns|ein|ssn|crn|siren|iban)$|^index$|nummer$"
    r"|(loan|account|acct|customer|cust|client|debtor|borrower|vendor|supplier|application|app|contract|agreement"
    r"|facility|lease|invoice|order|case|company|member|policy|row|record|registration|duns|phone|vat|tax)"
    rf" ?(id|ref|code|{_NUMBER})\b(?! (of|days)\b))"
)
_IDENTIFIER_OR_COUNT_NAME = re.compile(rf"\b({_NUMBER}|seq|sequence)$")
_WEIGHT_NAME = re.compile(r"((samp|sample|sampling|case|row|obs|survey|freq|frequency|fnl) ?)?(weight(s|ing)?|wgt|wt)")
_DATE_NAME = re.compile(r"(?<!up)(?<!to )date\b|^date|\b(dt|datetime|timestamp|ts|epoch)\b|ed (on|at)$")
_POSTCODE_NAME = re.compile(
    r"zip ?(code)?\b|post(al)? ?(code|district|sector)"
    r"|\b(postal|(p|pin|eir|out) ?code|plz|postleitzahl|zcta|census tract)\b"
)

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_WEEKDAY = r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? "
_YEAR, _MM, _DD = r"(19[0-9]{2}|20[0-4][0-9])", r"(0[1-9]|1[0-2])", r"[0-3][0-9]"
_DATE = re.compile(
    rf"([0-9]{{4}}[-/.][0-9]{{1,2}}[-/.][0-9]{{1,2}}|[0-9]{{1,2}}[/.-][0-9]{{1,2}}[/.-][0-9]{{2,4}})([ t].*)?"
    rf"|{_YEAR}([-/.m]?{_MM}({_DD}([0-9]{{6}})?)?|[- ]?(q[1-4]|w[0-5][0-9]))?|fy ?[0-9]{{2,4}}"
    rf"|(q[1-4][- ]?|[01]?[0-9][-/]|[0-3]?[0-9]{_MM}|[01]?[0-9]{_DD}){_YEAR}"
    rf"|({_WEEKDAY})?([0-9]{{1,2}}[- ]?)?{_MONTH}[- ]?([0-9]{{1,2}},? )?[0-9]{{2,4}}( .*)?",
    re.IGNORECASE,
)
_NO_DATE = {"0", "na", "n/a", "nan", "nat", "null", "none", "?", ".", "-"}
_WHOLE = re.compile(r"[0-9]{1,18}")
_DAY_NUMBER = re.compile(r"[0-9]{5,}(\.[0-9]+)?")  # a spreadsheet's serial day, or a Unix time
# The same, from about 2009 on. Amounts seldom keep within so narrow a range.
_RECENT_DAY_NUMBER = re.compile(r"(4[0-9]{4}|1[2-9][0-9]{8}([0-9]{3})?)(\.[0-9]+)?")
_POSTCODE = re.compile(  # British, Canadian, and ZIP+4
    r"[A-Z]{1,2}[0-9][A-Z0-9]? ?[0-9][A-Z]{2}|[A-Z][0-9][A-Z] ?[0-9][A-Z][0-9]|[0-9]{5}-[0-9]{4}", re.IGNORECASE
)


def role_of(name: str, cells: Sequence[TableCell], *, directed: bool, codes: bool) -> Role | None:
    """Say what a column seems to be, by its name and its values, or return None if it may be a characteristic.

    The analyst overrules the guess by stating that the column has a direction, or that its values are codes.
    """
    if directed:
        return None
    words, values = words_of(name.replace("#", " number")), _values(cells)
    dates = _without_placeholders(values)
    if _nearly_all(_DATE.fullmatch, dates) or (_DATE_NAME.search(words) and _nearly_all(_DAY_NUMBER.match, dates)):
        return "date"
    if codes or holds_postcodes(name, cells):
        return None
    if names_weights(name):
        return "weight"
    if _names_an_identifier(words, values) or _serial_numbers(values):
        return "identifier"
    if len(set(dates)) > _MANY_VALUES and _nearly_all(_RECENT_DAY_NUMBER.fullmatch, dates):
        return "date"
    return None


def names_weights(name: str) -> bool:
    return bool(_WEIGHT_NAME.fullmatch(words_of(name)))


def holds_postcodes(name: str, cells: Sequence[TableCell]) -> bool:
    return bool(_POSTCODE_NAME.search(words_of(name))) or _nearly_all(_POSTCODE.fullmatch, _values(cells))


def _names_an_identifier(words: str, values: Sequence[str]) -> bool:
    """Whether the name is an identifier's. One such as staff_number may be a count's, but counts repeat."""
    if (distinct := len(set(values))) <= _MANY_VALUES:
        return words == "id"
    unique = distinct >= _NEARLY_ALL * len(values)
    return bool(_IDENTIFIER_NAME.search(words) or (unique and _IDENTIFIER_OR_COUNT_NAME.search(words)))


def _without_placeholders(values: Sequence[str]) -> Sequence[str]:
    """Drop what exports write for no date. With few other values, as in a fee of 0 or 2000, a 0 is an amount."""
    others = [value for value in values if value.lower() not in _NO_DATE]
    return others if len(set(others)) > _MANY_DATES else values


def _serial_numbers(values: Sequence[str]) -> bool:
    """Whether these are whole numbers that never repeat, though they lie too close together for that to be chance."""
    if len(values) < _MANY_SERIALS or len(set(values)) < len(values) or not all(map(_WHOLE.fullmatch, values)):
        return False
    numbers = sorted(map(int, values))
    chance_repeats = len(numbers) ** 2 / 2 / (numbers[-1] - numbers[0] + 1)
    one_length = len(values[0]) >= 7 and len(set(map(len, values))) == 1
    return chance_repeats > 10 or one_length


def _values(cells: Sequence[TableCell]) -> list[str]:
    """Read evenly spaced cells as text, without the empty ones."""
    return [value for value in map(category, cells[:: len(cells) // _CELLS_READ + 1]) if value]


def _nearly_all(matches: Callable[[str], object], values: Sequence[str]) -> bool:
    return bool(values) and sum(bool(matches(value)) for value in values) >= _NEARLY_ALL * len(values)
