"""Reads an invoice ledger, which has a row for each invoice or credit note, open or paid, or for each of its lines."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Self

from schemas.wire import InvalidRecordError
from streams.ingest import headers
from streams.ingest.cells import dates, words
from streams.ingest.formats.grid import Cell, Row
from streams.ingest.layouts import customers, invoice_amounts, ledger_columns
from streams.ingest.layouts.accounts import account_columns
from streams.ingest.layouts.buckets import buckets_in
from streams.ingest.layouts.column_review import ColumnReview
from streams.ingest.layouts.debtors import DebtorsLayout
from streams.ingest.layouts.fields import Kind, kinds_of
from streams.ingest.layouts.invoice_lines import InvoiceLines
from streams.ingest.layouts.invoice_numbers import InvoiceNumbers
from streams.ingest.layouts.invoice_states import InvoiceStates
from streams.ingest.layouts.layout import Context, Fields, Heading
from streams.ingest.layouts.ledger_columns import AMOUNT_PARTS, FLAGS, Positions
from streams.ingest.layouts.ledger_evidence import LedgerEvidence
from streams.ingest.layouts.ledger_groups import AN_AGE, LedgerGroups
from streams.ingest.layouts.totals import is_shares, is_total
from streams.ingest.options import FileError, map_flag
from streams.ingest.systems.meanings import Meanings, hints_in

_OF_AN_INVOICE = [name for name in kinds_of("receivable") if name not in ("type", "duns")]
_KINDS: dict[str, Kind] = {name: kinds_of("receivable")[name] for name in _OF_AN_INVOICE} | customers.KINDS
_KINDS |= dict.fromkeys(("paid_amount", "credited_amount", *AMOUNT_PARTS), "money")
_KINDS |= dict.fromkeys(("is_credit", "is_posted"), "flag")
_KINDS |= dict.fromkeys(FLAGS, "mark")
_KINDS |= dict.fromkeys(("status", "second_status"), "code")
_KINDS |= {"document_type": "name", "sign": "name", "terms": "terms", "terms_from": "date"}
_SUMMED = ("amount", "open_amount")
_OF_A_LINE = frozenset({"line_amount", "net_amount", "unit_price"})
_OF_PAYMENT = frozenset({"written_off_on", "paid_on", "open_amount", "paid_amount", "status", "credit", *FLAGS})


class LedgerLayout(DebtorsLayout):
    """Turns each invoice of a ledger into a receivable event. Rows may be grouped under customer headings."""

    name = "ledger"

    @classmethod
    def recognise(cls, heading: Heading, context: Context) -> Self | None:
        positions = ledger_columns.match(heading.names, context.system_of(heading.names), context.options)
        _classify_paid_column(positions, heading, context)
        known = {*positions, *context.options.constants}
        if not (ledger_columns.has_due_date(known) and ledger_columns.has_amount(known)):
            return None
        if "due_on" not in known and "invoice" not in known and buckets_in(heading.names):
            return None  # an ageing summary that shows each customer's terms
        if _has_customer_headings(heading, positions):
            positions = {field: n for field, n in positions.items() if field not in customers.IDENTIFYING}
        elif not known & customers.IDENTIFYING:
            return None
        accounts = account_columns(heading.names, positions, context.options)
        accounts.pop("contact", None)  # the review has to see it, since it may hold the customers' names
        return cls(heading, context, positions, set(accounts.values()))

    def __init__(self, heading: Heading, context: Context, positions: Positions, dismissed: set[int]) -> None:
        """`dismissed` holds the columns of customers' accounts, and those that an earlier survey took out of use."""
        further = {field: _KINDS[field.partition("+")[0]] for field in positions if "+" in field}
        super().__init__(heading, context, positions, _KINDS | further)
        self._system, self._dismissed = context.system_of(heading.names), dismissed
        self.reading.system = self._system.name or None
        self._known = {*positions, *context.options.constants}
        self._meanings = Meanings(self._system, context.options.means)
        self._evidence = LedgerEvidence(heading.names, positions, self._meanings)
        self._numbers, self._lines, self._collecting = InvoiceNumbers(), InvoiceLines(), False
        self._by_heading = not self._known & customers.IDENTIFYING
        self._groups = LedgerGroups(positions, self.survey.money_positions, by_heading=self._by_heading)
        self._versioned = "as_of" in positions or "revision" in positions
        self._dates: dict[str, set[Cell]] = {name: set() for name in ("issued_on", "paid_on") if name in positions}
        self._aged = [field for field in further if field.startswith("open_amount")]
        self._other_names = [field for field in further if field.startswith("name")]
        self._assembled = not self._known.isdisjoint(AMOUNT_PARTS)
        self._signed = not self._known.isdisjoint(("sign", "document_type", "status", "is_credit"))
        self._line_columns = [
            position
            for position, name in enumerate(heading.names)
            if positions.get("quantity") == position
            or (position not in positions.values() and hints_in(name) & {"line", "text"})
        ]
        self._is_itemised = any("line" in hints_in(heading.names[position]) for position in self._line_columns)

    def scan(self, rows: Sequence[Row]) -> None:
        super().scan(rows)
        if (position := self.positions.get("invoice")) is not None:
            self._numbers.scan(cells[position] for _, cells in rows)
        for name, distinct in self._dates.items():
            distinct.update(cells[self.positions[name]] for _, cells in rows)
        dated: list[list[Cell]] = []
        undated: list[list[Cell]] = []
        for _, cells in rows:
            (dated if self._groups.is_dated(cells) else undated).append(cells)
        self._evidence.scan(dated)
        self._groups.scan(undated)

    def revised(self) -> Self | None:
        heading, context = self.heading, self.context
        location = f"{heading.file}:{heading.line}" if heading.line else heading.file
        review = ColumnReview(location, heading.names, self._evidence, self._meanings, context.options, self._dismissed)
        if not review.revise():
            return None
        layout = type(self)(heading, context, ledger_columns.in_order(review.positions), self._dismissed)
        layout.reading.notes = self.reading.notes + review.notes
        layout.reading.warnings = self.reading.warnings + review.warnings
        return layout

    def finish_survey(self) -> None:
        super().finish_survey()
        if not {"as_of", "issued_on"} & self._known:
            self._day = self.default_day()
        else:
            self.reading.dated = self.constants.get("as_of") or self._title_date()
            self._day = self.reading.dated or self.context.day
        self._in_minor_units = self.accounts.in_minor_units = self._has_minor_units()
        self._states = InvoiceStates(
            self._meanings,
            self._system,
            self._evidence.used.get("open_amount"),
            last_day=self.reading.dated or min(max(self._known_days(), default=self._day), self._day),
            recognised=self.reading.assumes_eligible,
        )
        notes = self.reading.notes
        if _OF_PAYMENT.isdisjoint(field.partition("+")[0] for field in self._known):
            notes.append("No column says what has been paid, so every invoice is taken as open.")
        if self._by_heading:
            notes.append("Each customer is named by the heading above its invoices.")
        if "due_on" not in self._known:
            notes.append("Due dates are worked out from the payment terms.")
        if self._in_minor_units:
            notes.append("Amounts are in cents, or the smallest unit of their currency.")

    def passes_ahead(self) -> Iterator[Callable[[list[Cell]], bool]]:
        """Lines are added up, and instalments named, from all the rows under a number, whatever their order."""
        every_row = self._by_heading or self._groups.has_unmarked_rows
        recurring = self._numbers.any_may_recur and not self._versioned

        def wanted(cells: list[Cell]) -> bool:
            return every_row or self._numbers.may_recur(cells[self.positions["invoice"]])

        if self._groups.has_unmarked_rows and not self._versioned:
            recurring = True
        if recurring and "invoice" in self.positions and (self._line_columns or self._has_lines):
            self._collecting = True
            yield wanted
            self._collecting = False
            self._settle_lines()
        if recurring or self._groups.has_unmarked_rows:
            yield wanted

    def start(self) -> None:
        super().start()
        self._numbers.start()
        self._groups.start(self.totals)
        self._counts: Counter[str] = Counter()
        self._passed_over = 0
        self._previous: Fields = {}

    def read_as_heading(self, line: int, cells: list[Cell]) -> bool:
        if self._groups.has_amount(cells):
            return False
        self._groups.take_heading("".join(map(words.text, cells)))
        return True

    def events(self, line: int, cells: list[Cell]) -> list[Fields]:
        continues = False
        if not self._groups.is_dated(cells):
            continues = self._continues_an_invoice(cells)
            if continues and not self._groups.has_amount(cells):
                return []
            if is_shares(words.text(cells[0])) or self._continues_the_header(line, cells):
                return []
            if not continues and self._groups.take_other_row(line, cells, self.stated_totals(cells, _SUMMED)):
                return []
        try:
            return self._invoice_events(line, cells, continues=continues)
        except InvalidRecordError as error:
            if not self._states.owes_nothing(self.readable_values(cells), error):
                raise
            self._passed_over += 1
            return []

    def finish(self) -> Iterator[tuple[int, Fields]]:
        self.reading.warnings += [f"{assumption}: {count:,}." for assumption, count in self._counts.items()]
        if self._passed_over:
            self.reading.notes.append(f"Incomplete rows that owe nothing, passed over: {self._passed_over:,}.")
        yield from ((line, self.with_event_id(event)) for line, event in self._numbers.superseded(self.stored))
        yield from super().finish()

    def _invoice_events(self, line: int, cells: list[Cell], *, continues: bool) -> list[Fields]:
        row = self.values(cells)
        if continues:
            row = {name: value for name, value in self._previous.items() if self.kinds[name] != "money"} | row
        elif self._line_columns:
            self._check_for_an_unnumbered_line(row)
            self._previous = dict(row)
        if self._by_heading and self._groups.heading:
            row["name"] = self._groups.heading
        if other := next(filter(None, map(row.get, self._other_names)), None):
            row.setdefault("name", other)
        duns = self.customers.identify(row)
        if self._aged:
            row["open_amount"] = sum((row.pop(field, 0) for field in self._aged), Decimal(0))
        if self._assembled:
            invoice_amounts.assemble_amount(row)
        if (self._collecting or self._lines) and "invoice" in row and not self._take_line(duns, line, row, cells):
            return []
        written = {name: row[name] for name in _SUMMED if name in row}
        self.add_currency(row, cells)
        if self._in_minor_units:
            invoice_amounts.from_minor_units(row, row.get("currency"))
        if assumption := self._states.normalise(row):
            self._counts[assumption] += 1
        signed = {name: row[name] for name in written} if self._signed else {}
        if "invoice" in self.positions and not self._signed:
            self._groups.check_for_a_subtotal(duns, row["amount"], numbered="invoice" in row)
        self._groups.take_invoice(row.get("name") or row.get("customer_id"), written, signed)
        event: Fields = {"type": "receivable", "duns": duns, "portfolio": "main"}
        event["as_of"] = row.get("issued_on") or self._day
        event |= {name: row[name] for name in _OF_AN_INVOICE if name in row}
        rest = () if self._line_columns else cells  # unless rows are lines, any difference may be a second debt
        if not self._numbers.make_unique(event, line, self.stored, rest, versioned=self._versioned):
            self._counts["Rows that repeat an invoice exactly, and so count once"] += 1
        if "paid_on" not in event and "event_id" not in event and "as_of" not in self.positions:
            event = self.with_event_id(event)
        self.accounts.note(event, cells, line)
        return [*self.customers.introduce(duns, row, event["as_of"], line), event]

    def _continues_the_header(self, line: int, cells: list[Cell]) -> bool:
        """Whether a row is the second line of the header, as in Tally's `Pending` over `Amount`."""
        in_words = not any(map(str.isdigit, "".join(map(words.text, cells))))
        return line == self.heading.line + 1 and in_words and self._groups.has_amount(cells)

    def _continues_an_invoice(self, cells: list[Cell]) -> bool:
        """Whether an undated row is a further line of the invoice above, whose details are given only once."""
        if not self._previous or not any(words.text(cells[position]) for position in self._line_columns):
            return False
        row = self.readable_values(cells)
        details = (name for name in row if self.kinds[name] != "money")
        return not any(is_total(words.text(cell)) for cell in cells) and all(
            row[name] == self._previous.get(name) for name in details
        )

    def _check_for_an_unnumbered_line(self, row: Fields) -> None:
        """Reject a row that has lost its number and repeats the one above, where an invoice's lines do that."""
        unnumbered = "invoice" in self.positions and "invoice" not in row
        if unnumbered and self._is_itemised and not self._has_lines and row == self._previous:
            raise InvalidRecordError(
                "invoice", "is blank, so this may be a line of the invoice above; give it a number"
            )

    def _take_line(self, duns: str, line: int, row: Fields, cells: list[Cell]) -> bool:
        """Collect a line, or give the row its whole invoice's amounts. Return whether the row is to give an event."""
        told_apart_by = ("portfolio", "invoice", "issued_on", "due_on", "document_type", "sign", "currency")
        cleared = (row.get("paid_on"), row.get("is_paid")) if self._system.has_lines else None  # item by item
        key: Hashable = (duns, cleared, *map(row.get, told_apart_by))
        if self._collecting:
            self._lines.collect(key, line, row, hash(tuple(cells[position] for position in self._line_columns)))
            return False
        return self._lines.merge(key, line, row)

    @property
    def _has_lines(self) -> bool:
        """Whether the amounts are certainly those of lines: by their columns, their system, or their prices."""
        if self._known & _OF_A_LINE:
            return True
        if self._system.has_lines is not None:
            return self._system.has_lines
        return self._evidence.is_priced and "amount" not in self.context.options.columns

    def _settle_lines(self) -> None:
        """Decide whether the rows under one number are lines to be added up, or repeat their invoice's total."""
        lines, itemised = self._lines, self._is_itemised
        if self._has_lines or (lines.amounts_differ and (itemised or lines.other_cells_differ)):
            if count := lines.add_up():
                self.reading.notes.append(f"Invoices whose lines were added up: {count:,}.")
            return
        column = self.reading.columns.get("amount", "")
        is_whole = "amount" in self.context.options.columns or "open_amount" in self.positions
        is_whole |= self._system.has_lines is False or not {"total", "invoice", "gross"}.isdisjoint(
            headers.words_of(column)
        )
        if lines.alike_line and column and (itemised or lines.other_cells_differ) and not is_whole:
            added, once = (map_flag(field, column) for field in ("line_amount", "amount"))
            reason = f"this invoice has several rows with the same {column!r}; if each is a line's, add {added}"
            location = f"{self.heading.file}:{lines.alike_line}"
            raise FileError(location, f"{reason}, and if it is the whole invoice's, add {once}", "columns")
        lines.forget()

    def _has_minor_units(self) -> bool:
        """Whether amounts are in cents. Whole numbers beside Unix times usually are, but that has to be said."""
        if unit := self.context.options.amount_unit:
            return unit == "minor"
        if unit := self._system.amount_unit:  # a copy of the system's records may have been converted
            return unit == "minor" and self._evidence.whole_amounts
        column = self.heading.names[self.positions.get(self._evidence.reference or "", 0)]
        if {"cents", "cent", "pence", "minor"} & set(headers.words_of(column)):
            return True
        if self._evidence.whole_amounts and self._evidence.unix_times:
            advice = "add --amount-unit minor if they are in cents, or else --amount-unit major"
            reason = f"column {column!r} has only whole numbers, beside Unix times; {advice}"
            raise FileError(self.heading.file, reason, "amount_unit")
        return False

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


def _has_customer_headings(heading: Heading, positions: Positions) -> bool:
    """Whether the first row is a customer's heading, and the invoices under it do not name their customer."""
    rows = [cells + [""] * (len(heading.names) - len(cells)) for cells in heading.sample]
    groups = LedgerGroups(positions, (), by_heading=True)
    if not rows or (groups.is_dated(rows[0]) and len(list(filter(words.text, rows[0]))) > 1):
        return False
    if AN_AGE.match(next(filter(None, map(words.text, rows[0])), "")):
        return False
    identifying = [positions[field] for field in customers.IDENTIFYING if field in positions]
    invoices = list(filter(groups.is_dated, rows[1:]))
    return not identifying or (bool(invoices) and not any(words.text(row[n]) for row in invoices for n in identifying))


def _classify_paid_column(positions: Positions, heading: Heading, context: Context) -> None:
    """Decide from its content whether a column named Paid holds a date, an amount or a flag."""
    position = positions.get("status")
    if position is None or "status" in context.options.columns or words.key(heading.names[position]) != "paid":
        return
    written = {words.plain(cells[position]) for cells in heading.sample if position < len(cells)} - {"", "0", "1"}
    if figures := [each for each in written if any(map(str.isdigit, each))]:
        field = "paid_on" if any(dates.dates_in(each) for each in figures) else "paid_amount"
        del positions["status"]
        positions.setdefault(field, position)
