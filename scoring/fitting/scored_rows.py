"""Scores the rows of a table whose outcomes are known, for validation and recalibration."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scoring.cards.format import AnyCard
from scoring.cards.prediction import Prediction, UnscoredRow, predict
from scoring.cards.scorecard import bin_lookup
from scoring.cards.table import Table, TableError
from scoring.fitting import columns
from scoring.fitting.preparation import business_column, labelled
from scoring.fitting.sample import Floats, Ints, Mask


@dataclass(frozen=True)
class ScoredRows:
    """Rows with both a score and an outcome."""

    table: Table
    results: list[Prediction]
    good: Mask
    weight: Floats
    businesses: Ints

    def __len__(self) -> int:
        return len(self.results)

    @cached_property
    def scores(self) -> Ints:
        return np.array([each.grade.score for each in self.results])

    @cached_property
    def chances(self) -> Floats:
        """The predicted probability that each row is bad."""
        return np.array([each.grade.probability for each in self.results])

    @property
    def brier(self) -> float:
        return float(np.average((self.chances - ~self.good) ** 2, weights=self.weight))

    def bin_shares(self, index: int) -> list[float]:
        """Return the share of one scorecard's rows in each bin of its characteristic at `index`."""
        binning = self.results[0].card.characteristics[index]
        bin_of = bin_lookup(binning, range(len(binning.every_bin)))
        bins = [bin_of(each.lines[index][0]) for each in self.results]
        return [float(each) for each in np.bincount(bins, self.weight, len(binning.every_bin)) / self.weight.sum()]

    def by_scorecard(self) -> dict[str, "ScoredRows"]:
        names = np.array([each.card.scorecard for each in self.results])
        return {str(name): self._take(np.flatnonzero(names == name).tolist()) for name in np.unique(names)}

    def _take(self, rows: list[int]) -> "ScoredRows":
        results = [self.results[row] for row in rows]
        return ScoredRows(self.table.take(rows), results, self.good[rows], self.weight[rows], self.businesses[rows])


def score_rows(
    cards: Sequence[AnyCard],
    table: Table,
    target: str,
    *,
    bad: str | None,
    business: str | None,
    weight: str | None,
    reject: Callable[[UnscoredRow], None],
) -> ScoredRows:
    """Score the rows that have an outcome. `reject` gets each one that cannot be scored."""
    used = {table.spelling(binning.name) for card in cards for binning in card.characteristics}
    if weight in (target, *used):
        raise TableError(f"--weight: {weight} cannot be the target or one of the card's characteristics as well")
    if weight is None:
        _refuse_unused_weights(cards, table)
    known, _ = labelled(table, target, bad)
    scored: dict[int, Prediction] = {}
    for row, result in enumerate(predict(cards, known)):
        if isinstance(result, UnscoredRow):
            reject(result)
        else:
            scored[row] = result
    if not scored:
        raise TableError(f"{table.name}: no row could be scored")
    known, good = labelled(known.take(list(scored)), target, bad)
    businesses = columns.businesses(known, business_column(known, business))
    return ScoredRows(known, list(scored.values()), good, columns.weights(known, weight), businesses)


def _refuse_unused_weights(cards: Sequence[AnyCard], table: Table) -> None:
    """Refuse a table that holds the weights that a card was fitted with, since its plain bad rate would be false."""
    for name in {card.development.weight for card in cards if card.development}:
        if name and len(set(table.columns.get(name, ()))) > 1:
            raise TableError(
                f"{table.name}: the card was fitted with the weights in {name}, and these rows have them too."
                f" Add --weight {shlex.quote(name)}, or remove that column if the rows are not thinned"
            )
