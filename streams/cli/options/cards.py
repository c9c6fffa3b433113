"""What the commands that work with cards and plain tables share."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from streams.errors import CreditstreamError, UsageError

if TYPE_CHECKING:
    from scoring.cards.format import AnyCard


_OF_THE_EXTRA = ("jinja2", "numpy", "scipy", "sklearn", "threadpoolctl")

CardPlace = Annotated[
    Path, typer.Argument(metavar="CARD", help="A card file, a folder of them, or a model's name for its starter cards.")
]
TableFile = Annotated[
    Path, typer.Argument(metavar="TABLE", help="CSV, xlsx, JSON or Parquet, packed or not; - is stdin.")
]
Target = Annotated[str, typer.Option(metavar="COLUMN", help="The outcome: 1 is bad, 0 good.")]
Bad = Annotated[str | None, typer.Option(metavar="VALUE", help="The target's bad value, if it is not 1.")]
BusinessColumn = Annotated[
    str | None,
    typer.Option(metavar="COLUMN", help="Tells whose row it is. Default: duns.", rich_help_panel="Columns"),
]


@contextmanager
def as_usage_errors() -> Iterator[None]:
    """Faults of a card, a table or the installation reach the user as a message."""
    from scoring.cards.format import CardError
    from scoring.cards.table import TableError

    try:
        yield
    except (CardError, TableError) as error:
        raise UsageError(str(error)) from None
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in _OF_THE_EXTRA:
            raise
        advice = "run `make install-fit`, or `pip install '.[fit]'`, in creditstream's folder"
        raise CreditstreamError(f"this needs the extra `fit`: {advice}") from None


def cards_at(place: Path) -> list["AnyCard"]:
    from scoring.cards.format import load_cards
    from scoring.models import MODELS
    from scoring.scorer import Scorer

    if str(place) in MODELS and not place.exists():
        return [card for card in Scorer().cards.values() if card.model == str(place)]
    return load_cards(place)


def writable(path: Path, *inputs: Path) -> None:
    """Checked before the work, so that none is wasted."""
    if path.is_symlink() or (path.exists() and not path.is_file()):
        raise UsageError(f"--out: expected a plain file; {path} is a folder, a link or a device")
    if any(path.resolve() == each.resolve() for each in inputs):
        raise UsageError(f"--out: {path} is an input, and would be overwritten")


def save(path: Path, text: str) -> None:
    """Whole or not at all: a service may be about to load the folder."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(text, encoding="utf-8", errors="replace")
        draft.replace(path)
    except OSError as error:
        raise CreditstreamError(f"{path}: could not be written: {error.strerror}") from None


def column_option(help: str, metavar: str = "COLUMN") -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Columns", show_default=False)
