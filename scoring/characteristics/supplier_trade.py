"""What suppliers report, and its running totals. Between tapes a business is rescored without reading its trade."""

from collections.abc import Callable
from typing import Generic, TypeVar

import msgspec

from scoring.calendar import Calendar, Day, add_months
from scoring.characteristics import payment_history
from scoring.characteristics.payment_history import Experiences, Lateness
from scoring.characteristics.payment_index import Index
from scoring.facts.types import Trade
from scoring.lazy import lazy

T = TypeVar("T")
Reports = list[tuple[str, list[Trade]]]
"""Each account's supplier and months, newest first."""


class CachedSummary(msgspec.Struct, Generic[T], array_like=True):
    """A summary that is right from `since` until the day before `due`."""

    since: Day
    due: Day
    summary: T


class TradeTotals(msgspec.Struct, array_like=True):
    """Filled in as scoring asks. Whoever keeps them must drop them when trade, a country or a rate changes."""

    experiences: CachedSummary[tuple[Experiences, int]] | None = None
    lateness: CachedSummary[Lateness] | None = None
    indices: CachedSummary[dict[int, Index]] | None = None
    unrated: set[str] = set()
    """The currencies of the trade that no rate converts."""


class SupplierTrade:
    def __init__(self, read: Callable[[Calendar], Reports], totals: TradeTotals, calendar: Calendar) -> None:
        self._read, self._totals, self._calendar = read, totals, calendar
        self._reading = Calendar(calendar.today)  # hears when what was read will change, whatever is made of it

    @lazy
    def reports(self) -> Reports:
        reports = self._read(self._reading)
        self._calendar.reached(self._reading.due)
        return reports

    @lazy
    def undisputed(self) -> Reports:
        return [(name, kept) for name, months in self.reports if (kept := [it for it in months if not it.disputed])]

    @lazy
    def histories(self) -> list[list[Trade]]:
        return [history for _, history in self.undisputed]

    def experiences(self) -> tuple[Experiences, int]:
        """With the number of suppliers behind them."""
        kept = self._totals.experiences = self._current(self._totals.experiences, self._experiences)
        return kept.summary

    def lateness(self) -> Lateness:
        kept = self._totals.lateness = self._current(self._totals.lateness, payment_history.lateness_in)
        return kept.summary

    def monthly_indices(self) -> dict[int, Index]:
        kept = self._totals.indices = self._current(self._totals.indices, payment_history.monthly_indices)
        return kept.summary

    def _experiences(self, histories: list[list[Trade]], calendar: Calendar) -> tuple[Experiences, int]:
        start = add_months(calendar.today, -12)  # `experiences_in` tells the calendar of this window
        suppliers = {supplier for supplier, history in self.undisputed if history[0].as_of > start}
        return payment_history.experiences_in(histories, calendar), len(suppliers)

    def _current(
        self, kept: CachedSummary[T] | None, summarise: Callable[[list[list[Trade]], Calendar], T]
    ) -> CachedSummary[T]:
        today = self._calendar.today
        if kept is None or not kept.since <= today < kept.due:
            calendar = Calendar(today)
            summary = summarise(self.histories, calendar)
            kept = CachedSummary(today, min(calendar.due, self._reading.due), summary)
        self._calendar.reached(kept.due)
        return kept
