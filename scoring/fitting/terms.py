"""A card before scaling: the log-odds of good, as a sum of tables."""

from dataclasses import dataclass, field

import numpy as np

from scoring.fitting.classing import Classing
from scoring.fitting.sample import Floats, Ints, Sample


@dataclass(frozen=True)
class BinGrid:
    """The cells of one characteristic, or of a pair row by row."""

    sides: tuple[Classing, ...]

    @property
    def name(self) -> str:
        return " & ".join(side.candidate.name for side in self.sides)

    @property
    def shape(self) -> tuple[int, ...]:
        """In a pair, special values count as missing."""
        return (self.sides[0].size,) if len(self.sides) == 1 else tuple(side.ordinary + 1 for side in self.sides)

    def cells(self, sample: Sample) -> Ints:
        return np.ravel_multi_index(tuple(side.places(sample) for side in self.sides), self.shape, mode="clip")


@dataclass(frozen=True)
class Term:
    bin_grid: BinGrid
    log_odds: Floats

    def of(self, sample: Sample) -> Floats:
        return self.log_odds[self.bin_grid.cells(sample)]


@dataclass(frozen=True)
class Formula:
    intercept: float
    terms: list[Term]
    left_out: dict[str, str] = field(default_factory=dict)
    """Candidates, each with the reason."""

    def of(self, sample: Sample) -> Floats:
        return sum((term.of(sample) for term in self.terms), np.full(len(sample), self.intercept))
