"""Works out how a debtor's ledger stood on past days, from the dates of the invoices in its snapshot."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from schemas.outputs import Snapshot
from scoring.calendar import Calendar, Day, add_months, first_of_month
from scoring.characteristics.credit_file import CreditFile, FamilyContext, Location
from scoring.characteristics.supplier_trade import TradeTotals
from scoring.facts.assumptions import Assumptions
from scoring.facts.profile import Profile
from scoring.facts.types import Facts, Histories, Invoice


def month_ends(today: Day, months: int) -> list[Day]:
    """The last days of so many whole months before this one, oldest first."""
    return [add_months(first_of_month(today), -back) - 1 for back in reversed(range(months))]


def receivables(snapshot: Snapshot) -> Iterator[dict[str, Any]]:
    """The snapshot's invoices as `receivable` events that count from their issue.

    One that was closed with no date is left out, since nothing says how long it was open.
    """
    common = {"type": "receivable", "duns": snapshot.duns}
    shared = "portfolio", "invoice", "due_on", "amount", "open_amount", "currency", "disputed"
    for unpaid in snapshot.invoices:
        issued_on = unpaid["issued_on"] or min(unpaid["as_of"], unpaid["due_on"])
        yield common | {name: unpaid.get(name) for name in shared} | {"as_of": issued_on}
    for settled in snapshot.settled:
        if settled["outcome"] != "closed":
            dates = {"as_of": settled["issued_on"], f"{settled['outcome']}_on": settled["settled_on"]}
            yield common | {name: settled.get(name) for name in shared} | dates


class PastLedger:
    """One debtor's invoices, which can be read as of any day."""

    def __init__(self, snapshot: Snapshot, assumptions: Assumptions) -> None:
        self._snapshot, self._assumptions = snapshot, assumptions
        self.invoices: Histories[Invoice] = {
            (each["portfolio"], each["invoice"]): [_invoice(each)] for each in receivables(snapshot)
        }

    def on(self, day: Day) -> CreditFile:
        """The credit file that the ledger alone would have given on that day."""
        facts = Facts(lambda name: self.invoices if name == "invoices" else {})
        own = Location(self._snapshot.duns, self._snapshot.country or self._assumptions.country, facts)
        return CreditFile(own, Profile(), FamilyContext(), TradeTotals(), self._assumptions, Calendar(day))

    def invoiced(self, portfolio: str) -> Iterator[tuple[Day, str, Decimal]]:
        """The day of issue, currency and amount of each of a portfolio's invoices and credit notes."""
        for (name, _), [invoice] in self.invoices.items():
            if name == portfolio and invoice.currency:
                yield invoice.as_of, invoice.currency, invoice.amount


def _invoice(event: dict[str, Any]) -> Invoice:
    days: dict[str, Any] = {name: value.toordinal() for name, value in event.items() if isinstance(value, date)}
    rest = {name: event[name] for name in ("currency", "amount", "open_amount", "disputed")}
    paid_on = days.pop("paid_on", None)
    return Invoice(revision=0, retracted=False, seen=(), issued_on=None, paid_on=paid_on, **days, **rest)
