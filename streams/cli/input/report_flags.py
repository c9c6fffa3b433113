"""The flags of the commands that report on one day, and the loading of the input that they name."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from streams.cli.options.common import (
    AsOf,
    Files,
    OutputFormat,
    SettingFlags,
    State,
    TableFlags,
)
from streams.errors import UsageError

if TYPE_CHECKING:
    from scoring.calendar import Day
    from streams.cli.input.report_rows import RowsOf
    from streams.cli.output.terminal import Diagnostics
    from streams.config.settings import Settings
    from streams.runtimes.batch.in_memory import Batch


T = TypeVar("T")


@dataclass(frozen=True)
class ReportFlags:
    """The flags that name a report's input, day and output format."""

    files: Files = None
    as_of: AsOf = None
    state: State = None
    format: OutputFormat = None

    @contextmanager
    def load(self, table: TableFlags, flags: SettingFlags) -> Iterator[tuple["Batch", "Diagnostics"]]:
        from streams.cli.input.loading import loaded
        from streams.cli.output.terminal import Diagnostics

        with (
            Diagnostics() as diagnostics,
            loaded(self.files, self.as_of, table, self._settings(flags), diagnostics) as batch,
        ):
            yield batch, diagnostics

    def rows(
        self, rows_of: "RowsOf[T]", table: TableFlags, flags: SettingFlags, processes: int | None
    ) -> AbstractContextManager[tuple[Iterator[T], "Day"]]:
        from streams.cli.input.report_rows import rows

        return rows(rows_of, self.files, self.as_of, table, self._settings(flags, processes))

    def _settings(self, flags: SettingFlags, processes: int | None = None) -> "Settings":
        if self.files and self.state:
            raise UsageError("give files or --state, not both; `creditstream run` applies files to a state")
        return flags.load(state=self.state, processes=processes)
