"""Collects, from every row of a ledger, the evidence against which the choice of its columns is checked."""

from collections.abc import Collection, Sequence

from streams.ingest.cells import dates, words
from streams.ingest.formats.grid import Cell
from streams.ingest.layouts.buckets import buckets_in
from streams.ingest.layouts.column_profiles import CENT, ColumnProfile, size_of
from streams.ingest.layouts.ledger_columns import AMOUNT_PARTS, Positions, columns_for
from streams.ingest.systems.meanings import Meanings, hints_in

_PROFILED = (
    "name",
    "customer_id",
    "status",
    "document_type",
    "currency",
    "amount",
    "open_amount",
    "paid_amount",
    "paid_on",
)
_COMPARED = ("open_amount", "paid_amount")
_MOST_CUSTOMERS = 10_000
_ROWS_FOR_BALANCES = 20_000


class LedgerEvidence:
    """Profiles a ledger's columns, and notes what shows only across columns or rows."""

    def __init__(self, header: Sequence[str], positions: Positions, meanings: Meanings) -> None:
        self.positions, self._meanings = positions, meanings
        self.reference = next(
            (each for each in ("amount", "debit", "open_amount", *AMOUNT_PARTS) if each in positions), None
        )
        """The field with which the numbers of other columns are compared."""
        self.buckets = [position for position in buckets_in(header) if position not in positions.values()]
        self.unused = {
            position: ColumnProfile(name or f"column {position + 1}", compared="unrelated" not in hints_in(name))
            for position, name in enumerate(header)
            if position not in positions.values() and position not in self.buckets
        }
        self.used = {
            field: ColumnProfile(header[positions[field]], compared=field in _COMPARED)
            for field in _PROFILED
            if field in positions
        }
        self.rounded: set[str] = set()
        """The fields in which a spreadsheet has rounded an identifier."""
        self.customers: set[tuple[Cell, Cell]] = set()
        """Pairs of a customer id and a name."""
        self.unknown_types: set[str] = set()
        """The document types of unknown meaning that some row would owe money under."""
        self.buckets_differ = self.unix_times = self.has_zeros = False
        self.whole_amounts = True
        self.rows_repeat = False
        """Whether, with no column of invoice numbers in use, some row says the same as another."""
        # Beside a figure that an invoice's lines would repeat, their own amounts may differ.
        varying = ("amount", *AMOUNT_PARTS) if positions.keys() & _COMPARED else ()
        self._telling = [n for field, n in positions.items() if field not in varying] + columns_for("invoice", header)
        self._seen: set[int] = set()
        self.balance_steps = self.running_steps = self.repeated_steps = 0
        """How often the open amount follows another; moves by the row's amount; or stays above it, unmoved."""
        self._last_balance: float | None = None

    def scan(self, rows: Sequence[list[Cell]]) -> None:
        """Take in a batch of invoice rows, without the headings and totals among them."""
        compared = self.unused or self.buckets or self.used.keys() & _COMPARED
        amounts = list(map(size_of, self._column(self.reference, rows))) if compared else []
        self.has_zeros |= 0 in amounts
        for position, profile in self.unused.items():
            profile.scan([cells[position] for cells in rows], amounts)
        for field, profile in self.used.items():
            profile.scan(self._column(field, rows), amounts)
        for field in {"customer_id", "invoice"} & self.positions.keys():
            if any(map(words.is_rounded, set(self._column(field, rows)))):
                self.rounded.add(field)
        if self.used.keys() >= {"name", "customer_id"} and len(self.customers) < _MOST_CUSTOMERS:
            self.customers.update(zip(self._column("customer_id", rows), self._column("name", rows), strict=True))
        if "invoice" not in self.positions and not self.rows_repeat:
            count = len(self._seen)
            self._seen.update(hash(tuple(cells[n] for n in self._telling)) for cells in rows)
            self.rows_repeat = len(self._seen) < count + len(rows)
        if self.whole_amounts:
            self.whole_amounts = all(
                words.text(cell).lstrip("-").isdigit() for cell in self._column(self.reference, rows) if cell
            )
            self.unix_times |= any(map(dates.is_unix_time, {*self._column("due_on", rows)}))
        self._scan_types(rows)
        if "open_amount" not in self.positions:
            self._scan_buckets(rows, amounts)
        elif self.reference != "open_amount" and self.balance_steps < _ROWS_FOR_BALANCES:
            self._scan_balances(rows, amounts)

    def _column(self, field: str | None, rows: Collection[list[Cell]]) -> list[Cell]:
        position = self.positions.get(field or "")
        return [""] * len(rows) if position is None else [cells[position] for cells in rows]

    def _scan_types(self, rows: Sequence[list[Cell]]) -> None:
        if (position := self.positions.get("document_type")) is None:
            return
        types = set(self._column("document_type", rows))
        unknown = {each for each in types if words.key(each) and not self._meanings.document_type(each)}
        suspects = [cells for cells in rows if cells[position] in unknown]
        owed = self._column("open_amount" if "open_amount" in self.positions else self.reference, suspects)
        for cells, amount in zip(suspects, owed, strict=True):
            written = words.plain(amount).upper()
            if size_of(amount) != 0 and not any(mark in written for mark in ("-", "(", "CR")):
                self.unknown_types.add(words.text(cells[position]))

    def _scan_buckets(self, rows: Sequence[list[Cell]], amounts: Sequence[float | None]) -> None:
        for cells, amount in zip(rows, amounts, strict=True) if self.buckets and not self.buckets_differ else ():
            aged = sum(size_of(cells[position]) or 0 for position in self.buckets)
            self.buckets_differ |= amount is not None and aged < amount - 2 * CENT

    def _scan_balances(self, rows: Sequence[list[Cell]], amounts: Sequence[float | None]) -> None:
        balances, credits = map(size_of, self._column("open_amount", rows)), map(size_of, self._column("credit", rows))
        for balance, amount, credit in zip(balances, amounts, credits, strict=True):
            last, self._last_balance = self._last_balance, balance
            if last is None or balance is None or not (moved := abs((amount or 0) - (credit or 0))):
                continue
            if abs(balance - moved) > CENT:  # a balance equal to the amount may be a new customer's first
                self.balance_steps += 1
                self.running_steps += min(abs(abs(balance - last) - moved), abs(balance + last - moved)) < CENT
                self.repeated_steps += balance == last and balance > moved
