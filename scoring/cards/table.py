"""A table of data to fit or score, and how its cells are read. No cell's meaning depends on other rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from math import isnan

TableCell = bool | int | float | str | None

_NO_NUMBER = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "?", ".", "-"})
_TRUTH = {"true": 1.0, "false": 0.0}
_WHOLE_WITH_DECIMALS = re.compile(r"(-?[0-9]+)\.0+")
_SPLIT = re.compile(r"(?P<column>.+?) *< *(?P<cut>-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?)")
_OUTCOMES = {"1": True, "true": True, "yes": True, "bad": True, "0": False, "false": False, "no": False, "good": False}


class TableError(ValueError):
    """A table cannot be used for what was asked."""


@dataclass(frozen=True)
class Table:
    """The columns of a data file, by name."""

    name: str
    columns: dict[str, Sequence[TableCell]]
    lines: Sequence[int]
    """Each row's line in the file, for messages."""

    def __len__(self) -> int:
        return len(self.lines)

    def column(self, name: str, wanted_by: str = "") -> Sequence[TableCell]:
        """Return a column, or raise TableError with the nearest name. `wanted_by` says what asked for it.

        A name such as `employees<10` gives the side of that split on which each row lies.
        """
        if name in self.columns:
            return self.columns[name]
        if split := _SPLIT.fullmatch(name):
            return [_side(cell, split["cut"]) for cell in self.column(split["column"], wanted_by)]
        spelt = {each.lower(): each for each in self.columns}
        near = [repr(spelt[each]) for each in get_close_matches(name.lower(), spelt, n=1)]
        offer = f"did you mean {near[0]}?" if near else f"it has {', '.join(map(repr, list(self.columns)[:12]))}"
        raise TableError(f"{self.name}: no column {name!r}{wanted_by and f', which {wanted_by} names'}; {offer}")

    def spelling(self, name: str) -> str:
        """Return the table's own title for a column, where that differs from `name` only in case."""
        alike = [title for title in self.columns if title.lower() == name.lower()]
        return alike[0] if len(alike) == 1 else name

    def location(self, row: int, column: str) -> str:
        """Name a cell's file, line and column, for an error message."""
        return f"{self.name}, line {self.lines[row]}, column {column}"

    def take(self, rows: Sequence[int]) -> "Table":
        if len(rows) == len(self):
            return self
        columns: dict[str, Sequence[TableCell]] = {
            name: [its[row] for row in rows] for name, its in self.columns.items()
        }
        return Table(self.name, columns, [self.lines[row] for row in rows])

    def outcomes(self, target: str, bad: str | None = None) -> list[bool | None]:
        """Read the target column: True is bad, and None unknown. `bad` names the bad value of a column with two."""
        found = [category(cell) for cell in self.column(target, "--target")]
        found = [None if each is None or each.lower() in _NO_NUMBER else each for each in found]
        if bad is not None:
            if len(kinds := set(filter(None, found))) > 2:
                raise TableError(f"{self.name}: {target} must hold two values, good and bad; it has {len(kinds):,}")
            return [None if each is None else each == category(bad) for each in found]
        for row, each in enumerate(found):
            if each is not None and each.lower() not in _OUTCOMES:
                problem = f"expected 1 for bad or 0 for good; got {each!r}. For other codes, give --bad VALUE"
                raise TableError(f"{self.location(row, target)}: {problem}")
        return [None if each is None else _OUTCOMES[each.lower()] for each in found]


def split_at(column: str, cut: float) -> str:
    """Name the split of a numeric column in two, as `Table.column` reads it."""
    return f"{column}<{cut:.15g}"


def column_of(name: str) -> str:
    """Return the column that a split such as `employees<10` divides. Any other name is returned as it is."""
    return split["column"] if (split := _SPLIT.fullmatch(name)) else name


def _side(cell: TableCell, cut: str) -> TableCell:
    try:
        value = number(cell)
    except ValueError:
        return cell  # it is on neither side, so no card is for it
    return None if value is None else f"under {cut}" if value < float(cut) else f"{cut} or more"


def number(cell: TableCell) -> float | None:
    """Read a cell as a number, or None if it is missing. True is 1 and false is 0. Other text raises ValueError."""
    if cell is None:
        return None
    try:
        value = float(cell)
    except ValueError:
        word = str(cell).strip().lower()
        if word in _NO_NUMBER or word in _TRUTH:
            return _TRUTH.get(word)
        raise
    return None if isnan(value) else value


@lru_cache(maxsize=1 << 12, typed=True)
def category(cell: TableCell) -> str | None:
    """Read a cell as a category in one spelling: False, "False" and "FALSE" agree, and so do 1, 1.0 and "1.0"."""
    if cell is None or (isinstance(cell, float) and isnan(cell)):
        return None
    text = str(cell).replace("\xa0", " ").strip()
    if whole := _WHOLE_WITH_DECIMALS.fullmatch(text):
        return whole[1]
    return text.lower() if text.lower() in _TRUTH else text or None
