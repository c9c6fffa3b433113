"""Questions about what has happened: changes, alerts and rejected records."""

from collections.abc import Collection
from sqlite3 import Connection
from typing import Literal, NamedTuple, get_args

from schemas.outputs import Alert, DeadLetter
from scoring.calendar import Day
from streams.serving.readmodel.paging import Query
from streams.serving.readmodel.store import lineage_of

NewsType = Literal["alert", "score_change", "prioritization_change"]
NEWS_TYPES: tuple[NewsType, ...] = get_args(NewsType)


class News(NamedTuple):
    place: int
    event_id: str
    type: str
    duns: str
    body: bytes


def newest_offset(connection: Connection) -> int:
    return int(connection.execute("SELECT coalesce(max(id), 0) FROM feed").fetchone()[0])


def resumed(connection: Connection, lineage: str, place: int) -> int:
    """The place itself; or the start, where the feed has since been rebuilt or restored from a backup."""
    return place if lineage == lineage_of(connection) and place <= newest_offset(connection) else 0


def news_after(
    connection: Connection, place: int, span: int, types: Collection[str], since: Day = 0
) -> tuple[list[News], int]:
    """What is wanted of the next `span` entries, and the place after them."""
    reached = min(place + span, newest_offset(connection))
    rows = connection.execute(
        f"""SELECT id, event_id, type, duns, body FROM feed
        WHERE id > ? AND id <= ? AND day >= ? AND type IN ({", ".join("?" * len(types))}) ORDER BY id""",
        (place, reached, since, *types),
    )
    return [News(*row) for row in rows], reached


def alerts() -> Query[Alert]:
    return Query("feed", "body", ("day", "id"), Alert.model_validate_json, descending=True).where("type = 'alert'")


def dead_letters() -> Query[DeadLetter]:
    return Query("dead_letters", "body", ("id",), DeadLetter.model_validate_json, descending=True)
