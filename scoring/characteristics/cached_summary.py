"""A summary of facts that is kept between rescorings, until time alone would change it."""

from collections.abc import Callable
from typing import Generic, TypeVar

import msgspec

from scoring.calendar import Calendar, Day

T = TypeVar("T")


class CachedSummary(msgspec.Struct, Generic[T], array_like=True):
    """A summary that is valid from `since` until the day before `due`."""

    since: Day
    due: Day
    summary: T


def current(
    cached: CachedSummary[T] | None, calendar: Calendar, summarise: Callable[[Calendar], T]
) -> CachedSummary[T]:
    """Return the cached summary if it is valid today, or else make a new one. The calendar learns when it ends."""
    if cached is None or not cached.since <= calendar.today < cached.due:
        own = Calendar(calendar.today)
        summary = summarise(own)
        cached = CachedSummary(calendar.today, own.due, summary)
    calendar.reached(cached.due)
    return cached
