"""Totals a large ledger page by page, so that an event costs one page and not the whole ledger.

A page's settled invoices are totalled apart from its open ones, so a day on which debts only age reads no page.
"""

from collections.abc import Callable, Hashable, Sequence
from decimal import Decimal
from hashlib import blake2b
from typing import NamedTuple, TypeVar

import msgspec

from scoring.calendar import Calendar, Day
from scoring.characteristics import payment_history
from scoring.characteristics.cached_pages import sum_of_pages
from scoring.characteristics.credits import Claim, Covered, DebtKey, allocate
from scoring.characteristics.ledger import Debts, DueKey, Ledger, OpenItem, OpenLedger, settled_as_trade
from scoring.characteristics.payment_habit import Habit
from scoring.characteristics.payment_history import Experiences, Lateness, MonthSummary, added
from scoring.characteristics.payment_index import Index
from scoring.facts.exchange import Exchange
from scoring.facts.types import Histories, Invoice, InvoicePages, Trade

T = TypeVar("T")
Months = dict[int, MonthSummary]


class Payments(NamedTuple):
    """Summaries of some invoices, each taken as a trade account."""

    without_rate: set[str]
    last_traded: Day
    experiences: Experiences
    lateness: Lateness
    indices: dict[int, Index]

    def plus(self, other: "Payments") -> "Payments":
        return Payments(
            self.without_rate | other.without_rate,
            max(self.last_traded, other.last_traded),
            self.experiences + other.experiences,
            self.lateness + other.lateness,
            added(self.indices, other.indices),
        )


class PageContents(NamedTuple):
    """What one page holds on one day, with only its open items in full."""

    open: list[OpenItem]
    open_digest: bytes
    settled_digest: bytes


class SettledTotals(NamedTuple):
    """What is known of some pages once they have been read. It lapses as settled invoices leave a window."""

    pages: list[PageContents]
    portfolios: set[str]
    currencies: set[str]
    habit: Habit
    payments: Payments

    def plus(self, other: "SettledTotals") -> "SettledTotals":
        return SettledTotals(
            self.pages + other.pages,
            self.portfolios | other.portfolios,
            self.currencies | other.currencies,
            self.habit + other.habit,
            self.payments.plus(other.payments),
        )


class OpenPage(NamedTuple):
    """What must be known of one page's open items without going through them again."""

    due_keys: list[DueKey]
    claims: dict[DebtKey, list[Claim]]


class OpenTotals(NamedTuple):
    """The totals of some pages' open items. They lapse daily while one is overdue."""

    pages: list[OpenPage]
    debts: Debts
    credits: dict[DebtKey, Decimal]
    payments: Payments

    def plus(self, other: "OpenTotals") -> "OpenTotals":
        return OpenTotals(
            self.pages + other.pages,
            added(self.debts, other.debts),
            added(self.credits, other.credits),
            self.payments.plus(other.payments),
        )


class LargeLedger:
    """Everything that scoring needs from a ledger of many pages, on one day."""

    def __init__(self, pages: InvoicePages, calendar: Calendar, exchange: Exchange) -> None:
        self._pages, self._calendar, self._exchange = pages, calendar, exchange
        settled = self._sum("settled", pages.digests, self._settled_totals, SettledTotals.plus)
        self._contents, self.portfolios, self.currencies, self.habit, _ = settled
        self.settled_digests = [page.settled_digest for page in self._contents]
        self.open_digests = [page.open_digest for page in self._contents]
        self._covered: list[Covered] = [{}] * len(self._contents)
        owed = self._sum("open", self.open_digests, self._open_totals, OpenTotals.plus)
        if owed.credits:  # a credit may cover invoices on any page, so those pages are summed again once that is known
            self._set_credits_against(owed)
            owed = self._sum("open", self.open_digests, self._open_totals, OpenTotals.plus)
        self.debts, self.due_keys = owed.debts, [page.due_keys for page in owed.pages]
        payments = settled.payments.plus(owed.payments)
        self.without_rate, self.last_traded, self.experiences, self.lateness, self.indices = payments

    def page(self, index: int, calendar: Calendar) -> Ledger:
        """Read one page, for its settled invoices."""
        return Ledger(self._pages.page(index), calendar, self._exchange.currency, self._exchange.assumptions)

    def open_items(self, index: int, calendar: Calendar) -> OpenLedger:
        """One page's open items, after the credits of all pages."""
        return OpenLedger(self._contents[index].open, calendar, self._exchange.assumptions, self._covered[index])

    @property
    def open(self) -> list[OpenItem]:
        return [item for page in self._contents for item in page.open]

    def collect(self, what: Hashable, select: Callable[[Histories[Invoice]], list[T]]) -> list[T]:
        """Join what is selected from each page, reading only those that changed. `what` must identify `select`."""
        return self._sum(what, self._pages.digests, lambda index, _: select(self._pages.page(index)), list.__add__)

    def months_in(self, window: int) -> Months:
        def settled(index: int, calendar: Calendar) -> Months:
            trade = settled_as_trade(self.page(index, calendar).settlements, self._exchange)
            return payment_history.months_in(trade, calendar, window)

        def overdue(index: int, calendar: Calendar) -> Months:
            trade = self.open_items(index, calendar).overdue_as_trade(self._exchange)
            return payment_history.months_in(trade, calendar, window)

        return added(
            self._sum(f"settled in {window} months", self._pages.digests, settled, added),
            self._sum(f"overdue in {window} months", self.open_digests, overdue, added),
        )

    def _sum(
        self, what: Hashable, digests: Sequence[bytes], of_page: Callable[[int, Calendar], T], add: Callable[[T, T], T]
    ) -> T:
        exchange, assumptions = self._exchange, self._exchange.assumptions
        rates = tuple(assumptions.rates.items())
        context = what, exchange.currency, exchange.at_face_value, rates, assumptions.small_balance
        return sum_of_pages(context, digests, self._calendar, of_page, add)

    def _set_credits_against(self, owed: OpenTotals) -> None:
        covered = allocate(owed.credits, [page.claims for page in owed.pages])
        for index, page in enumerate(owed.pages):
            if own := _covered_on(page, covered):
                self._covered[index], self.open_digests[index] = own, _digest([self.open_digests[index], own])

    def _settled_totals(self, index: int, calendar: Calendar) -> SettledTotals:
        ledger = self.page(index, calendar)
        contents = PageContents(ledger.open, _digest(ledger.open), _digest(ledger.settled_content()))
        payments = self._payments(lambda exchange: settled_as_trade(ledger.settlements, exchange), calendar)
        return SettledTotals([contents], ledger.portfolios, ledger.currencies, ledger.habit, payments)

    def _open_totals(self, index: int, calendar: Calendar) -> OpenTotals:
        ledger = self.open_items(index, calendar)
        page = OpenPage([key for debt in ledger.debts.values() for key in debt.by_due_day], ledger.claims())
        return OpenTotals([page], ledger.debts, ledger.credits, self._payments(ledger.overdue_as_trade, calendar))

    def _payments(self, as_trade: Callable[[Exchange], list[list[Trade]]], calendar: Calendar) -> Payments:
        # An exchange of its own, so that the currencies without a rate are cached with the summaries.
        exchange = Exchange(self._exchange.currency, self._exchange.assumptions, set(), self._exchange.at_face_value)
        trade = as_trade(exchange)
        return Payments(
            exchange.without_rate,
            max([experience.as_of for [experience] in trade], default=0),
            payment_history.experiences_in(trade, calendar),
            payment_history.lateness_in(trade, calendar),
            payment_history.monthly_indices(trade, calendar),
        )


def _covered_on(page: OpenPage, covered: Covered) -> Covered:
    found = {}
    for (portfolio, _), claims in page.claims.items():
        for claim in claims:
            if (key := (portfolio, claim.number)) not in covered:
                break  # credits reach a page's claims in order
            found[key] = covered[key]
    return found


def _digest(content: object) -> bytes:
    return blake2b(msgspec.msgpack.encode(content), digest_size=12).digest()
