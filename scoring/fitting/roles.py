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
_MANY_VALUES, _MANY_SERIALS = 50, 200

_IDENTIFIER_NAME = re.compile(
    r"(^id\b|\b(id|uuid|guid|key|ref|reference|serial|duns)$|^index$"
    r"|(loan|account|acct|customer|cust|client|debtor|application|app|contract|invoice|order|case|company|member"
    r"|policy|row|record|registration|phone|vat|tax) ?(id|no|nr|num|number|code)\b(?! of\b))"
)
_WEIGHT_NAME = re.compile(r"((sample|sampling|case|row|obs|survey) ?)?(weights?|wgt|wt)")
_DATE_NAME = re.compile(r"(?<!up)(?<!to )date\b|\b(dt|datetime|timestamp|ts|epoch)\b|ed (on|at)$")
_POSTCODE_NAME = re.compile(r"\b(zip ?(code)?|post(al)? ?code|postal|plz|postleitzahl|census tract)\b")

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_YEAR = r"(19[0-9]{2}|20[0-4][0-9])"
_DATE = re.compile(
    rf"([0-9]{{4}}[-/.][0-9]{{1,2}}[-/.][0-9]{{1,2}}|[0-9]{{1,2}}[/.-][0-9]{{1,2}}[/.-][0-9]{{2,4}})([ t].*)?"
    rf"|{_YEAR}([-/m]?(0[1-9]|1[0-2])([0-3][0-9]([0-9]{{6}})?)?|[- ]?q[1-4])?|(q[1-4][- ]?|[01]?[0-9]/){_YEAR}"
    rf"|([0-9]{{1,2}}[- ]?)?{_MONTH}[- ]?([0-9]{{1,2}},? )?[0-9]{{2,4}}( .*)?",
    re.IGNORECASE,
)
_WHOLE = re.compile(r"[0-9]{1,18}")
_DAY_NUMBER = re.compile(r"[0-9]{5,}(\.[0-9]+)?")  # a spreadsheet's serial day, or a Unix time
_BRITISH_POSTCODE = re.compile(r"[A-Z]{1,2}[0-9][A-Z0-9]? [0-9][A-Z]{2}", re.IGNORECASE)


def role_of(name: str, cells: Sequence[TableCell], *, directed: bool, codes: bool) -> Role | None:
    """Say what a column seems to be, by its name and its values, or return None if it may be a characteristic.

    The analyst overrules the guess by stating that the column has a direction, or that its values are codes.
    """
    if directed:
        return None
    words, values = words_of(name), _values(cells)
    if _nearly_all(_DATE.fullmatch, values) or (_DATE_NAME.search(words) and _nearly_all(_DAY_NUMBER.match, values)):
        return "date"
    if codes or holds_postcodes(name, cells):
        return None
    if names_weights(name):
        return "weight"
    named = _IDENTIFIER_NAME.search(words)
    if words == "id" or (named and len(set(values)) > _MANY_VALUES) or _serial_numbers(values):
        return "identifier"
    return None


def names_weights(name: str) -> bool:
    return bool(_WEIGHT_NAME.fullmatch(words_of(name)))


def holds_postcodes(name: str, cells: Sequence[TableCell]) -> bool:
    return bool(_POSTCODE_NAME.search(words_of(name))) or _nearly_all(_BRITISH_POSTCODE.fullmatch, _values(cells))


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
