"""Runs a command's code for the library: with notes in the log, and rejected rows in an error."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import pyarrow

from creditstream._inputs import as_file
from creditstream._tables import from_records
from schemas.outputs import DeadLetter
from scoring.cards.prediction import UnscoredRow
from streams.cli.output.terminal import Reporter, counted, reporting_to
from streams.errors import CreditstreamError

T = TypeVar("T")

log = logging.getLogger("creditstream")

_ROWS_IN_A_MESSAGE = 20


@dataclass(frozen=True)
class RejectedRow:
    """A row that could not be read or scored. In a frame or a list, the first row is line 1."""

    file: str | None
    line: int | None
    field: str | None
    reason: str
    record: str | None = None

    def __str__(self) -> str:
        return ": ".join(filter(None, (f"{self.file}:{self.line}", self.field, self.reason)))


class RejectedRowsError(CreditstreamError):
    """Some rows were rejected. The message lists the first of them, and the table `rejected` holds them all."""

    def __init__(self, message: str, rejected: pyarrow.Table = None) -> None:
        super().__init__(message)
        self.rejected = rejected


class Call(Reporter):
    """One call of a library function: its input as files, and the rows that have been rejected so far."""

    shows_progress = False

    def __init__(self, data: Sequence[Any], scratch: Path, return_rejected: bool) -> None:
        self._scratch, self._return_rejected = scratch, return_rejected
        self._rejected: list[RejectedRow] = []
        stems = ["data"] if len(data) == 1 else [f"data{number}" for number in range(1, len(data) + 1)]
        self.files = [as_file(each, scratch / stem) for each, stem in zip(data, stems, strict=True)]

    def say(self, text: str, style: str) -> None:
        log.log(logging.WARNING if style in ("yellow", "red") else logging.INFO, "%s", self.tidied(text).strip())

    def reject(self, record: DeadLetter | UnscoredRow) -> None:
        if isinstance(record, DeadLetter):
            file, reason = self.tidied(record.source.file or ""), self.tidied(record.reason)
            self._rejected.append(RejectedRow(file, record.source.line, record.field, reason, record.record))
        else:
            self._rejected.append(RejectedRow(self.tidied(record.file), record.line, record.column, record.fault))

    def end_with_rejections(self, summary: str) -> None:
        if not self._return_rejected:
            advice = "Pass return_rejected=True to go on without them, and get them as a second result."
            raise RejectedRowsError(f"{self.rejections_in_words()}\n{advice}", self._rejected_table())

    def end_with_internal_error(self) -> None:
        raise CreditstreamError("scoring failed for some businesses; the log names them")

    def result(self, value: T) -> T | tuple[T, pyarrow.Table]:
        return (value, self._rejected_table()) if self._return_rejected else value

    def tidied(self, text: str) -> str:
        """Take the scratch folder out of a message."""
        return text.replace(f"{self._scratch}{os.sep}", "")

    def rejections_in_words(self) -> str:
        lines = [f"  {row}" for row in self._rejected[:_ROWS_IN_A_MESSAGE]]
        if (more := len(self._rejected) - len(lines)) > 0:
            lines.append(f"  and {more:,} more")
        return "\n".join([f"Rejected {counted(len(self._rejected), 'row')}:", *lines]) if lines else ""

    def _rejected_table(self) -> pyarrow.Table:
        return from_records(self._rejected, RejectedRow)


@contextmanager
def calling(data: Sequence[Any], keywords: Mapping[str, Any], known: type, return_rejected: bool) -> Iterator[Call]:
    """Check the keywords against the TypedDict `known`, and set up the call."""
    for name in keywords.keys() - known.__annotations__.keys():
        near = "".join(f"; did you mean {each!r}?" for each in get_close_matches(name, known.__annotations__, n=1))
        raise TypeError(f"unexpected keyword argument {name!r}{near}")
    with TemporaryDirectory(prefix="creditstream-") as scratch:
        call = Call(data, Path(scratch), return_rejected)
        try:
            with reporting_to(call):
                yield call
        except RejectedRowsError:
            raise
        except CreditstreamError as error:
            error.args = (call.tidied(str(error)),)
            if "--" in str(error):
                error.add_note('Flags are keywords here: as_of="2026-06-30" for --as-of, map={"a": "b"} for --map a=b.')
            if rejections := call.rejections_in_words():  # they may be the cause
                error.add_note(rejections)
            raise
