"""The sample that a card is fitted on: rows with known outcomes, held as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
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
    """The category names, which the column's values index. It is empty for a numeric column."""
    specials: tuple[float, ...] = ()
    safer: Safer | None = None

    @property
    def direction(self) -> int:
        return {"higher": 1, "lower": -1, None: 0}[self.safer]


@dataclass(frozen=True)
class Sample:
    """Rows with known outcomes: each candidate's values, and whether each row is good."""

    values: dict[Candidate, Floats]
    """Each candidate's column, with NaN for a missing value."""
    good: Mask
    business_draw: Floats
    """One random number from 0 to 1 for each business. Every split uses it, so no business is on both sides."""
    weight: Floats
    """How many rows of the population each row stands for."""
    days: Ints | None = None

    def __len__(self) -> int:
        return len(self.good)

    @property
    def bads(self) -> int:
        return int(np.count_nonzero(~self.good))

    def has(self, fewest: int) -> bool:
        """Whether there are at least `fewest` goods and as many bads."""
        return min(self.bads, len(self) - self.bads) >= fewest

    @cached_property
    def balanced_weight(self) -> Floats:
        """The weights, scaled to average 1 among the goods and among the bads.

        Points are fitted with these, so that the evidence is that of the rows at hand. Thinning one class moves only
        the intercept, which scaling sets from the true weights.
        """
        return balanced(self.weight, self.good)

    def take(self, rows: Mask) -> "Sample":
        values = {candidate: column[rows] for candidate, column in self.values.items()}
        days = None if self.days is None else self.days[rows]
        return Sample(values, self.good[rows], self.business_draw[rows], self.weight[rows], days)

    def without(self, names: set[str]) -> "Sample":
        return replace(self, values={each: column for each, column in self.values.items() if each.name not in names})

    def at_most(self, rows: int) -> "Sample":
        """Subsample businesses to about `rows` rows, or more if bads are rare, for choices that need not see all."""
        share = max(rows / len(self), 0.1 * rows / max(self.bads, 1))
        return self if share >= 1 else self.take(self.business_draw * 7919 % 1 < share)

    def folds(self, count: int) -> Iterator[Mask]:
        """Split businesses into folds round-robin, those with a bad row first, so that each has its share of bads."""
        _, business = np.unique(self.business_draw, return_inverse=True)
        never_bad = np.bincount(business, ~self.good) == 0
        order = np.argsort(np.argsort(never_bad, kind="stable"))
        return (order[business] % count == fold for fold in range(count))


def balanced(weight: Floats, good: Mask) -> Floats:
    """Scale weights to average 1 among the goods and among the bads."""
    classes = good.astype(int)
    scaled: Floats = weight / (np.bincount(classes, weight) / np.maximum(np.bincount(classes), 1))[classes]
    return scaled
