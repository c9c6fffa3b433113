"""Totals a large ledger page by page, so that an event costs one page and not the whole ledger."""

from functools import lru_cache
from hashlib import blake2b
from typing import NamedTuple

import msgspec

from scoring.calendar import Calendar, Day
from scoring.characteristics import payment_history
from scoring.characteristics.ledger import Debts, Ledger
from scoring.characteristics.payment_history import Experiences, Lateness, MonthSummary, added
from scoring.characteristics.payment_index import Index
from scoring.facts.exchange import Exchange
from scoring.facts.types import Histories, Invoice, InvoicePages

MONTH_WINDOWS = (4, 12)
"""The windows, in months, over which a characteristic may ask for summaries by calendar month."""
_RANGES_CACHED = 8_192  # a ledger of 20,000 invoices has about 500


class LedgerTotals(NamedTuple):
    """Everything that scoring needs from a range of a ledger's pages, on one day."""

    due: Day
    without_rate: set[str]
    portfolios: set[str]
    debts: Debts
    listings: list[bytes]
    """For each page, a digest of its open invoices."""
    last_traded: Day
    experiences: Experiences
    lateness: Lateness
    indices: dict[int, Index]
    months: dict[int, dict[int, MonthSummary]]

    def plus(self, other: "LedgerTotals") -> "LedgerTotals":
        return LedgerTotals(
            min(self.due, other.due),
            self.without_rate | other.without_rate,
            self.portfolios | other.portfolios,
            added(self.debts, other.debts),
            self.listings + other.listings,
            max(self.last_traded, other.last_traded),
            self.experiences + other.experiences,
            self.lateness + other.lateness,
            added(self.indices, other.indices),
            {window: added(self.months[window], other.months[window]) for window in MONTH_WINDOWS},
        )


def ledger_totals(pages: InvoicePages, calendar: Calendar, exchange: Exchange) -> LedgerTotals:
    """Total a ledger, summing again only the ranges of pages that hold a changed page.

    The pages are split in two recursively, and each range's totals are cached by its content.
    """
    digests = pages.digests
    context = calendar.today, exchange.currency, tuple(exchange.assumptions.rates.items())

    def of_range(first: int, end: int) -> LedgerTotals:
        known = _cache_slot(context, b"".join(digests[first:end]))
        if not known and end - first == 1:
            own = Exchange(exchange.currency, exchange.assumptions, set())
            known.append(_of_page(pages.page(first), calendar.today, own))
        elif not known:
            # Split at a power of two, so that a new last page leaves the other ranges as they were.
            middle = first + (1 << (end - first - 1).bit_length() - 1)
            known.append(of_range(first, middle).plus(of_range(middle, end)))
        return known[0]

    totals = of_range(0, len(digests))
    calendar.reached(totals.due)
    exchange.without_rate |= totals.without_rate
    return totals


@lru_cache(maxsize=_RANGES_CACHED)
def _cache_slot(context: object, digests: bytes) -> list[LedgerTotals]:
    """Return the list that caches one range's totals, which is empty until the caller fills it.

    Caching the summing function itself would keep the pages, and their store, alive as its arguments.
    """
    return []


def _of_page(invoices: Histories[Invoice], today: Day, exchange: Exchange) -> LedgerTotals:
    calendar = Calendar(today)
    ledger = Ledger(invoices, calendar, exchange.currency)
    trade = ledger.as_trade(exchange)
    return LedgerTotals(
        portfolios=ledger.portfolios,
        debts=ledger.debts,
        listings=[blake2b(msgspec.msgpack.encode(ledger.open), digest_size=8).digest()],
        last_traded=max([experience.as_of for [experience] in trade], default=0),
        experiences=payment_history.experiences_in(trade, calendar),
        lateness=payment_history.lateness_in(trade, calendar),
        indices=payment_history.monthly_indices(trade, calendar),
        months={window: payment_history.months_in(trade, calendar, window) for window in MONTH_WINDOWS},
        without_rate=exchange.without_rate,
        due=calendar.due,
    )
