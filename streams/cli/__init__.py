"""The `creditstream` command. Commands import what they need when they run, so that `--help` is quick."""

import gc
import os
import sys

import typer

from streams.cli import console, demo, doctor, live, recovery, reports, rollout, sample, tools, watch, workshop
from streams.cli.overview import Overview
from streams.errors import CreditstreamError, UsageError

GC_THRESHOLDS = 50_000, 10, 100  # scoring makes many short-lived objects, and few cycles

app = typer.Typer(
    cls=Overview,
    help="Score business credit risk from events, and keep a collections worklist current.",
    epilog="Exit status: 0 done; 1 failed; 2 wrong call; 3 done, but records were rejected.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    callback=tools.version_flag,
)
app.command(rich_help_panel="Start here")(demo.demo)
for _command in (reports.score, reports.worklist, reports.explain, reports.scale):
    app.command(rich_help_panel="Score files or stored state")(_command)
for _command in (live.run, live.serve, live.publish):
    app.command(rich_help_panel="Follow events")(_command)
app.command(rich_help_panel="Follow events")(console.console)
app.add_typer(watch.app, name="watch", rich_help_panel="Follow events")
app.command(rich_help_panel="Operate")(doctor.doctor)
app.add_typer(recovery.dead_letters_app, name="dead-letters", rich_help_panel="Operate")
app.add_typer(recovery.state_app, name="state", rich_help_panel="Operate")
for _command in (sample.sample, workshop.fit, workshop.validate, rollout.predict, rollout.compare, rollout.export):
    app.command(rich_help_panel="Fit your own cards")(_command)
for _command in (tools.simulate, tools.schema):
    app.command(rich_help_panel="Tools")(_command)
app.command(rich_help_panel="Tools")(console.asyncapi)


def main() -> None:
    gc.set_threshold(*GC_THRESHOLDS)
    try:
        app()
    except CreditstreamError as error:
        from streams.cli.terminal import say

        say(f"Error: {error}", "red")
        sys.exit(2 if isinstance(error, UsageError) else 1)
    finally:
        _flush_quietly()


def _flush_quietly() -> None:
    """A reader such as `head` may have gone."""
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
