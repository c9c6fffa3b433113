"""A ledger whose settled invoices are summarised once, and then not read again until a summary lapses.

So a day on which a debtor's open invoices only grow older costs those invoices, and not its whole history.
"""

from collections.abc import Callable
from hashlib import blake2b
from typing import NamedTuple, TypeVar

import msgspec

from scoring.calendar import Calendar, Day
from scoring.characteristics import payment_history
from scoring.characteristics.cached_summary import CachedSummary, current
from scoring.characteristics.ledger import Ledger, OpenItem, OpenLedger, settled_as_trade
from scoring.characteristics.payment_habit import Habit, habit_of
from scoring.characteristics.payment_history import Experiences, Lateness, MonthSummary, added
from scoring.characteristics.payment_index import Index
from scoring.facts.exchange import Exchange
from scoring.facts.types import Trade
from scoring.lazy import lazy

T = TypeVar("T")


class Settled(NamedTuple):
    """What is known of the settled invoices without reading them."""

    invoices: int = 0
    digest: bytes = b""
    last_traded: Day = 0
    traded_in: tuple[str, ...] = ()


class Contents(NamedTuple):
    """What a ledger holds on one day, with only its open items in full."""

    open: list[OpenItem]
    settled: Settled
    portfolios: list[str]
    currencies: list[str]


class LedgerCache(msgspec.Struct, array_like=True):
    """A ledger's cached summaries.

    Whoever stores them must drop them when an invoice, the country or a setting changes.
    """

    contents: CachedSummary[Contents] | None = None
    basis: tuple[bytes, str | None] = (b"", None)
    """The digest of the settled invoices that the rest summarise, and any currency that was taken at face value."""
    habit: CachedSummary[Habit] | None = None
    experiences: CachedSummary[Experiences] | None = None
    lateness: CachedSummary[Lateness] | None = None
    indices: CachedSummary[dict[int, Index]] | None = None


class CachedLedger(OpenLedger):
    """Gives the same summaries as a large ledger's totals: the cached ones, added to those of the overdue invoices."""

    def __init__(
        self, read: Callable[[Calendar], Ledger], cache: LedgerCache | None, calendar: Calendar, exchange: Exchange
    ) -> None:
        """With no `cache` to keep, the settled invoices get no digest."""
        self._is_kept, cache = cache is not None, cache or LedgerCache()
        self._read, self._cache, self._exchange = read, cache, exchange
        cache.contents = current(cache.contents, calendar, self._contents)
        items, self.settled, portfolios, currencies = cache.contents.summary
        self.portfolios, self.currencies = set(portfolios), set(currencies)
        super().__init__(items, calendar, exchange.assumptions)

    @lazy
    def whole(self) -> Ledger:
        """Every invoice, read one by one."""
        return self._read(self._calendar)

    @property
    def last_traded(self) -> Day:
        return self._calendar.today if self._overdue else self.settled.last_traded

    @property
    def habit(self) -> Habit:
        cache = self._valid_cache
        cache.habit = current(cache.habit, self._calendar, lambda calendar: habit_of(self.whole.settlements, calendar))
        return cache.habit.summary

    @property
    def experiences(self) -> Experiences:
        cache = self._valid_cache
        cache.experiences = self._of_settled(cache.experiences, payment_history.experiences_in)
        return cache.experiences.summary + payment_history.experiences_in(self._overdue, self._calendar)

    @property
    def lateness(self) -> Lateness:
        cache = self._valid_cache
        cache.lateness = self._of_settled(cache.lateness, payment_history.lateness_in)
        return cache.lateness.summary + payment_history.lateness_in(self._overdue, self._calendar)

    @property
    def indices(self) -> dict[int, Index]:
        cache = self._valid_cache
        cache.indices = self._of_settled(cache.indices, payment_history.monthly_indices)
        return added(cache.indices.summary, payment_history.monthly_indices(self._overdue, self._calendar))

    def months_in(self, window: int) -> dict[int, MonthSummary]:
        return payment_history.months_in(self._settled_trade + self._overdue, self._calendar, window)

    def _contents(self, calendar: Calendar) -> Contents:
        ledger = self.__dict__["whole"] = self._read(calendar)
        if not ledger.portfolios:
            return Contents([], Settled(), [], [])
        traded = [each for each in ledger.settlements if each.is_experience]
        settled = Settled(
            len(ledger.settled),
            _digest_of_settled(ledger) if self._is_kept else b"",
            max([each.day for each in traded], default=0),
            tuple(sorted({each.currency for each in traded})),
        )
        return Contents(ledger.open, settled, sorted(ledger.portfolios), sorted(ledger.currencies))

    @lazy
    def _valid_cache(self) -> LedgerCache:
        """The cache, less any summaries of other settled invoices than today's."""
        cache, basis = self._cache, (self.settled.digest, self._exchange.at_face_value)
        if cache.basis != basis:
            cache.basis, cache.habit, cache.experiences, cache.lateness, cache.indices = basis, None, None, None, None
        return cache

    def _of_settled(
        self, cached: CachedSummary[T] | None, summarise: Callable[[list[list[Trade]], Calendar], T]
    ) -> CachedSummary[T]:
        return current(cached, self._calendar, lambda calendar: summarise(self._settled_trade, calendar))

    @lazy
    def _settled_trade(self) -> list[list[Trade]]:
        return settled_as_trade(self.whole.settlements, self._exchange)

    @lazy
    def _overdue(self) -> list[list[Trade]]:
        for currency in self.settled.traded_in:
            self._exchange.rate(currency)  # which notes a missing rate, as reading those invoices would
        return self.overdue_as_trade(self._exchange)


def _digest_of_settled(ledger: Ledger) -> bytes:
    return blake2b(msgspec.msgpack.encode([ledger.settled_content(), ledger.settlements]), digest_size=8).digest()
