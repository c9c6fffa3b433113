"""`creditstream run`: replays files into embedded state."""

from contextlib import ExitStack, closing
from datetime import date
from typing import Annotated

from streams.cli.options.common import (
    Files,
    OutputFormat,
    Processes,
    SettingFlags,
    State,
    TableFlags,
    day_option,
    with_flag_groups,
)
from streams.cli.output.formats import Format
from streams.errors import UsageError

_LONG_REPLAY = 2_000_000  # events times days: a ledger of this size takes about half a minute


@with_flag_groups
def run(
    table: TableFlags,
    flags: SettingFlags,
    files: Files = None,
    state: State = None,
    until: Annotated[date | None, day_option("The last day to pass. Default: today.")] = None,
    alerts_since: Annotated[date | None, day_option("Treat all before this day as history: no alerts.")] = None,
    format: OutputFormat = None,
    from_: Annotated[
        date | None, day_option("Begin a new state on this day, with all earlier facts at once.", "--from")
    ] = None,
    processes: Processes = None,
) -> None:
    """Apply files to embedded state in date order, pass each day, and print the output events."""
    from scoring.calendar import as_date
    from streams.cli.input import eligibility
    from streams.cli.input.loading import opened, records
    from streams.cli.output.feed import Feed
    from streams.cli.output.printing import chosen
    from streams.cli.output.terminal import Diagnostics, progress, say
    from streams.engine.engine import read_partition_state
    from streams.runtimes.embedded.eligibility import remember
    from streams.runtimes.embedded.pool import ReplayPool
    from streams.runtimes.embedded.runtime import open_embedded
    from streams.serving.stored_items import stored

    settings = flags.load(state=state, processes=processes, alerts=alerts_since and {"since": alerts_since})
    if settings.state is None:
        raise UsageError("name a folder to keep the state in, with --state")
    last_day = until.toordinal() if until else settings.day()
    first_day = from_.toordinal() if from_ else 0
    if first_day > last_day:
        raise UsageError(f"--from {from_} is after the last day, {as_date(last_day)}")
    folder = settings.state
    with Diagnostics() as diagnostics, ExitStack() as stack:
        input_files = stack.enter_context(opened(files or [], table, settings, last_day))
        settings, stays_eligible = eligibility.for_run(settings, folder, input_files)
        embedded = stack.enter_context(open_embedded(folder, settings))
        database = embedded.database
        if last_day < (reached := read_partition_state(database).day):
            raise UsageError(f"the state has reached {as_date(reached)}, and cannot go back to {as_date(last_day)}")
        if 0 < reached < first_day:  # the days between would pass without their payments, and alert falsely
            raise UsageError(f"--from is for a new state, and this one has reached {as_date(reached)}; leave it out")
        stored_items = stored(folder, settings, last_day) if input_files.needs_stored_items else None
        if stays_eligible:
            remember(folder)
        database.enqueue(records(input_files, stored_items), replay_from=first_day, replay_until=last_day)
        events, days = database.backlog(), last_day - database.first_dated_day(after=0)
        if not (reached or from_) and events * days > _LONG_REPLAY:
            say(f"Replaying {events:,} events over {days:,} days. A new state with --from DAY skips the days before.")
        feed = Feed(database, chosen(format))
        feed.catch_up()
        pool = stack.enter_context(closing(ReplayPool(embedded.engine, settings, folder)))
        with progress(wanted=chosen(None) is not Format.table) as bar:
            task = bar.add_task("Replaying", total=events or None)
            for step in embedded.replay(last_day, pool.process):
                feed.catch_up()
                diagnostics.observe(step)
                bar.update(task, advance=len(step.events), description=f"Replaying {as_date(step.day)}")
