"""`creditstream console`: serves the console, the API and webhooks beside Kafka workers."""

from typing import Annotated

import typer

from streams.cli.options.common import Kafka, SettingFlags, State, Today, with_flag_groups
from streams.errors import UsageError

_PORT = 6067  # a worker on the same machine has 6066


@with_flag_groups
def console(
    flags: SettingFlags,
    kafka: Kafka = None,
    state: State = None,
    host: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Default: 127.0.0.1.")] = None,
    port: Annotated[int | None, typer.Option(metavar="N", help=f"Default: {_PORT}.")] = None,
    today: Today = None,
    rebuild: Annotated[bool, typer.Option("--rebuild", help="Read the topics again from their start.")] = False,
) -> None:
    """The console, the API and webhooks, beside Kafka workers."""
    from streams.service import serve_console

    settings = flags.load(kafka=kafka, state=state, host=host, port=port, today=today)
    if not settings.kafka:
        raise UsageError("name the brokers with --kafka; without Kafka, `creditstream serve` includes the console")
    if "port" not in settings.model_fields_set:
        settings.port = _PORT
    serve_console(settings, rebuild=rebuild)
