"""`creditstream demo`: the whole product on a simulated portfolio."""

import sys
import time
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from streams.cli.options import day_option

_MONTHS = 14
_DAYS_SHOWN = 21
_LINES_A_DAY = 3


def demo(
    businesses: Annotated[int, typer.Option(min=10, max=100_000, metavar="N", help="How many.")] = 400,
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed gives the same story.")] = 1,
    until: Annotated[date | None, day_option("The last day. Default: today.")] = None,
) -> None:
    """Watch a simulated portfolio change, then see its worklist."""
    from tempfile import TemporaryDirectory

    from schemas.outputs import Alert, Source
    from schemas.wire import encode
    from scoring.priority import by_urgency
    from streams.cli import feed, tables
    from streams.cli.terminal import progress, say
    from streams.embedded.runtime import open_embedded
    from streams.engine.step import admit
    from streams.settings import Settings
    from streams.simulator.economy import simulate

    settings = Settings()
    last_day = until.toordinal() if until else settings.day()
    events = simulate(businesses, _MONTHS, seed, date.fromordinal(last_day))
    inputs = (
        admit(encode(event), Source(file="simulator", line=n), settings.zone) for n, event in enumerate(events, 1)
    )
    say(f"A simulated economy of {businesses:,} businesses in the US, the UK, Hong Kong and Austria.", "bold")
    say(tables.STARTER_NOTE, "dim")
    with TemporaryDirectory(prefix="creditstream-demo-") as folder, open_embedded(Path(folder), settings) as embedded:
        embedded.database.enqueue(inputs, replay_until=last_day)
        with progress() as bar:
            task = bar.add_task("Loading a year of history", total=embedded.database.backlog())
            while step := embedded.turn(last_day - _DAYS_SHOWN):
                bar.advance(task, len(step.events))
        say(f"The last {_DAYS_SHOWN} days: every alert, and some of each day's changes.", "bold")
        for day in range(last_day - _DAYS_SHOWN + 1, last_day + 1):
            changes = feed.changes(output for step in embedded.replay(day) for output in step.outputs)
            routine = [change for change in changes if not isinstance(change, Alert)]
            feed.print_changes(routine[:_LINES_A_DAY] + [change for change in changes if isinstance(change, Alert)])
            time.sleep(0.25 if sys.stdout.isatty() else 0)
        rows = by_urgency(row for view in settings.engine().views(embedded.database) for row in view.worklist)
        print()
        tables.worklist(rows, f"Collections worklist as of {date.fromordinal(last_day)} (simulated)", most=15)
    say("Next, your own ledger: creditstream worklist --help", "bold")
