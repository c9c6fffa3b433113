"""One identity's versions: which wins on arrival, and which stands on a day."""

from bisect import bisect_left
from operator import attrgetter

from scoring.calendar import NEVER, Calendar, add_months, first_of_month
from scoring.facts.types import V

_TIES_REMEMBERED = 100
_as_of = attrgetter("as_of")


def merge(history: list[V], version: V) -> bool:
    """Put a version in its place. False if it is a repeat or is outranked, and so changes nothing."""
    if not history or history[-1].as_of < version.as_of:
        history.append(version)
        return True
    place = bisect_left(history, version.as_of, key=_as_of)
    if history[place].as_of != version.as_of:
        history.insert(place, version)
        return True
    held = history[place]
    rank, held_rank = (version.revision, version.retracted), (held.revision, held.retracted)
    if rank == held_rank and version.seen[0] not in held.seen:
        version.seen += held.seen[:_TIES_REMEMBERED]
    elif rank <= held_rank:
        return False
    history[place] = version
    return True


def newest(history: list[V]) -> V | None:
    """The version that will stand once every day on file has come."""
    for version in reversed(history):
        if not version.retracted:
            return version
    return None


def current_version(history: list[V], calendar: Calendar) -> V | None:
    """The newest version that counts today."""
    for version in reversed(history):
        if not version.retracted and (version.as_of <= calendar.today or calendar.reached(version.as_of)):
            return version
    return None


def versions_in_effect(history: list[V], calendar: Calendar) -> list[V]:
    """Every version that counts today, oldest first."""
    return [version for version in history if not version.retracted and calendar.reached(version.as_of)]


def monthly(history: list[V], calendar: Calendar, months: int) -> list[V]:
    """The version that stands for each month of a window, newest first."""
    today, start = calendar.today, add_months(calendar.today, -months)
    found: list[V] = []
    before = NEVER  # the first day of the month that was last taken
    for version in reversed(history):
        day = version.as_of
        if day <= start:
            break
        if day < before and not version.retracted and (day <= today or calendar.reached(day)):
            before = first_of_month(day)
            found.append(version)
    if found:
        calendar.within(found[-1].as_of, months)
    return found
