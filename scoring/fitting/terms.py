"""The form of a card while it is being fitted: the log-odds of good, as a sum of tables."""

from dataclasses import dataclass, field

import numpy as np

from scoring.fitting.classing import Classing
from scoring.fitting.sample import Floats, Ints, Sample


@dataclass(frozen=True)
class BinGrid:
    """The cells of one table: the bins of one characteristic, or those of a pair, row by row."""

    sides: tuple[Classing, ...]

    @property
    def name(self) -> str:
        return " & ".join(side.candidate.name for side in self.sides)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of bins on each side. In a pair, special values count as missing."""
        return (self.sides[0].size,) if len(self.sides) == 1 else tuple(side.ordinary + 1 for side in self.sides)

    def cells(self, sample: Sample) -> Ints:
        """Return the index of each row's cell."""
        return np.ravel_multi_index(tuple(side.bin_indices(sample) for side in self.sides), self.shape, mode="clip")


@dataclass(frozen=True)
class Term:
    """One table of a formula, with a value for each cell: log-odds, or points after scaling."""

    bin_grid: BinGrid
    log_odds: Floats

    def of(self, sample: Sample) -> Floats:
        return self.log_odds[self.bin_grid.cells(sample)]


@dataclass(frozen=True)
class Formula:
    """An intercept and the tables whose values are added to it."""

    intercept: float
    terms: list[Term]
    left_out: dict[str, str] = field(default_factory=dict)
    """The reason why each unused candidate was left out."""

    def of(self, sample: Sample) -> Floats:
        return sum((term.of(sample) for term in self.terms), np.full(len(sample), self.intercept))
