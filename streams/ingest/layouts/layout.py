"""What every layout has: fields in columns, a survey of the whole table, then events row by row."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, tzinfo
from decimal import Decimal
from functools import partial
from typing import Any, ClassVar

import orjson

from schemas.wire import InvalidRecordError
from streams.ingest.cells import dates, numbers, words
from streams.ingest.companies_house.register import Register
from streams.ingest.crosswalk import Crosswalk
from streams.ingest.formats.grid import Cell, Grid, Row, Unreadable
from streams.ingest.layouts.fields import Kind
from streams.ingest.layouts.survey import Survey
from streams.ingest.options import FileError, TableOptions
from streams.ingest.reading import LayoutName, Reading

Fields = dict[str, Any]
Parser = Callable[[Cell], Any]


@dataclass(frozen=True)
class Context:
    """What all the files of one call share."""

    options: TableOptions
    zone: tzinfo
    day: date
    home_currency: str
    crosswalk: Crosswalk
    register: Register


@dataclass(frozen=True)
class Heading:
    """A row that may be the header, with what stands above it and the first rows below."""

    file: str
    grid: Grid
    titles: list[str]
    line: int
    names: list[str]
    sample: list[list[Cell]]


class Layout:
    name: ClassVar[LayoutName]

    def __init__(self, heading: Heading, context: Context, places: dict[str, int], kinds: Mapping[str, Kind]) -> None:
        self.heading, self.context, self.places, self.kinds = heading, context, places, kinds
        self.reading = Reading(heading.file, heading.grid.format, self.name, heading.line, heading.names)
        self.survey = Survey(heading.file, heading.names, places, kinds, context.options)
        self.salt = ""
        """Tells this file, at this loading, from any other."""

    def see(self, rows: Sequence[Row]) -> None:
        """Every row is seen before any is read."""
        self.survey.see(rows)

    def settle(self) -> None:
        """Decide what only the whole table can tell. Raises FileError where it cannot."""
        reading, names = self.reading, self.heading.names
        reading.date_orders = self.survey.date_orders()
        reading.decimal_mark = self.survey.decimal_mark(self.heading.grid.usual_mark)
        reading.columns = {name: names[place] or f"column {place + 1}" for name, place in self.places.items()}
        reading.unused = [name for place, name in enumerate(names) if name and place not in self.places.values()]
        self.currencies = self.survey.currencies(self.heading.grid.symbols, self.context.home_currency)
        self._parsers = self.parsers(self.kinds)
        self.constants = self._constants()

    def start(self) -> None:
        """Forget any earlier reading of the rows."""

    def events(self, line: int, cells: list[Cell]) -> list[Fields]:
        """Raises InvalidRecordError to reject the row."""
        raise NotImplementedError

    def remark(self, line: int, cells: list[Cell]) -> bool:
        """For a row with one cell filled: whether it is a heading or a footer, and so no record."""
        return True

    def finish(self) -> Iterator[tuple[int, Fields]]:
        """Events that had to wait for the last row, each with its line."""
        return iter(())

    def parsers(self, kinds: Mapping[str, Kind]) -> list[tuple[str, int, Parser]]:
        return [(name, place, self.parser(name, kinds[name])) for name, place in self.places.items() if name in kinds]

    def values(self, cells: list[Cell], parsers: list[tuple[str, int, Parser]] | None = None) -> Fields:
        found = {}
        for name, place, parse in self._parsers if parsers is None else parsers:
            if (cell := cells[place]) != "":
                if isinstance(cell, Unreadable):
                    raise InvalidRecordError(name, f"column {self.reading.columns[name]} holds {cell}")
                try:
                    value = parse(cell)
                except ValueError as error:
                    where = f"{words.text(cell)[:60]!r} in column {self.reading.columns[name]}"
                    raise InvalidRecordError(name, f"{error}; got {where}") from None
                if value is not None:
                    found[name] = value
        return found | self.constants

    def stated_totals(self, cells: list[Cell], names: Sequence[str]) -> dict[str, Decimal]:
        """Those that can be read: a formula with no saved result checks nothing."""
        stated = {}
        for name, place, parse in self._parsers:
            try:
                if name in names and (amount := parse(cells[place])) is not None:
                    stated[name] = amount
            except ValueError:
                continue
        return stated

    def currency_of(self, cells: list[Cell]) -> str | None:
        """By the symbols on the row's amounts; a file with only one currency need not repeat it."""
        if len(self.currencies) < 2:
            return next(iter(self.currencies), None)
        symbols = {numbers.symbol_in(cells[place]) for place in self.survey.money_places} - {None}
        found = {numbers.currency(symbol or "", self.context.home_currency) for symbol in symbols}
        if len(found) != 1:
            among = ", ".join(sorted(self.currencies))
            raise InvalidRecordError(
                "currency", f"the file has {among}, and this row names no single one; add a column"
            )
        return found.pop()

    def default_day(self) -> date:
        """For rows with no date of their own: that in the title, else the day asked for."""
        self.reading.dated = self.survey.title_date(self.heading.titles, self.context.zone)
        day = self.reading.dated or self.context.day
        why = "the date in its title" if self.reading.dated else "as it gives no date; --set as_of=DAY names another"
        self.reading.notes.append(f"It counts from {day}, {why}.")
        if day > self.context.day:
            self.reading.warnings.append(f"That is after {self.context.day}, so none of it counts yet.")
        return day

    def parser(self, name: str, kind: Kind) -> Parser:
        order, mark = self.reading.date_orders.get(name), self.reading.decimal_mark or "point"
        zone, home = self.context.zone, self.context.home_currency
        parsers: dict[Kind, Parser] = {
            "date": lambda cell: dates.day(cell, order, zone),
            "founding": partial(dates.founding_day, order=order, zone=zone),
            "money": lambda cell: numbers.number(cell, mark),
            "number": lambda cell: _count(numbers.number(cell, mark)),
            "currency": lambda cell: numbers.currency(words.plain(cell), home) or words.code(cell),
            "json": lambda cell: orjson.loads(words.text(cell) or "null"),
            "flag": words.flag,
            "keyword": words.keyword,
            "country": words.country,
            "code": words.code,
            "name": words.name,
        }
        return parsers[kind]

    def _constants(self) -> Fields:
        found = {}
        for name, written in self.context.options.constants.items():
            if name not in self.kinds:
                continue
            try:
                if self.kinds[name] == "date":
                    found[name] = self.survey.lone_date(f"--set {name}", written, self.context.zone)
                else:
                    found[name] = self.parser(name, self.kinds[name])(written)
            except ValueError as error:
                raise FileError(f"--set {name}", f"{error}; got {written!r}", "constants") from None
        return {name: value for name, value in found.items() if value is not None}


def _count(amount: Decimal | None) -> int | float | None:
    return None if amount is None else int(amount) if amount == int(amount) else float(amount)
