"""Reads an invoice ledger, which has a row for each invoice or credit note, open or paid."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from typing import Self

from streams.ingest import headers
from streams.ingest.cells import words
from streams.ingest.cells.dates import dates_in
from streams.ingest.formats.grid import Cell, Row
from streams.ingest.layouts import customers
from streams.ingest.layouts.debtors import DebtorsLayout
from streams.ingest.layouts.fields import Kind, kinds_of
from streams.ingest.layouts.invoice_numbers import InvoiceNumbers
from streams.ingest.layouts.invoice_states import normalise_invoice
from streams.ingest.layouts.layout import Context, Fields, Heading
from streams.ingest.layouts.totals import group_totalled, is_shares, is_total

VOCABULARY: headers.Vocabulary = {
    **headers.CUSTOMER,
    "customer_id": f"{headers.CUSTOMER['customer_id']}, {headers.ACCOUNT_NUMBER}",
    "invoice": """invoice number, invoice no, invoice num, invoice nr, inv no, inv number, invoice, invoice ref,
        invoice reference, document number, document no, doc number, doc no, doc num, transaction number, num, number,
        invoice id, document, reference number, ref no, reference, ref, no, id, rechnungsnummer, rechnungsnr""",
    "issued_on": """invoice date, issue date, issued date, date issued, issued, inv date, document date, doc date,
        transaction date, txn date, billing date, date, posting date, rechnungsdatum""",
    "due_on": """due date, date due, net due date, payment due date, invoice due date, payment due, due by, due dt,
        maturity date, due, fälligkeit, fällig am, fälligkeitsdatum""",
    "open_amount": """open balance, balance due, amount due, invoice amount due, due amount, amount outstanding,
        outstanding amount, outstanding balance, outstanding, remaining amount, amount remaining, remaining balance,
        total open amount, total due, unpaid amount, balance, offener betrag""",
    "amount": """invoice amount, invoice total, original amount, total amount, gross amount, total amt, amount,
        invoice value, document amount, total, gross, value, rechnungsbetrag, betrag""",
    "paid_on": """paid date, date paid, fully paid on date, fully paid date, payment date, settled date, date settled,
        settlement date, settled on, cleared date, clearing date, clear date, bezahlt am, zahlungsdatum""",
    "written_off_on": "written off date, write off date, date written off, bad debt date",
    "paid_amount": "amount paid, invoice amount paid, total paid, amount received",
    "disputed": "dispute, in dispute, is disputed, dispute flag, disputed flag",
    "status": "invoice status, payment status, status, paid, is paid",
    "document_type": "transaction type, doc type, invoice type, txn type, type",
    **headers.CURRENCY,
    **headers.REPORTED,
    **dict.fromkeys(("portfolio", "event_id", "revision", "retracted"), ""),
}
_OF_AN_INVOICE = [name for name in kinds_of("receivable") if name not in ("type", "duns")]
_KINDS: dict[str, Kind] = {name: kinds_of("receivable")[name] for name in _OF_AN_INVOICE} | customers.KINDS
_KINDS |= {"paid_amount": "money", "status": "code", "document_type": "name"}
_SUMMED = ("amount", "open_amount")
_AN_AGE = re.compile(r"current$|.*\b(days|past due|overdue)\b", re.I)


class LedgerLayout(DebtorsLayout):
    """Turns each row of an invoice ledger into a receivable event. Rows may be grouped under customer headings."""

    name = "ledger"

    @classmethod
    def recognise(cls, heading: Heading, context: Context) -> Self | None:
        options = context.options
        positions = headers.match_customers(heading.names, VOCABULARY, options.columns, options.constants)
        _classify_paid_column(positions, heading, context)
        known = {*positions, *options.constants}
        first = list(filter(None, map(words.text, heading.sample[0]))) if heading.sample else []
        grouped = len(first) == 1 and not _AN_AGE.match(first[0])
        if "due_on" in known and known & set(_SUMMED) and (known & customers.IDENTIFYING or grouped):
            return cls(heading, context, positions, _KINDS)
        return None

    def __init__(self, heading: Heading, context: Context, positions: dict[str, int], kinds: dict[str, Kind]) -> None:
        super().__init__(heading, context, positions, kinds)
        self._numbers = InvoiceNumbers()
        self._grouped = not {*positions, *context.options.constants} & customers.IDENTIFYING
        self._versioned = "as_of" in positions or "revision" in positions
        self._dates: dict[str, set[Cell]] = {name: set() for name in ("issued_on", "paid_on") if name in positions}
        self._labels: set[str] = set()
        self._totalled: set[str | None] = set()
        self._undated = not {"as_of", "issued_on"} & {*positions, *context.options.constants}

    def scan(self, rows: Sequence[Row]) -> None:
        super().scan(rows)
        if (position := self.positions.get("invoice")) is not None:
            self._numbers.scan(cells[position] for _, cells in rows)
        for name, distinct in self._dates.items():
            distinct.update(cells[self.positions[name]] for _, cells in rows)
        for _, cells in rows if self._grouped else ():
            labels = list(filter(None, map(words.text, cells)))
            self._labels.update(labels if len(labels) == 1 else ())
            self._totalled.update(set(map(group_totalled, labels[:1])) & self._labels)

    def finish_survey(self) -> None:
        super().finish_survey()
        if self._undated:
            self._day = self.default_day()
        else:
            self.reading.dated = self.constants.get("as_of") or self._title_date()
            self._day = self.reading.dated or self.context.day
        self._last_day = self.reading.dated or min(max(self._known_days(), default=self._day), self._day)
        if not {*self.positions, *self.constants} & {
            "written_off_on",
            "paid_on",
            "open_amount",
            "paid_amount",
            "status",
        }:
            self.reading.notes.append("No column says what has been paid, so every invoice is taken as open.")
        if self._grouped:
            self.reading.notes.append("Each customer is named by the heading above its invoices.")

    def rows_to_read_ahead(self) -> Callable[[list[Cell]], bool] | None:
        """Instalments are named from all the rows under their number, so that the order of rows does not matter."""
        if self._versioned or not self._numbers.any_may_recur:
            return None
        return lambda cells: self._grouped or self._numbers.may_recur(cells[self.positions["invoice"]])

    def start(self) -> None:
        super().start()
        self._numbers.start()
        self._headings: list[str] = []
        self._assumptions: Counter[str] = Counter()

    def read_as_heading(self, line: int, cells: list[Cell]) -> bool:
        if any(words.text(cells[self.positions[name]]) for name in _SUMMED if name in self.positions):
            return False
        label = "".join(map(words.text, cells))
        if not self._closes_group(label):
            # A heading lasts until its "Total for" row. One that has none lasts until the next.
            above = [heading for heading in self._headings[-9:] if heading in self._totalled]
            self._headings = [*above, label] if self._grouped else []
        self.totals.start_group()
        return True

    def events(self, line: int, cells: list[Cell]) -> list[Fields]:
        if is_shares(words.text(cells[0])):
            return []
        if self._is_total(cells):
            self.totals.check(self.stated_totals(cells, _SUMMED))
            return []
        row = self.values(cells)
        if self._grouped and self._headings:
            row["name"] = ":".join(self._headings)
        duns, amounts = self.customers.identify(row), {name: row[name] for name in _SUMMED if name in row}
        if assumption := normalise_invoice(
            row, self.positions.keys(), self._last_day, recognised=self.reading.assumes_eligible
        ):
            self._assumptions[assumption] += 1
        event: Fields = {"type": "receivable", "duns": duns, "portfolio": "main"}
        event["as_of"] = row.get("issued_on") or self._day
        event |= {name: row[name] for name in _OF_AN_INVOICE if name in row}
        self.add_currency(event, cells)
        self.totals.add(amounts)
        if not self._numbers.make_unique(event, line, self.stored, versioned=self._versioned):
            self._assumptions["Rows that repeat an invoice exactly, and so count once"] += 1
        if "paid_on" not in event and "event_id" not in event and "as_of" not in self.positions:
            event = self.with_event_id(event)
        return [*self.customers.introduce(duns, row, event["as_of"], line), event]

    def finish(self) -> Iterator[tuple[int, Fields]]:
        self.reading.warnings += [f"{assumption}: {count:,}." for assumption, count in self._assumptions.items()]
        yield from ((line, self.with_event_id(event)) for line, event in self._numbers.superseded(self.stored))
        yield from super().finish()

    def _known_days(self) -> Iterator[date]:
        """Every day on which an invoice was issued or paid."""
        for name, distinct in self._dates.items():
            parse = self.parser(name, "date")
            for cell in distinct:
                with suppress(ValueError):  # its row is rejected when it is read
                    yield from filter(None, [parse(cell)])

    def _title_date(self) -> date | None:
        """Read the title's date only for --replace, so that an unclear date stops nothing else."""
        titles = self.heading.titles if self.context.options.replace else []
        return self.survey.title_date(titles, self.context.zone)

    def _is_total(self, cells: list[Cell]) -> bool:
        due = words.text(cells[self.positions["due_on"]]) if "due_on" in self.positions else ""
        if due and (due[0].isdigit() or not is_total(due)):
            return False
        if "issued_on" in self.positions and words.text(cells[self.positions["issued_on"]])[:1].isdigit():
            return False
        money = self.survey.money_positions
        labels = [label for position, cell in enumerate(cells) if position not in money and (label := words.text(cell))]
        if any(self._closes_group(label) or is_total(label) for label in labels):
            return True
        numbered = "invoice" in self.positions and cells[self.positions["invoice"]] != ""
        if not labels and not numbered and "due_on" in self.positions:
            return True
        return len(labels) == 1 and group_totalled(labels[0]) is not None

    def _closes_group(self, label: str) -> bool:
        """If the label is the total of an open group, close that group and return True."""
        if (group := group_totalled(label)) not in self._headings:
            return False
        del self._headings[self._headings.index(group) :]
        return True


def _classify_paid_column(positions: dict[str, int], heading: Heading, context: Context) -> None:
    """Decide from its content whether a column named Paid holds a date, an amount or a flag."""
    position = positions.get("status")
    if position is None or "status" in context.options.columns or words.key(heading.names[position]) != "paid":
        return
    written = {words.plain(cells[position]) for cells in heading.sample if position < len(cells)} - {"", "0", "1"}
    if figures := [each for each in written if any(map(str.isdigit, each))]:
        field = "paid_on" if any(dates_in(each) for each in figures) else "paid_amount"
        del positions["status"]
        positions.setdefault(field, position)
