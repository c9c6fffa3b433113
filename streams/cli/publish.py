"""`creditstream publish`: sends files to a live service."""

from datetime import date
from typing import Annotated

from streams.cli.input.destination import deliver, destination
from streams.cli.options.common import (
    Files,
    Kafka,
    SettingFlags,
    State,
    TableFlags,
    day_option,
    with_flag_groups,
)
from streams.errors import UsageError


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
    from streams.cli.input.eligibility import warn_of_service
    from streams.cli.input.loading import opened, raw_records
    from streams.ingest.raw_records import validated
    from streams.runtimes.client import in_sending_order
    from streams.serving.stored_items import stored_items

    if not files:
        raise UsageError("name a FILE to send; - is stdin")
    settings = destination(flags, kafka, state)
    if not (settings.kafka or settings.state):
        raise UsageError("say where to send them, with --kafka or --state")
    day = as_of.toordinal() if as_of else settings.day()
    with opened(files, table, settings, day) as input_files:
        warn_of_service(settings, input_files)
        on_file = stored_items(settings, day) if input_files.needs_stored_items else None
        deliver(validated(in_sending_order(raw_records(input_files, on_file), input_files), input_files.zone), settings)
