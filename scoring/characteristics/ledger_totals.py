"""Totals a large ledger page by page, so that an event costs one page and not the whole ledger."""

from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from hashlib import blake2b
from typing import NamedTuple

import msgspec

from scoring.calendar import Calendar, Day
from scoring.characteristics import payment_history
from scoring.characteristics.credits import Claim, Covered, DebtKey, allocate
from scoring.characteristics.ledger import Debts, DueKey, Ledger
from scoring.characteristics.payment_habit import Habit
from scoring.characteristics.payment_history import Experiences, Lateness, MonthSummary, added
from scoring.characteristics.payment_index import Index
from scoring.facts.exchange import Exchange
from scoring.facts.types import Histories, Invoice, InvoicePages

MONTH_WINDOWS = (4, 12)
"""The windows, in months, over which a characteristic may ask for summaries by calendar month."""

_RANGES_CACHED = 8_192  # a ledger of 20,000 invoices has about 500


class PageSummary(NamedTuple):
    """What must be known of one page's open invoices without reading it again."""

    digest: bytes
    due_keys: list[DueKey]
    claims: dict[DebtKey, list[Claim]]
    covered: Covered


class LedgerTotals(NamedTuple):
    """Everything that scoring needs from a range of a ledger's pages, on one day."""

    due: Day
    without_rate: set[str]
    portfolios: set[str]
    currencies: set[str]
    debts: Debts
    credits: dict[DebtKey, Decimal]
    pages: list[PageSummary]
    last_traded: Day
    habit: Habit
    experiences: Experiences
    lateness: Lateness
    indices: dict[int, Index]
    months: dict[int, dict[int, MonthSummary]]

    def months_in(self, window: int) -> dict[int, MonthSummary]:
        return self.months[window]

    def plus(self, other: "LedgerTotals") -> "LedgerTotals":
        return LedgerTotals(
            min(self.due, other.due),
            self.without_rate | other.without_rate,
            self.portfolios | other.portfolios,
            self.currencies | other.currencies,
            added(self.debts, other.debts),
            added(self.credits, other.credits),
            self.pages + other.pages,
            max(self.last_traded, other.last_traded),
            self.habit + other.habit,
            self.experiences + other.experiences,
            self.lateness + other.lateness,
            added(self.indices, other.indices),
            {window: added(self.months[window], other.months[window]) for window in MONTH_WINDOWS},
        )


def ledger_totals(pages: InvoicePages, calendar: Calendar, exchange: Exchange) -> LedgerTotals:
    """Total a ledger. A credit may cover invoices on any page, so those pages are summed again once that is known."""
    totals = _totals(pages, [{}] * len(pages.digests), calendar.today, exchange)
    if totals.credits:
        covered = allocate(totals.credits, [page.claims for page in totals.pages])
        totals = _totals(pages, [_covered_on(page, covered) for page in totals.pages], calendar.today, exchange)
    calendar.reached(totals.due)
    return totals


def _covered_on(page: PageSummary, covered: Covered) -> Covered:
    found = {}
    for (portfolio, _), claims in page.claims.items():
        for claim in claims:
            if (key := (portfolio, claim.number)) not in covered:
                break  # credits reach a page's claims in order
            found[key] = covered[key]
    return found


def _totals(pages: InvoicePages, covered: Sequence[Covered], today: Day, exchange: Exchange) -> LedgerTotals:
    """Split the pages in two recursively, and sum again only the ranges whose content has changed."""
    digests = [_digest([page, own]) if own else page for page, own in zip(pages.digests, covered, strict=True)]
    assumptions = exchange.assumptions
    context = (
        today,
        exchange.currency,
        exchange.at_face_value,
        tuple(assumptions.rates.items()),
        assumptions.small_balance,
    )

    def of_range(first: int, end: int) -> LedgerTotals:
        known = _cache_slot(context, b"".join(digests[first:end]))
        if not known and end - first == 1:
            own = Exchange(exchange.currency, assumptions, set(), exchange.at_face_value)
            known.append(_of_page(pages.page(first), covered[first], today, own))
        elif not known:
            # Split at a power of two, so that a new last page leaves the other ranges as they were.
            middle = first + (1 << (end - first - 1).bit_length() - 1)
            known.append(of_range(first, middle).plus(of_range(middle, end)))
        return known[0]

    return of_range(0, len(digests))


@lru_cache(maxsize=_RANGES_CACHED)
def _cache_slot(context: object, digests: bytes) -> list[LedgerTotals]:
    """Return the list that caches one range's totals, which is empty until the caller fills it.

    Caching the summing function itself would keep the pages, and their store, alive as its arguments.
    """
    return []


def _of_page(invoices: Histories[Invoice], covered: Covered, today: Day, exchange: Exchange) -> LedgerTotals:
    calendar = Calendar(today)
    ledger = Ledger(invoices, calendar, exchange.currency, exchange.assumptions, covered)
    trade = ledger.as_trade(exchange)
    due_keys = [key for debt in ledger.debts.values() for key in debt.by_due_day]
    digest = _digest([ledger.open, ledger.settled_content(), covered, due_keys])
    return LedgerTotals(
        portfolios=ledger.portfolios,
        currencies=ledger.currencies,
        debts=ledger.debts,
        credits=ledger.credits,
        pages=[PageSummary(digest, due_keys, ledger.claims(), covered)],
        last_traded=max([experience.as_of for [experience] in trade], default=0),
        habit=ledger.habit,
        experiences=payment_history.experiences_in(trade, calendar),
        lateness=payment_history.lateness_in(trade, calendar),
        indices=payment_history.monthly_indices(trade, calendar),
        months={window: payment_history.months_in(trade, calendar, window) for window in MONTH_WINDOWS},
        without_rate=exchange.without_rate,
        due=calendar.due,
    )


def _digest(content: object) -> bytes:
    return blake2b(msgspec.msgpack.encode(content), digest_size=12).digest()
