"""What only a whole table can tell: the order of day and month, the decimal mark, and the currency."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, tzinfo

from streams.ingest.cells import dates, numbers
from streams.ingest.formats.grid import Row
from streams.ingest.layouts.fields import Kind
from streams.ingest.options import DateOrder, DecimalMark, FileError, TableOptions

_AS_OF = re.compile(r"\b(as of|as at|as on|ag(?:e)?ing date|report date|stichtag|ended|ending)\b", re.I)
_CURRENCY_IN_A_HEADER = re.compile(r"(?:[(\[]|\s)([A-Z]{3}|[$£€])[)\]]?$")
_SAY_ORDER = "say which with --date-order dmy or --date-order mdy"


class Survey:
    def __init__(
        self, file: str, header: list[str], places: dict[str, int], kinds: Mapping[str, Kind], options: TableOptions
    ) -> None:
        self._file, self._header, self._places, self._options = file, header, places, options
        self._dates = {name: dates.DateEvidence() for name in places if kinds.get(name) in ("date", "founding")}
        self.usual_order: DateOrder | None = None
        self._numbers = numbers.NumberEvidence()
        self.money_places = [place for name, place in places.items() if kinds.get(name) == "money"]
        self._number_places = [place for name, place in places.items() if kinds.get(name) in ("money", "number")]

    def see(self, rows: Sequence[Row]) -> None:
        for name, evidence in self._dates.items():
            place = self._places[name]
            evidence.see({cells[place] for _, cells in rows})
        for place in self._number_places:
            self._numbers.see({cells[place] for _, cells in rows})

    def date_orders(self) -> dict[str, DateOrder]:
        """A column that cannot tell follows the others, if they agree."""
        orders = {}
        for name, evidence in self._dates.items():
            if evidence.proofs or evidence.either_way:
                orders[name] = self._order(f"{self._file}: column {self._header[self._places[name]]}", evidence)
        return orders

    def lone_date(self, place: str, written: str, zone: tzinfo) -> date | None:
        evidence = dates.DateEvidence()
        evidence.see([written])
        return dates.day(written, self._order(place, evidence) if evidence.either_way else None, zone)

    def title_date(self, titles: list[str], zone: tzinfo) -> date | None:
        """That after "as of", if there is one. Of a range, its end."""
        for title in sorted(titles, key=lambda title: not _AS_OF.search(title)):
            lead = _AS_OF.search(title)
            found = dates.dates_in(title[lead.end() :])[:1] if lead else dates.dates_in(title)[::-1]
            for written in found:
                try:
                    return self.lone_date(f"{self._file}: its title", written[0], zone)
                except ValueError:
                    continue
            if lead and re.search("[0-9]", title[lead.end() :]):
                raise FileError(self._file, f"cannot read the date in {title!r}; use --set as_of=DAY", "constants")
        return None

    def decimal_mark(self, usual: DecimalMark | None) -> DecimalMark | None:
        if not self._number_places:
            return None
        if mark := self._options.decimal_mark or self._numbers.mark(usual):
            return mark
        advice = "say which with --decimal-mark point or --decimal-mark comma"
        raise FileError(
            self._file, f"{self._numbers.either_way!r} may have decimals or thousands; {advice}", "decimal_mark"
        )

    def currencies(self, formats: Mapping[int, set[str]], home: str) -> set[str]:
        """From symbols on the amounts, in their number formats, or in their headers."""
        symbols = set(self._numbers.symbols)
        for place in self.money_places:
            symbols |= {*formats.get(place, ()), *_CURRENCY_IN_A_HEADER.findall(self._header[place])}
        return {currency for symbol in symbols if (currency := numbers.currency(symbol, home))}

    def _order(self, place: str, evidence: dates.DateEvidence) -> DateOrder:
        if self._options.date_order:
            return self._options.date_order
        if len(evidence.proofs) > 1:
            both = f"{evidence.proofs['dmy']!r} has the day first, and {evidence.proofs['mdy']!r} the month"
            raise FileError(place, f"{both}; {_SAY_ORDER}", "date_order")
        if evidence.half_converted:
            reason = "dates up to the 12th are dates and the rest are text, so a spreadsheet may have swapped day and"
            raise FileError(place, f"{reason} month. Export it again, or vouch for it with --date-order", "date_order")
        proven = set(evidence.proofs) or {order for each in self._dates.values() for order in each.proofs}
        if not proven and self.usual_order:
            return self.usual_order
        if len(proven) != 1:
            raise FileError(
                place, f"{evidence.either_way!r} may have the day or the month first; {_SAY_ORDER}", "date_order"
            )
        return proven.pop()
