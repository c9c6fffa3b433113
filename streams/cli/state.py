"""`creditstream state`: exports state to a file, and imports it again."""

from pathlib import Path
from typing import Annotated

import typer

from streams.cli.input.destination import DestinationFlags
from streams.cli.options.common import SettingFlags, with_flag_groups

app = typer.Typer(help="Back up state, or move it between runtimes and partition counts.", no_args_is_help=True)

ExportFile = Annotated[Path, typer.Argument(metavar="FILE", help="An export of state.")]


@app.command("export")
@with_flag_groups
def export(file: ExportFile, where: DestinationFlags, flags: SettingFlags) -> None:
    """Write all state to one file. On Kafka, stop the workers first."""
    import asyncio

    from streams.cli.output.terminal import counted, say
    from streams.runtimes.export_format import count_businesses

    settings = where.settings(flags)
    if settings.kafka:
        from streams.runtimes.kafka import transfer as kafka

        asyncio.run(kafka.export_state(settings, file))
    elif settings.state:
        from streams.runtimes.embedded import transfer as embedded

        embedded.export_state(settings.state, file)
    say(f"Exported {counted(count_businesses(file), 'business')} to {file}.")


@app.command("import")
@with_flag_groups
def import_(file: ExportFile, where: DestinationFlags, flags: SettingFlags) -> None:
    """Load an export into a new state folder, or a Kafka application that has no state yet."""
    import asyncio

    from streams.cli.output.terminal import counted, say
    from streams.runtimes.export_format import AssumedEligible, count_businesses, read_entries

    settings, count = where.settings(flags), count_businesses(file)
    if settings.kafka:
        from streams.runtimes.kafka import transfer as kafka

        asyncio.run(kafka.import_state(file, settings))
        if isinstance(next(read_entries(file)), AssumedEligible):
            say(
                "Note: a ledger had turned on --assume-eligible. Start the workers with it, to keep the scores.",
                "yellow",
            )
    elif settings.state:
        from streams.runtimes.embedded import transfer as embedded

        embedded.import_state(file, settings.state)
    say(f"Imported {counted(count, 'business')} into {settings.kafka or settings.state}.")
