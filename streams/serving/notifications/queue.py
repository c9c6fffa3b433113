"""Stores each webhook endpoint's undelivered events and its offset in the feed.

The queues have their own SQLite file, so they survive a rebuild of the read model. A row of the `lanes` table holds the
retry state of one business at one endpoint.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from sqlite3 import Connection
from typing import NamedTuple

from scoring.calendar import Day
from streams.config.endpoints import Endpoint
from streams.errors import StateError
from streams.serving.readmodel.feed import entries_after, resumed
from streams.serving.readmodel.store import ReadModel, lineage_of
from streams.serving.sqlite import connected, create, format_of, transaction

FILE_NAME = "webhooks.sqlite3"
FORMAT = 1
_FEED_AT_A_TIME = 2_000

_TABLES = """
CREATE TABLE endpoints (endpoint TEXT PRIMARY KEY, added_on INTEGER, lineage TEXT, place INTEGER);
-- The body goes once it is delivered. The id stays, so that a rebuilt feed sends nothing twice.
CREATE TABLE deliveries (
    id INTEGER PRIMARY KEY, endpoint TEXT, event_id TEXT, duns TEXT, body BLOB, UNIQUE (endpoint, event_id)
);
CREATE INDEX owed ON deliveries (endpoint, duns, id) WHERE body IS NOT NULL;
-- One lane for each business with undelivered events. Only the first event of a lane is ever tried.
CREATE TABLE lanes (endpoint TEXT, duns TEXT, due REAL, failures INTEGER, PRIMARY KEY (endpoint, duns)) WITHOUT ROWID;
CREATE INDEX lanes_due ON lanes (endpoint, due)
"""
_PENDING = "FROM deliveries WHERE endpoint = ? AND duns = ? AND body IS NOT NULL"


class Delivery(NamedTuple):
    """An event that is waiting to be sent, with its count of failed attempts."""

    id: int
    event_id: str
    body: bytes
    duns: str
    failures: int


@contextmanager
def open_queues(folder: Path) -> Iterator[Connection]:
    with connected(folder / FILE_NAME) as connection:
        if (stored := format_of(connection)) > FORMAT:
            raise StateError(f"{folder / FILE_NAME} is in format {stored}; this release reads up to {FORMAT}")
        if not stored:
            create(connection, _TABLES, FORMAT)
        # A power cut may then undo the last commits, which only has those events sent again.
        connection.execute("PRAGMA synchronous = NORMAL")
        yield connection


def offset_of(connection: Connection, name: str) -> tuple[str, int]:
    """The lineage of the feed, and the offset in it, up to which an endpoint's events have been queued."""
    found = connection.execute("SELECT lineage, place FROM endpoints WHERE endpoint = ?", [name]).fetchone()
    return found or ("", 0)


class Queue:
    """One endpoint's durable queue of events, kept in order for each business."""

    def __init__(self, connection: Connection, name: str, endpoint: Endpoint, today: Day) -> None:
        self._connection, self.name, self.endpoint = connection, name, endpoint
        with transaction(connection):
            connection.execute("INSERT OR IGNORE INTO endpoints VALUES (?, ?, '', 0)", (name, today))
            # A restart often comes with a fix, so every back-off is cleared.
            connection.execute("UPDATE lanes SET due = 0, failures = 0 WHERE endpoint = ?", [name])
        added_on, self._lineage, self._offset = connection.execute(
            "SELECT added_on, lineage, place FROM endpoints WHERE endpoint = ?", [name]
        ).fetchone()
        self._since = endpoint.since.toordinal() if endpoint.since else added_on
        pending = connection.execute("SELECT count(*) FROM deliveries WHERE endpoint = ? AND body IS NOT NULL", [name])
        self.backlog: int = pending.fetchone()[0]

    def fill(self, model: ReadModel, now: float) -> bool:
        """Queue the endpoint's events from the next part of the feed. Return False if the feed had nothing new."""
        with model.reading() as feed:
            lineage, offset = lineage_of(feed), resumed(feed, self._lineage, self._offset)
            entries, reached = entries_after(feed, offset, _FEED_AT_A_TIME, self.endpoint.types, self._since)
        if reached <= offset:
            return False
        execute = self._connection.execute
        with transaction(self._connection):
            for each in entries:
                row = self.name, each.event_id, each.duns, each.body
                if execute("INSERT OR IGNORE INTO deliveries VALUES (NULL, ?, ?, ?, ?)", row).rowcount:
                    execute("INSERT OR IGNORE INTO lanes VALUES (?, ?, ?, 0)", (self.name, each.duns, now))
                    self.backlog += 1
            execute("UPDATE endpoints SET lineage = ?, place = ? WHERE endpoint = ?", (lineage, reached, self.name))
        self._lineage, self._offset = lineage, reached
        return True

    def due(self, now: float, limit: int) -> list[Delivery]:
        """Return the next event of each business that is due an attempt, longest waiting first."""
        execute = self._connection.execute
        lanes = execute(
            "SELECT duns, failures FROM lanes WHERE endpoint = ? AND due <= ? ORDER BY due LIMIT ?",
            (self.name, now, limit),
        ).fetchall()
        first = f"SELECT id, event_id, body {_PENDING} ORDER BY id LIMIT 1"
        return [Delivery._make(execute(first, (self.name, lane[0])).fetchone() + lane) for lane in lanes]

    def delivered(self, delivery: Delivery, now: float) -> None:
        """Mark the event as delivered, and make its business's next event due at once."""
        execute, lane = self._connection.execute, (self.name, delivery.duns)
        with transaction(self._connection):
            execute("UPDATE deliveries SET body = NULL WHERE id = ?", [delivery.id])
            execute("DELETE FROM lanes WHERE endpoint = ? AND duns = ?", lane)
            execute(f"INSERT INTO lanes SELECT endpoint, duns, ?, 0 {_PENDING} LIMIT 1", (now, *lane))
        self.backlog -= 1

    def failed(self, delivery: Delivery, retry_at: float) -> None:
        """Count a failed attempt, and hold the business's events until `retry_at`."""
        self._connection.execute(
            "UPDATE lanes SET due = ?, failures = failures + 1 WHERE endpoint = ? AND duns = ?",
            (retry_at, self.name, delivery.duns),
        )
