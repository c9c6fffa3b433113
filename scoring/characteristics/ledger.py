"""The user's own invoices to a business as of one day: what is open, what is overdue and how they were paid."""

from bisect import bisect_right
from decimal import Decimal
from typing import NamedTuple

import msgspec

from scoring.calendar import NEVER, Calendar, Day, add_months
from scoring.facts.exchange import Exchange
from scoring.facts.history import current_version
from scoring.facts.types import BUCKET_FIRST_DAYS, Histories, Invoice, Trade

LEDGER_MONTHS = 24
_ZERO = Decimal("0.00")


class OpenItem(NamedTuple):
    """An invoice or credit note that is not yet settled."""

    portfolio: str
    number: str
    currency: str
    owed: Decimal
    invoice: Invoice

    @property
    def ages(self) -> bool:
        """Whether the item can become past due. Disputes and credit notes count in the balance only."""
        return self.owed > 0 and self.invoice.amount > 0 and not self.invoice.disputed


class Debt(msgspec.Struct, gc=False):
    """What is owed to one portfolio in one currency."""

    balance: Decimal = _ZERO
    not_due: Decimal = _ZERO
    past_due: Decimal = _ZERO
    oldest_due: Day = NEVER
    """The earliest due date among the invoices that are past due."""

    def __add__(self, other: "Debt") -> "Debt":
        return Debt(
            self.balance + other.balance,
            self.not_due + other.not_due,
            self.past_due + other.past_due,
            min(self.oldest_due, other.oldest_due),
        )


Debts = dict[tuple[str, str], Debt]


def settled_on(invoice: Invoice) -> Day | None:
    """Return the day an invoice was settled, if any. One cleared with no `paid_on` is settled on its `as_of`."""
    if invoice.paid_on is not None:
        return invoice.paid_on
    return invoice.as_of if _owed(invoice) == 0 else None


def _owed(invoice: Invoice) -> Decimal:
    # An export made after the payment shows nothing open, yet all was owed until `paid_on`.
    if invoice.open_amount is None or (invoice.open_amount == 0 and invoice.paid_on is not None):
        return invoice.amount
    return invoice.open_amount


class Ledger:
    """A business's invoices on one day: the open items, their totals, and those settled in the last 24 months."""

    def __init__(self, invoices: Histories[Invoice], calendar: Calendar, home_currency: str) -> None:
        self.open: list[OpenItem] = []
        self.debts: Debts = {}
        self.portfolios: set[str] = set()
        self._calendar, self._home_currency = calendar, home_currency
        self._settled: list[Invoice] = []
        start, oldest = add_months(calendar.today, -LEDGER_MONTHS), NEVER
        for (portfolio, number), history in invoices.items():
            if (invoice := current_version(history, calendar)) is None:
                continue
            settled = settled_on(invoice)
            if settled is None or not calendar.reached(settled):
                self._add_open_item(
                    OpenItem(portfolio, number, invoice.currency or home_currency, _owed(invoice), invoice)
                )
            elif settled > start:
                self._settled.append(invoice)
                oldest = min(oldest, settled)
            else:
                continue
            self.portfolios.add(portfolio)
        if self._settled:
            calendar.within(oldest, LEDGER_MONTHS)

    def as_trade(self, exchange: Exchange) -> list[list[Trade]]:
        """Turn each paid or overdue invoice into a trade account with a history of one month."""
        found, calendar = [], self._calendar
        for invoice in self._settled:
            if invoice.paid_on and invoice.amount > 0 and not invoice.disputed:
                days, rate = invoice.paid_on - invoice.due_on, exchange.rate(invoice.currency or self._home_currency)
                found.append([_experience(invoice.paid_on, days, float(invoice.amount), 0.0, rate)])
        for item in self.open:
            if item.ages and (days := calendar.days_since(item.invoice.due_on)):
                amounts = float(item.invoice.amount), float(item.owed)
                found.append([_experience(calendar.today, days, *amounts, exchange.rate(item.currency))])
        return found

    def _add_open_item(self, item: OpenItem) -> None:
        self.open.append(item)
        debt = self.debts.setdefault((item.portfolio, item.currency), Debt())
        debt.balance += item.owed
        if not item.ages:
            return
        if self._calendar.reached(item.invoice.due_on + 1):
            debt.past_due += item.owed
            debt.oldest_due = min(debt.oldest_due, item.invoice.due_on)
        else:
            debt.not_due += item.owed


def _experience(day: Day, days_beyond_terms: int, amount: float, owed: float, rate: float | None) -> Trade:
    buckets = None
    if owed:
        late = bisect_right(BUCKET_FIRST_DAYS, days_beyond_terms) - 1
        buckets = (0.0,) * late + (owed,) + (0.0,) * (len(BUCKET_FIRST_DAYS) - late - 1)
    days_late = float(max(days_beyond_terms, 0))
    experience = Trade(day, 0, False, (), None, days_late, False, owed, owed, amount, buckets, days_beyond_terms)
    return experience if rate == 1 else experience.converted(rate)
