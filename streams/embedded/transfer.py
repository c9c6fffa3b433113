"""Embedded state to and from an export file."""

from pathlib import Path

from schemas.wire import encode
from scoring.calendar import NEVER
from streams import backup
from streams.embedded.database import Database
from streams.embedded.eligibility import remember, remembered
from streams.embedded.runtime import exclusive_use
from streams.engine import keys
from streams.errors import StateError


def export_state(folder: Path, path: Path) -> None:
    """From one snapshot of the database, so the service may go on running."""
    with Database(folder, create=False) as database, database.transaction(write=False), backup.writing(path) as write:
        if remembered(folder):
            write(backup.AssumedEligible())
        for entry in backup.entries_of(database):
            write(entry)
        for _, message in database.messages():
            write(message)
        for _, source, body in database.waiting(NEVER, -1):
            write(backup.Unapplied(body, encode(source) if source else None))


def import_state(path: Path, folder: Path) -> None:
    with Database(folder, create=True) as database, exclusive_use(folder), database.transaction():
        if database.get(keys.PARTITION):
            raise StateError(f"{folder} already holds state; import into a new folder")
        day = 0
        for entry in backup.read_entries(path):
            match entry:
                case backup.AssumedEligible():
                    remember(folder)
                case backup.Reached():
                    day = max(day, entry.day)
                case backup.Section():
                    database.write(backup.writes_of(entry))
                case backup.Unapplied():
                    database.add_to_inbox([(0, "", entry.source, entry.body)])
                case backup.Bookmark():
                    pass
                case _:
                    database.post([entry])
        database.write(backup.fresh_partition(day))
