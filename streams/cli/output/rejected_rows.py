"""Reports the rows of a table that a card could not score."""

from typing import TYPE_CHECKING, Self

import typer

if TYPE_CHECKING:
    from scoring.cards.prediction import UnscoredRow


class Rejections:
    """Names each row that gets no score; at the end, sets the exit status."""

    def __init__(self) -> None:
        self._count = 0

    def note(self, row: "UnscoredRow") -> None:
        from streams.cli.output.terminal import say

        self._count += 1
        say(f"Rejected {row.reason}", "red")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        from streams.cli.output.terminal import REJECTED, counted, say

        if self._count and not failure:
            say(f"No score for {counted(self._count, 'row')}; the rest were scored.", "red")
            raise typer.Exit(REJECTED)
