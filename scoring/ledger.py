"""The user's own invoices to a business, on one day."""

from decimal import Decimal
from typing import NamedTuple

from scoring.calendar import Calendar, Day
from scoring.facts import Book, Invoice
from scoring.history import standing

LEDGER_MONTHS = 24


class OpenItem(NamedTuple):
    portfolio: str
    number: str
    currency: str
    owed: Decimal
    invoice: Invoice

    @property
    def ages(self) -> bool:
        """Disputes and credit notes count in the balance only."""
        return self.owed > 0 and self.invoice.amount > 0 and not self.invoice.disputed


def settled_on(invoice: Invoice) -> Day | None:
    """When it stops being open. One cleared with no `paid_on` was settled by the day that was reported."""
    if invoice.paid_on is not None:
        return invoice.paid_on
    return invoice.as_of if _owed(invoice) == 0 else None


def _owed(invoice: Invoice) -> Decimal:
    # An export made after the payment shows nothing open, yet all was owed until `paid_on`.
    if invoice.open_amount is None or (invoice.open_amount == 0 and invoice.paid_on is not None):
        return invoice.amount
    return invoice.open_amount


class Ledger:
    def __init__(self, invoices: Book[Invoice], calendar: Calendar, home_currency: str) -> None:
        self.home_currency = home_currency
        self.open: list[OpenItem] = []
        self.settled: list[Invoice] = []
        self.portfolios: set[str] = set()
        for (portfolio, number), history in invoices.items():
            if (invoice := standing(history, calendar)) is None:
                continue
            settled = settled_on(invoice)
            if settled is None or not calendar.reached(settled):
                currency = invoice.currency or home_currency
                self.open.append(OpenItem(portfolio, number, currency, _owed(invoice), invoice))
            elif calendar.within(settled, LEDGER_MONTHS):
                self.settled.append(invoice)
            else:
                continue
            self.portfolios.add(portfolio)
