"""Prints all that goes to stderr: notes, warnings, rejections and progress."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Self

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.text import Text

from schemas.outputs import DeadLetter
from streams.engine.step import InputRecord, InputWarning, Step

if TYPE_CHECKING:
    from scoring.cards.prediction import UnscoredRow

REJECTED = 3

stderr = Console(stderr=True, soft_wrap=True, highlight=False)

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def plain(value: object, style: str = "") -> Text:
    """Wrap a value as literal text, so that neither markup nor terminal codes in users' data take effect."""
    return Text(_CONTROL.sub(" ", str(value)), style)


class Reporter:
    """Tells the user what happened to their input, on stderr and by the exit status. The library has its own."""

    shows_progress = True

    def say(self, text: str, style: str) -> None:
        stderr.print(plain(text, style))

    def reject(self, record: "DeadLetter | UnscoredRow") -> None:
        self.say(f"Rejected {record if isinstance(record, DeadLetter) else record.reason}", "red")

    def end_with_rejections(self, summary: str) -> None:
        self.say(summary, "red")
        raise typer.Exit(REJECTED)

    def end_with_internal_error(self) -> None:
        raise typer.Exit(1)


_TERMINAL = Reporter()
_reporter = ContextVar("reporter", default=_TERMINAL)


def reporter() -> Reporter:
    return _reporter.get()


@contextmanager
def reporting_to(other: Reporter) -> Iterator[None]:
    """Use another reporter in this thread or task."""
    token = _reporter.set(other)
    try:
        yield
    finally:
        _reporter.reset(token)


def say(text: str, style: str = "") -> None:
    """Print a line on stderr. Yellow is for warnings, and red for errors."""
    reporter().say(text, style)


def progress(*, wanted: bool = True) -> Progress:
    """Make a progress bar that shows only on a terminal, and disappears when the work is done."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    disable = not (wanted and reporter().shows_progress and stderr.is_terminal)
    return Progress(*columns, console=stderr, transient=True, disable=disable, redirect_stdout=False)


class Diagnostics:
    """Names each rejection as it happens; at the end, counts the warnings and sets the exit status."""

    def __init__(self) -> None:
        self.taken = self._rejected = 0
        self._warnings: Counter[InputWarning] = Counter()

    def observe(self, step: Step) -> None:
        self.warn(step.warnings)
        for output in step.outputs:
            if isinstance(output, DeadLetter):
                self.reject(output)

    def screen(self, inputs: Iterable[InputRecord | DeadLetter]) -> Iterator[InputRecord | DeadLetter]:
        """Pass records through, reporting rejections and warnings, when the engine runs in another process."""
        for item in inputs:
            if isinstance(item, DeadLetter):
                self.reject(item)
            else:
                self.taken += 1
                self.warn(item.warnings())
            yield item

    def warn(self, warnings: Iterable[InputWarning]) -> None:
        self._warnings.update(warnings)

    def reject(self, letter: DeadLetter) -> None:
        self._rejected += 1
        reporter().reject(letter)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure:
            return
        for warning, count in self._warnings.most_common(20):
            say(f"Warning: {warning.text} ({counted(count, 'time')})", "yellow")
        if len(self._warnings) > 20:
            say(f"Warning: and {len(self._warnings) - 20:,} more", "yellow")
        if self._rejected:
            reporter().end_with_rejections(f"Rejected {counted(self._rejected, 'record')}; the rest were taken.")
        if any(warning.kind == "internal_error" for warning in self._warnings):
            reporter().end_with_internal_error()


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, such as "1 row" or "2 businesses"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "es" if noun.endswith("s") else "s")
