"""Finds the ageing buckets among a table's columns, each with its first day past due."""

import re
from collections.abc import Sequence

from streams.ingest.cells.words import plain

_FILLER = re.compile(
    r"\b(days?|d|tage|past|due|overdue|late|aged?|ag(?:e)?ing|amount|amt|balance|bucket|dpd|old|usd|gbp|eur)\b|[()$£€]"
)
_CURRENT = re.compile(r"current|not|not yet|future|within terms|0|nicht fällig")
_RANGE = re.compile(r"([0-9]{1,3}) ?(?:-|to|bis| ) ?([0-9]{1,3})")
_FROM = re.compile(r"(?:>= ?)?([0-9]{1,3}) ?(?:\+|plus|(?:and|or|&) (?:over|more|older|above|up))?")
_BEYOND = re.compile(r"(?:>|over|more than|older than|above|über) ?([0-9]{1,3})")
_UP_TO = re.compile(r"(?:<=?|up to|under|less than) ?([0-9]{1,3})( months?)?")
_MONTHS = re.compile(r"(?:period ([0-9]))|([0-9]{1,2})\+? months?\+?")
_OLDER = 10_000
_MONTH = 30


def buckets_in(header: Sequence[str]) -> dict[int, int]:
    """Map each bucket's column position to its first day past due, youngest first. 0 means not yet due."""
    spans = sorted((span, position) for position, name in enumerate(header) if (span := _span(name)))
    firsts: dict[int, int] = {}
    next_day = 0
    for (first, last), position in spans:
        if first == _OLDER:
            first = next_day if next_day - 1 > max(firsts.values(), default=0) else next_day + _MONTH - 1
        # "90+" after "61-90" starts at 91, and "0-30" after "Current" at 1.
        firsts[position] = first = first + 1 if first == next_day - 1 and last else first
        next_day = (last if last < _OLDER else first) + 1
    return firsts if len(firsts) > 1 and any(firsts.values()) else {}


def _span(name: str) -> tuple[int, int] | None:
    """Return the first and last days past due that a column's name covers, or None if it is not a bucket."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z0-9])|(?<=[0-9])(?=[A-Za-z])|_", " ", plain(name)).lower()
    words = " ".join(_FILLER.sub(" ", re.sub("[\u2010-\u2015]", "-", words)).split())
    if _CURRENT.fullmatch(words):
        return 0, 0
    if found := _RANGE.fullmatch(words):
        return int(found[1]), int(found[2])
    if found := _BEYOND.fullmatch(words):
        return int(found[1]) + 1, _OLDER
    if found := _UP_TO.fullmatch(words):
        return 1, int(found[1]) * (_MONTH if found[2] else 1)
    if found := _MONTHS.fullmatch(words):
        first = int(found[1] or found[2]) * _MONTH + 1
        return first, first + _MONTH - 1
    if (found := _FROM.fullmatch(words)) and int(found[1]) >= 7:
        return int(found[1]), _OLDER
    return (_OLDER, _OLDER) if words == "older" else None
