"""Tells the events that must not wait behind a backlog."""

from schemas import topics
from schemas.events import AnyEvent, Firmographic


def is_urgent(event: AnyEvent) -> bool:
    """Whether it is a legal event, bad news of a business's status, or an edit that a person is waiting to see."""
    if isinstance(event, Firmographic):
        return event.status not in (None, "active") or bool(event.high_risk)
    return event.topic in (topics.LEGAL_EVENTS, topics.WATCHLISTS) or event.type == "collection_action"
