"""A marker file by which a state folder remembers that a ledger turned on `assume_eligible`."""

from pathlib import Path

from streams.errors import StateError

_MARKER = "assume-eligible"


def remembered(folder: Path) -> bool:
    return (folder / _MARKER).exists()


def remember(folder: Path) -> None:
    try:
        (folder / _MARKER).write_text("A ledger was loaded here. Delete this file to turn --assume-eligible off.\n")
    except OSError as error:
        raise StateError(f"{folder}: {error}") from None
