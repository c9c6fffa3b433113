"""Date arithmetic for scoring, which also tracks the next day on which time alone changes a result."""

from calendar import monthrange
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import Protocol, TypeVar

Day = int
"""A date's ordinal: small to store and quick to compare."""

NEVER: Day = date.max.toordinal()

as_date = lru_cache(maxsize=1 << 14)(date.fromordinal)


@lru_cache(maxsize=1 << 14)
def month_of(day: Day) -> int:
    """Number a day's calendar month, so that consecutive months differ by one."""
    when = as_date(day)
    return when.year * 12 + when.month - 1


@lru_cache(maxsize=1 << 14)
def first_of_month(day: Day) -> Day:
    return day - as_date(day).day + 1


@lru_cache(maxsize=1 << 14)
def add_months(day: Day, months: int) -> Day:
    """Return the same day of another month, or that month's last day if it is shorter."""
    year, month = divmod(month_of(day) + months, 12)
    return date(year, month + 1, min(as_date(day).day, monthrange(year, month + 1)[1])).toordinal()


@lru_cache(maxsize=1 << 16)
def anniversary(day: Day, months: int) -> Day:
    """Return the first day on which `day` is no longer in the last `months` months."""
    same_day = add_months(day, months)
    return same_day if add_months(same_day, -months) == day else same_day + 1


class Dated(Protocol):
    """Anything that has an `as_of` day."""

    @property
    def as_of(self) -> Day: ...


D = TypeVar("D", bound=Dated)


class Calendar:
    """Answers date questions as of today, and keeps in `due` the first day on which any answer would differ.

    Scoring asks every question about time through this class, so no characteristic can forget to say when it changes.
    """

    __slots__ = ("due", "today")

    def __init__(self, today: Day) -> None:
        self.today = today
        self.due = NEVER

    def reached(self, day: Day) -> bool:
        """Whether `day` is today or earlier. A later day brings `due` forward to it, if it is sooner."""
        if day <= self.today:
            return True
        if day < self.due:
            self.due = day
        return False

    def within(self, day: Day, months: int) -> bool:
        """Whether `day` is less than `months` months old."""
        end = anniversary(day, months)
        if self.today < end < self.due:
            self.due = end
        return self.today < end

    def recent(self, facts: Iterable[D], months: int) -> list[D]:
        """Return the facts that are less than `months` months old."""
        start = add_months(self.today, -months)
        found = [fact for fact in facts if fact.as_of > start]
        if found:
            self.within(min([fact.as_of for fact in found]), months)
        return found

    def days_since(self, day: Day) -> int:
        """Count the days since `day`. A future day gives zero."""
        self.reached(max(day, self.today) + 1)
        return max(self.today - day, 0)

    def weeks_since(self, day: Day) -> int:
        weeks = max(self.today - day, 0) // 7
        self.reached(day + 7 * (weeks + 1))
        return weeks

    def months_since(self, day: Day) -> int:
        return self._periods_since(day, 1)

    def years_since(self, day: Day) -> int:
        return self._periods_since(day, 12)

    def _periods_since(self, day: Day, length: int) -> int:
        periods, changes_on = _periods(day, self.today, length)
        if changes_on < self.due:
            self.due = changes_on
        return periods


@lru_cache(maxsize=1 << 14)
def _periods(day: Day, today: Day, length: int) -> tuple[int, Day]:
    """Return the number of full periods of `length` months since `day`, and the day on which it next rises."""
    months = month_of(today) - month_of(day)
    if anniversary(day, months) > today:
        months -= 1
    periods = max(months, 0) // length
    return periods, anniversary(day, (periods + 1) * length)
