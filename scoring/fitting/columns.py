"""Converts a table's columns to arrays of numbers, categories, weights, businesses and dates."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from scoring.cards.table import Table, TableCell, TableError, category, number
from scoring.fitting.sample import Floats, Ints

_CODE = re.compile(r"0[0-9]+")
_FORMATTED_NUMBER = re.compile(r"[-+(\u2212]?[$€£]?\s?[-\u2212]?[0-9][0-9.,'\u2019\s]*[%$€£)-]?")
_FEWEST_AMOUNTS = 20


def numbers(table: Table, name: str, *, required: bool) -> Floats | None:
    """Read a column as numbers, or return None if it holds categories.

    Amounts with stray text among them are an error, because no guess would be safe.
    """
    cells = table.columns[name]
    if not required and any(isinstance(cell, str) and cell[:1] == "0" and _CODE.fullmatch(cell) for cell in cells):
        return None
    try:
        return np.array([number(cell) for cell in cells], float)
    except ValueError:
        text = [row for row, cell in enumerate(cells) if not _is_number(cell)]
    formatted = sum(bool(_FORMATTED_NUMBER.fullmatch(str(cells[row]).strip())) for row in text)
    amounts = len(set(cells) - {cells[row] for row in text})
    if required or formatted * 2 > len(text) or (amounts >= _FEWEST_AMOUNTS and len(text) * 2 < len(cells)):
        problem = f"expected a plain number, such as 1234.5; got {str(cells[text[0]])[:60]!r}"
        advice = "" if required else f". Correct it, or give --categorical {name} or --exclude {name}"
        raise TableError(f"{table.location(text[0], name)}: {problem}{advice}")
    return None


def categories(cells: Sequence[TableCell]) -> tuple[tuple[str, ...], Floats]:
    """Return the sorted category names, and each row's index among them, which is NaN where it is missing."""
    found = [category(cell) for cell in cells]
    indices: dict[str | None, int] = {name: index for index, name in enumerate(sorted(set(filter(None, found))))}
    return tuple(filter(None, indices)), np.array([indices.get(name) for name in found], float)


def weights(table: Table, name: str | None) -> Floats:
    """Read how many rows of the population each row stands for. With no column, that is one."""
    if name is None:
        return np.ones(len(table))
    cells = table.column(name, "--weight")
    found = np.array([number(cell) if _is_number(cell) else None for cell in cells], float)
    for row in np.flatnonzero(~(np.isfinite(found) & (found > 0)))[:1]:
        shown = "an empty cell" if category(cells[row]) is None else repr(str(cells[row])[:60])
        raise TableError(f"{table.location(row, name)}: expected a weight above zero; got {shown}")
    return found


def businesses(table: Table, name: str | None) -> Ints:
    """Number each row's business from 0. A row that names none is a business of its own."""
    if name is None:
        return np.arange(len(table))
    known, codes = categories(table.column(name, "--business"))
    return np.where(np.isnan(codes), len(known) + np.cumsum(np.isnan(codes)) - 1, codes).astype(int)


def days(table: Table, name: str) -> Ints:
    """Read a column of dates as ordinals. A year or a month alone means its first day."""
    found = []
    for row, cell in enumerate(table.column(name, "--date")):
        text = category(cell) or ""
        try:
            found.append(date.fromisoformat((text + {4: "-01-01", 7: "-01"}.get(len(text), ""))[:10]).toordinal())
        except ValueError:
            raise TableError(f"{table.location(row, name)}: expected a date as YYYY-MM-DD; got {text[:60]!r}") from None
    return np.array(found)


def _is_number(cell: TableCell) -> bool:
    try:
        number(cell)
    except ValueError:
        return False
    return True
