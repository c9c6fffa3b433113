"""Arguments and helpers shared by the commands that work with cards and plain tables."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from streams.errors import CreditstreamError, UsageError

if TYPE_CHECKING:
    from scoring.cards.format import AnyCard
    from scoring.cards.table import Table


_FIT_EXTRA_MODULES = ("jinja2", "numpy", "scipy", "sklearn", "threadpoolctl")

CardArgument = Annotated[
    Path, typer.Argument(metavar="CARD", help="A card file, a folder of them, or a model's name for its starter cards.")
]
TableFile = Annotated[
    Path, typer.Argument(metavar="TABLE", help="CSV, xlsx, JSON or Parquet, packed or not; - is stdin.")
]
Target = Annotated[str | None, typer.Option(metavar="COLUMN", help="The outcome: 1 is bad, 0 good. Default: bad.")]
Bad = Annotated[str | None, typer.Option(metavar="VALUE", help="The target's bad value, if it is not 1.")]
BusinessColumn = Annotated[
    str | None,
    typer.Option(metavar="COLUMN", help="Tells whose row it is. Default: duns.", rich_help_panel="Columns"),
]
WeightColumn = Annotated[
    str | None,
    typer.Option(
        metavar="COLUMN", help="How many rows each stands for, in a thinned sample.", rich_help_panel="Columns"
    ),
]


@contextmanager
def as_usage_errors() -> Iterator[None]:
    """Turn a fault in a card, a table or the installation into a message for the user."""
    from scoring.cards.format import CardError
    from scoring.cards.table import TableError

    try:
        yield
    except (CardError, TableError) as error:
        raise UsageError(str(error)) from None
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in _FIT_EXTRA_MODULES:
            raise
        advice = "run `make install-fit`, or `pip install '.[fit]'`, in creditstream's folder"
        raise CreditstreamError(f"this needs the extra `fit`: {advice}") from None


def cards_at(path: Path) -> list["AnyCard"]:
    """Load the cards in a file or folder, or a model's starter cards if `path` is that model's name."""
    from scoring.cards.format import load_cards
    from scoring.models import MODELS
    from scoring.scorer import Scorer

    if str(path) in MODELS and not path.exists():
        return [card for card in Scorer().cards.values() if card.model == str(path)]
    return load_cards(path)


def target_of(table: "Table", named: str | None) -> str:
    """Return the column that --target names, or else the one in which `creditstream sample` writes the outcome."""
    from scoring.fitting.sample_columns import TARGET

    if named is None and TARGET not in table.columns:
        raise UsageError(f"{table.name} has no column {TARGET!r}; name the outcome with --target COLUMN")
    return TARGET if named is None else named


def checked_version(name: str | None) -> str | None:
    if name is not None and not 0 < len(name.strip()) <= 100:
        raise UsageError("--card-version: expected a name of 1 to 100 characters")
    return name


def writable(path: Path, *inputs: Path) -> None:
    """Refuse an --out path that is not a plain file, or is an input. Call it first, so that no work is wasted."""
    if path.is_symlink() or (path.exists() and not path.is_file()):
        raise UsageError(f"--out: expected a plain file; {path} is a folder, a link or a device")
    if any(path.resolve() == each.resolve() for each in inputs):
        raise UsageError(f"--out: {path} is an input, and would be overwritten")


def save(path: Path, text: str) -> None:
    """Write a file atomically, since a service may be about to load the folder."""
    temporary = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary.write_text(text, encoding="utf-8", errors="replace")
        temporary.replace(path)
    except OSError as error:
        raise CreditstreamError(f"{path}: could not be written: {error.strerror}") from None


def save_cards(path: Path, cards: Sequence["AnyCard"], comment: str) -> None:
    from scoring.cards.format import Card
    from scoring.cards.text import card_text
    from streams.cli.output.terminal import say

    save(path, card_text(cards, [comment]))
    say(f"Wrote {path}")
    if isinstance(cards[0], Card) and path.suffix != ".toml":
        say("Note: in a folder of cards, only files named *.toml are loaded.", "yellow")


def column_option(help: str, metavar: str = "COLUMN") -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Columns", show_default=False)
