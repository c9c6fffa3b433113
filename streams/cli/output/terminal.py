"""Prints all that goes to stderr: notes, warnings, rejections and progress."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Self

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.text import Text

from schemas.outputs import DeadLetter
from streams.engine.step import InputRecord, InputWarning, Step

REJECTED = 3

stderr = Console(stderr=True, soft_wrap=True, highlight=False)

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def plain(value: object, style: str = "") -> Text:
    """Wrap a value as literal text, so that neither markup nor terminal codes in users' data take effect."""
    return Text(_CONTROL.sub(" ", str(value)), style)


def say(text: str, style: str = "") -> None:
    """Print a line on stderr."""
    stderr.print(plain(text, style))


def progress(*, wanted: bool = True) -> Progress:
    """Make a progress bar that shows only on a terminal, and disappears when the work is done."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    disable = not (wanted and stderr.is_terminal)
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
        say(f"Rejected {letter}", "red")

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
            say(f"Rejected {counted(self._rejected, 'record')}; the rest were taken.", "red")
            raise typer.Exit(REJECTED)
        if any(warning.kind == "internal_error" for warning in self._warnings):
            raise typer.Exit(1)


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, such as "1 row" or "2 businesses"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "es" if noun.endswith("s") else "s")
