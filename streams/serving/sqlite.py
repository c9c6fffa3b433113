"""Connections to the SQLite files that the console keeps."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from streams.errors import StateError

_BUSY_SECONDS = 60


@contextmanager
def connected(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a connection, for use by one thread at a time. Any SQLite error in the block becomes a StateError."""
    try:
        connection = sqlite3.connect(path, timeout=_BUSY_SECONDS, isolation_level=None, check_same_thread=False)
        with closing(connection):
            connection.execute("PRAGMA synchronous = FULL")
            yield connection
    except sqlite3.Error as error:
        raise StateError(f"{path}: {error}") from error


@contextmanager
def transaction(connection: sqlite3.Connection) -> Iterator[None]:
    connection.execute("BEGIN IMMEDIATE")
    with connection:
        yield


def format_of(connection: sqlite3.Connection) -> int:
    """Return the file's format version, which is 0 for a new file."""
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def create(connection: sqlite3.Connection, statements: str, format: int) -> None:
    """Create a new file's tables, and record its format version."""
    connection.execute("PRAGMA journal_mode = WAL")
    connection.executescript(f"BEGIN IMMEDIATE; {statements}; PRAGMA user_version = {format}; COMMIT")
