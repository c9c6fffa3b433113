"""Reads rejected records (dead letters) back from either runtime, and validates them again for replay."""

import asyncio
from base64 import b64decode
from collections.abc import Iterator

from pydantic import ValidationError

from schemas import topics
from schemas.outputs import DeadLetter
from schemas.wire import first_fault
from streams.config.settings import DEFAULT_STATE, Settings
from streams.decoding import whole_text
from streams.engine.step import InputRecord, validate
from streams.errors import UsageError
from streams.runtimes.embedded.database import Database


def stored_letters(settings: Settings) -> list[DeadLetter]:
    """Read every stored dead letter. One that repeats, as when a file was loaded twice, is listed once."""
    if settings.kafka:
        from streams.runtimes.kafka.reading import read_topic

        bodies = asyncio.run(read_topic(settings, topics.DEAD_LETTERS, compacted=False))
    else:
        with Database(settings.state or DEFAULT_STATE, create=False) as database:
            bodies = database.outputs_of(topics.DEAD_LETTERS)
    return list({letter.event_id: letter for letter in map(DeadLetter.model_validate_json, bodies)}.values())


def parse_letters(text: bytes, name: str) -> Iterator[DeadLetter]:
    """Parse the output of `dead-letters list --format jsonl`, which the user may have edited."""
    for number, line in enumerate(whole_text(text, name).split("\n"), 1):
        try:
            yield from [DeadLetter.model_validate_json(line)] if line.strip() else []
        except ValidationError as error:
            fault = ": ".join(filter(None, first_fault(error)))
            raise UsageError(f"{name}:{number}: not a line of `dead-letters list --format jsonl`: {fault}") from None


def revalidate(letter: DeadLetter, settings: Settings) -> InputRecord | DeadLetter:
    """Validate a dead letter's record again. A letter whose record is truncated or absent is returned as it is."""
    if letter.truncated or letter.record is None:
        return letter
    try:
        raw = b64decode(letter.record, validate=True) if letter.encoding == "base64" else letter.record.encode()
    except ValueError:
        raw = letter.record.encode()  # mended as text, with `encoding` left as it was
    return validate(raw, letter.source, settings.zone, live_on=settings.day())
