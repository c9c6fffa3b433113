"""`creditstream state` and `creditstream dead-letters`: getting back what went wrong, or might."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from streams.cli.live import destination
from streams.cli.options import Kafka, OutputFormat, SettingFlags, State, with_flag_groups
from streams.errors import UsageError

if TYPE_CHECKING:
    from schemas.outputs import DeadLetter
    from streams.settings import Settings

state_app = typer.Typer(help="Back up state, or move it between runtimes and partition counts.", no_args_is_help=True)
dead_letters_app = typer.Typer(help="See rejected records, and send them again.", no_args_is_help=True)

ExportFile = Annotated[Path, typer.Argument(metavar="FILE", help="An export of state.")]


@dataclass(frozen=True)
class Where:
    kafka: Kafka = None
    state: State = None

    def settings(self, flags: SettingFlags) -> "Settings":
        settings = destination(flags, self.kafka, self.state)
        if not (settings.kafka or settings.state):
            raise UsageError("say where, with --kafka or --state")
        return settings


@dataclass(frozen=True)
class Which:
    id: Annotated[list[str] | None, typer.Option("--id", metavar="EVENT_ID", help="Only this one. Repeatable.")] = None
    duns: Annotated[str | None, typer.Option("--duns", metavar="DUNS", help="Only this business's.")] = None
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Only where the reason holds this.")] = None

    def of(self, letters: Iterable["DeadLetter"]) -> Iterator["DeadLetter"]:
        from streams.cli.reports import identifier

        duns = self.duns and identifier(self.duns, None)
        for letter in letters:
            named = not self.id or letter.event_id.startswith(tuple(self.id))
            if named and duns in (None, letter.duns) and (self.reason or "") in letter.reason:
                yield letter


@state_app.command("export")
@with_flag_groups
def export(file: ExportFile, where: Where, flags: SettingFlags) -> None:
    """Write all state to one file. On Kafka, stop the workers first."""
    import asyncio

    from streams.backup import count_businesses
    from streams.cli.terminal import counted, say

    settings = where.settings(flags)
    if settings.kafka:
        from streams.kafka import transfer as kafka

        asyncio.run(kafka.export_state(settings, file))
    elif settings.state:
        from streams.embedded import transfer as embedded

        embedded.export_state(settings.state, file)
    say(f"Exported {counted(count_businesses(file), 'business')} to {file}.")


@state_app.command("import")
@with_flag_groups
def import_(file: ExportFile, where: Where, flags: SettingFlags) -> None:
    """Load an export into a new state folder, or a Kafka application that has no state yet."""
    import asyncio

    from streams.backup import AssumedEligible, count_businesses, read_entries
    from streams.cli.terminal import counted, say

    settings, count = where.settings(flags), count_businesses(file)
    if settings.kafka:
        from streams.kafka import transfer as kafka

        asyncio.run(kafka.import_state(file, settings))
        if isinstance(next(read_entries(file)), AssumedEligible):
            say(
                "Note: a ledger had turned on --assume-eligible. Start the workers with it, to keep the scores.",
                "yellow",
            )
    elif settings.state:
        from streams.embedded import transfer as embedded

        embedded.import_state(file, settings.state)
    say(f"Imported {counted(count, 'business')} into {settings.kafka or settings.state}.")


@dead_letters_app.command("list")
@with_flag_groups
def list_(where: Where, which: Which, flags: SettingFlags, format: OutputFormat = None) -> None:
    """Every rejected record that is still kept, with where it came from and why."""
    from schemas.outputs import DeadLetter
    from streams.cli.printing import Column, print_records, print_table
    from streams.dead_letters import stored_letters

    columns: list[Column[DeadLetter]] = [
        Column("Id", lambda letter: letter.event_id[:10]),
        Column("Source", lambda letter: letter.source, wraps=True),
        Column("Business", lambda letter: letter.duns, wraps=True),
        Column("Field", lambda letter: letter.field, wraps=True),
        Column("Reason", lambda letter: letter.reason, wraps=True),
    ]

    def as_table(letters: list[DeadLetter]) -> None:
        print_table(letters, columns, notes=[] if letters else ["Nothing has been rejected."])

    print_records(which.of(stored_letters(where.settings(flags))), format, DeadLetter.model_fields, as_table)


@dead_letters_app.command()
@with_flag_groups
def replay(
    where: Where,
    which: Which,
    flags: SettingFlags,
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="Lines from `list`, with their records mended; - is stdin.")
    ] = None,
) -> None:
    """Send rejected records again. Those that are still invalid are named, and stay as they are."""
    from streams.cli.terminal import Troubles, counted, say
    from streams.dead_letters import parse_letters, readmit, stored_letters
    from streams.engine.step import Arrival
    from streams.service import send

    settings = where.settings(flags)
    try:
        text = None if file is None else sys.stdin.buffer.read() if str(file) == "-" else file.read_bytes()
    except OSError as error:
        raise UsageError(f"{file}: {error.strerror}") from None
    letters = list(which.of(stored_letters(settings) if text is None else parse_letters(text, str(file))))
    with Troubles() as troubles:
        again = troubles.screen(readmit(letter, settings) for letter in letters)
        send((item for item in again if isinstance(item, Arrival)), settings)
        say(f"Sent {counted(troubles.taken, 'event')} again.")
