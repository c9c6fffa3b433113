"""Rows with known outcomes, as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scoring.characteristics.definition import Safer

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Candidate:
    """A column that a card might use."""

    name: str
    categories: tuple[str, ...] = ()
    """Empty for numbers. Otherwise the column's values are places in this."""
    specials: tuple[float, ...] = ()
    safer: Safer | None = None

    @property
    def direction(self) -> int:
        return {"higher": 1, "lower": -1, None: 0}[self.safer]


@dataclass(frozen=True)
class Sample:
    values: dict[Candidate, Floats]
    """NaN is missing."""
    good: Mask
    lot: Floats
    """Drawn between 0 and 1, once for each business. Every split goes by it, so no business is on both sides."""
    days: Ints | None = None

    def __len__(self) -> int:
        return len(self.good)

    @property
    def bads(self) -> int:
        return int(np.count_nonzero(~self.good))

    def take(self, rows: Mask) -> "Sample":
        values = {candidate: column[rows] for candidate, column in self.values.items()}
        return Sample(values, self.good[rows], self.lot[rows], None if self.days is None else self.days[rows])

    def without(self, names: set[str]) -> "Sample":
        return replace(self, values={each: column for each, column in self.values.items() if each.name not in names})

    def at_most(self, rows: int) -> "Sample":
        """Fewer businesses, for choices that need not see them all. Rare bads keep their number up."""
        share = max(rows / len(self), 0.1 * rows / max(self.bads, 1))
        return self if share >= 1 else self.take(self.lot * 7919 % 1 < share)

    def folds(self, count: int) -> Iterator[Mask]:
        """Businesses are dealt in turn, those with a bad row first, so that each fold has its share of bads."""
        _, business = np.unique(self.lot, return_inverse=True)
        never_bad = np.bincount(business, ~self.good) == 0
        turn = np.argsort(np.argsort(never_bad, kind="stable"))
        return (turn[business] % count == fold for fold in range(count))
