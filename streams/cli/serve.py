"""`creditstream serve`: starts the live service."""

from typing import Annotated

import typer

from streams.cli.options.common import (
    Kafka,
    SettingFlags,
    State,
    Today,
    with_flag_groups,
)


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
    from streams.cli.input.eligibility import for_state
    from streams.config.settings import DEFAULT_STATE
    from streams.service import serve

    settings = flags.load(kafka=kafka, state=state, host=host, port=port, today=today)
    serve(settings if settings.kafka else for_state(settings, settings.state or DEFAULT_STATE))
