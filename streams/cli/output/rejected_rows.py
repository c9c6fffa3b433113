"""Reports the rows of a table that a card could not score."""

from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from scoring.cards.prediction import UnscoredRow


class Rejections:
    """Names each row that gets no score; at the end, sets the exit status."""

    def __init__(self) -> None:
        self._count = 0

    def note(self, row: "UnscoredRow") -> None:
        from streams.cli.output.terminal import reporter

        self._count += 1
        reporter().reject(row)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        from streams.cli.output.terminal import counted, reporter

        if self._count and not failure:
            reporter().end_with_rejections(f"No score for {counted(self._count, 'row')}; the rest were scored.")
