"""Commands that keep state, or feed a service that does."""

from collections.abc import Iterable
from contextlib import ExitStack
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from streams.cli.options import (
    Files,
    Format,
    Kafka,
    OutputFormat,
    SettingFlags,
    State,
    TableFlags,
    day_option,
    with_flag_groups,
)
from streams.errors import UsageError

if TYPE_CHECKING:
    from schemas.outputs import DeadLetter
    from streams.engine.step import Arrival
    from streams.settings import Settings

Today = Annotated[date | None, day_option("Pins the day, for replays and tests. Default: the wall clock's.")]


@with_flag_groups
def run(
    table: TableFlags,
    flags: SettingFlags,
    files: Files = None,
    state: State = None,
    until: Annotated[date | None, day_option("The last day to pass. Default: today.")] = None,
    alerts_since: Annotated[date | None, day_option("Treat all before this day as history: no alerts.")] = None,
    format: OutputFormat = None,
) -> None:
    """Apply files to embedded state in date order, pass each day, and print the output events."""
    from scoring.calendar import as_date
    from streams.cli import eligibility
    from streams.cli.feed import Feed
    from streams.cli.inputs import opened, records
    from streams.cli.printing import chosen
    from streams.cli.terminal import Troubles, progress
    from streams.embedded.eligibility import remember
    from streams.embedded.runtime import open_embedded
    from streams.engine.engine import read_partition
    from streams.holdings import stored

    settings = flags.load(state=state, alerts=alerts_since and {"since": alerts_since})
    if settings.state is None:
        raise UsageError("name a folder to keep the state in, with --state")
    last_day = until.toordinal() if until else settings.day()
    folder = settings.state
    with Troubles() as troubles, ExitStack() as stack:
        intake = stack.enter_context(opened(files or [], table, settings, last_day))
        settings, stays_eligible = eligibility.for_run(settings, folder, intake)
        embedded = stack.enter_context(open_embedded(folder, settings))
        database = embedded.database
        if last_day < (reached := read_partition(database).day):
            raise UsageError(f"the state has reached {as_date(reached)}, and cannot go back to {as_date(last_day)}")
        held = stored(folder, settings, last_day) if intake.needs_holdings else None
        if stays_eligible:
            remember(folder)
        database.enqueue(records(intake, held), replay_until=last_day)
        feed = Feed(database, chosen(format))
        feed.catch_up()
        with progress(wanted=chosen(None) is not Format.table) as bar:
            task = bar.add_task("Replaying", total=database.backlog() or None)
            for step in embedded.replay(last_day):
                feed.catch_up()
                troubles.observe(step)
                bar.update(task, advance=len(step.events), description=f"Replaying {as_date(step.day)}")


@with_flag_groups
def serve(
    flags: SettingFlags,
    kafka: Kafka = None,
    state: State = None,
    host: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Default: 127.0.0.1.")] = None,
    port: Annotated[int | None, typer.Option(metavar="N", help="Default: 6066.")] = None,
    today: Today = None,
) -> None:
    """The live service: embedded, with its API and console, or a Kafka worker with --kafka."""
    from streams.cli.eligibility import for_state
    from streams.service import serve
    from streams.settings import DEFAULT_STATE

    settings = flags.load(kafka=kafka, state=state, host=host, port=port, today=today)
    serve(settings if settings.kafka else for_state(settings, settings.state or DEFAULT_STATE))


@with_flag_groups
def publish(
    table: TableFlags,
    flags: SettingFlags,
    files: Files = None,
    kafka: Kafka = None,
    state: State = None,
    as_of: Annotated[date | None, day_option("For invoices in a table that have no date. Default: today.")] = None,
) -> None:
    """Send files to the input topics, or to the inbox of an embedded service."""
    from streams.cli.eligibility import warn_of_service
    from streams.cli.inputs import opened, records
    from streams.holdings import holdings

    if not files:
        raise UsageError("name a FILE to send; - is stdin")
    settings = destination(flags, kafka, state)
    if not (settings.kafka or settings.state):
        raise UsageError("say where to send them, with --kafka or --state")
    day = as_of.toordinal() if as_of else settings.day()
    with opened(files, table, settings, day) as intake:
        warn_of_service(settings, intake)
        deliver(records(intake, holdings(settings, day) if intake.needs_holdings else None), settings)


def destination(flags: SettingFlags, kafka: str | None, state: Path | None) -> "Settings":
    """A flag for one runtime outranks a setting for the other."""
    if kafka and state:
        raise UsageError("give --kafka or --state, not both")
    settings = flags.load(kafka=kafka, state=state)
    return settings.model_copy(update={"kafka": None}) if state else settings


def deliver(inputs: "Iterable[Arrival | DeadLetter]", settings: "Settings") -> None:
    """Returns once all are durable. Rejected records go along, as dead letters."""
    from streams.cli.terminal import Troubles, counted, say
    from streams.service import send

    with Troubles() as troubles:
        send(troubles.screen(inputs), settings)
        say(f"Sent {counted(troubles.taken, 'event')} to {settings.kafka or settings.state}.")
