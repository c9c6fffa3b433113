"""Looks up what a status, a document type, a debit or credit code, or the words of a header mean."""

from collections.abc import Mapping
from functools import cache, lru_cache
from typing import get_args

from streams.ingest.cells.words import key
from streams.ingest.formats.grid import Cell
from streams.ingest.headers import words_of
from streams.ingest.options import FileError
from streams.ingest.systems.definitions import Definition, DocumentType, Hint, Status, shipped

DEBITS = frozenset({"s", "d", "dr", "db", "debit", "debet", "soll", "debe", "dare", "借"})
CREDITS = frozenset({"h", "c", "cr", "a", "credit", "haben", "haber", "avere", "贷", "貸"})
_SHORTEST_STEM = 6


class Meanings:
    """The meanings of statuses and document types: the user's first, then the system's, then those of any language."""

    def __init__(self, system: Definition, stated: Mapping[str, str]) -> None:
        definitions = [*shipped("languages").values(), system]
        self._statuses: dict[str, str] = {
            key(word): meaning for each in definitions for meaning, words in each.statuses.items() for word in words
        }
        self._types: dict[str, str] = {
            key(word): meaning
            for each in definitions
            for meaning, words in each.document_types.items()
            for word in words
        }
        self._own = {key(word) for word in stated} | {key(word) for words in system.statuses.values() for word in words}
        for word, meaning in stated.items():
            (self._statuses if meaning in get_args(Status) else self._types)[key(word)] = meaning

    def status(self, cell: Cell) -> str | None:
        return self._statuses.get(key(cell))

    def document_type(self, cell: Cell) -> str | None:
        return self._types.get(key(cell))

    def is_defined(self, cell: Cell) -> bool:
        """Whether the user or the system says what this status means, as is needed for a code such as 1."""
        return key(cell) in self._own


def check_meanings(stated: Mapping[str, str]) -> None:
    known = [*get_args(DocumentType), *get_args(Status)]
    for word, meaning in stated.items():
        if meaning not in known:
            raise FileError(f"--means {word}", f"expected one of {', '.join(known)}; got {meaning!r}", "means")


@lru_cache(maxsize=1 << 10)
def hints_in(header: str) -> frozenset[Hint]:
    """Return what the words of a header suggest. Long words and Chinese ones also count inside other words."""
    words, whole = set(words_of(header)), key(header)
    return frozenset(
        hint
        for word, hint in _hints()
        if word in words or (word in whole and (len(word) >= _SHORTEST_STEM or not word.isascii()))
    ) - {"filler"}


def says_only(header: str, hint: Hint) -> bool:
    """Whether a header has this hint and is about nothing else: `Voided at` is, and `Permit voided at` is not."""
    fillers = {word for word, each in _hints() if each == "filler"}
    return hint in hints_in(header) and all(word in fillers or hint in hints_in(word) for word in words_of(header))


@cache
def _hints() -> list[tuple[str, Hint]]:
    languages = shipped("languages").values()
    return [(key(word), hint) for each in languages for hint, words in each.hints.items() for word in words]
