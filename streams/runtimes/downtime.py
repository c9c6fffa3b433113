"""The order in which a live service takes waiting input and missed days.

The service stays on its last day until the input that was waiting is applied. The engine holds a fact that is dated
later until its day, so each missed day is then passed with what was true on it: an invoice paid in time is never late.
"""

from scoring.calendar import Day
from streams.engine.step import InputRecord


def waits_for_its_day(record: InputRecord, day: Day, today: Day) -> Day | None:
    """The missed day on which to apply an event, if it must not be applied while the service is still on `day`.

    Facts that are held for one day are scored together. Legal events are scored one by one, so they wait instead.
    """
    own_day = min(record.event.as_of.toordinal(), today)
    return own_day if record.event.type == "legal_event" and own_day > day else None
