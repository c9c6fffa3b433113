"""Adds up a summary of each of many pages, and keeps the partial sums in memory, by the content of their pages."""

from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from typing import Any, TypeVar

from scoring.calendar import Calendar
from scoring.characteristics.cached_summary import CachedSummary, current

T = TypeVar("T")

_RANGES_CACHED = 8_192  # enough for about 250,000 invoices


def sum_of_pages(
    context: Hashable,
    digests: Sequence[bytes],
    calendar: Calendar,
    of_page: Callable[[int, Calendar], T],
    add: Callable[[T, T], T],
) -> T:
    """Split the pages in two recursively, and sum again only the ranges that have changed or lapsed.

    `context` must name the summary, and all that it depends on but a page's content and the day.
    """

    def cached(first: int, end: int, calendar: Calendar) -> T:
        slot = _slot(context, b"".join(digests[first:end]))
        slot[0] = found = current(slot[0], calendar, lambda own: summed(first, end, own))
        return found.summary  # type: ignore[no-any-return]

    def summed(first: int, end: int, calendar: Calendar) -> T:
        if end - first == 1:
            return of_page(first, calendar)
        # Split at a power of two, so that a new last page leaves the other ranges as they were.
        middle = first + (1 << (end - first - 1).bit_length() - 1)
        return add(cached(first, middle, calendar), cached(middle, end, calendar))

    return cached(0, len(digests), calendar)


@lru_cache(maxsize=_RANGES_CACHED)
def _slot(context: Hashable, digests: bytes) -> list[CachedSummary[Any] | None]:
    """Return the place that caches one range's sum, for the caller to fill.

    Caching the summing function itself would keep the pages, and their store, alive as its arguments.
    """
    return [None]
