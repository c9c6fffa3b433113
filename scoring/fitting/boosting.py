"""Gradient boosting in which each step changes one table, so that the sum of all steps is still a scorecard.

Tree libraries cannot keep special values apart, or keep a pair to a small grid, so the steps are built here.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit

from scoring.fitting.classing import FEWEST_IN_A_BIN, Classing
from scoring.fitting.sample import Floats, Mask, Sample
from scoring.fitting.terms import BinGrid, Formula, Term

_RATE, _TABLES_A_ROUND = 0.1, 5
RIDGE = 3.0
_MOST_ROUNDS, _PATIENCE, _LEAST_GAIN = 1000, 25, 2e-4
_BAGS, _ROWS_IN_ALL_BAGS = 5, 60_000


class Step(NamedTuple):
    """One possible split of a table: two sets of cells whose log-odds move apart."""

    these: Mask
    those: Mask
    sign: int
    """Whether `these` may only rise (1), may only fall (-1), or are free (0)."""


def boost(bin_grids: Sequence[BinGrid], sample: Sample, onto: Sequence[Formula] = ()) -> list[Formula]:
    """Boost several times, stopping each run when the loss on its held-out businesses no longer improves.

    `onto` takes the runs of an earlier call on this sample. Each new run then adds its tables to one of those.
    """
    booster, runs = _Booster(bin_grids, sample), []
    blank = [Formula(float(np.log(sample.good.sum() / sample.bads)), [])] * max(2, _ROWS_IN_ALL_BAGS // len(sample))
    for start, unseen in zip(onto or blank, sample.folds(_BAGS), strict=False):
        tables = np.split(booster.run(start.of(sample), unseen), booster.starts[1:-1])
        runs.append(Formula(start.intercept, [*start.terms, *map(Term, bin_grids, tables)]))
    return runs


def mean_of(runs: Sequence[Formula]) -> Formula:
    """Average several runs, table by table."""
    alike = zip(*(run.terms for run in runs), strict=True)
    terms = [Term(same[0].bin_grid, np.mean([term.log_odds for term in same], axis=0)) for same in alike]
    return Formula(runs[0].intercept, terms)


def held_out_gains(runs: Sequence[Formula], sample: Sample) -> Floats:
    """Return the log-likelihood that each table adds on the rows that its runs never saw. Noise takes some away."""
    gains = np.zeros(len(runs[0].terms))
    for run, rows in zip(runs, sample.folds(_BAGS), strict=False):
        unseen = sample.take(rows)
        odds, sign = run.of(unseen), np.where(unseen.good, -1, 1)
        for index, term in enumerate(run.terms):
            own = term.of(unseen)
            without = np.logaddexp(0, sign * (odds - own + own.mean()))
            gains[index] += unseen.balanced_weight @ (without - np.logaddexp(0, sign * odds))
    return gains


class _Booster:
    """Runs boosting over a fixed set of tables, whose cells are laid end to end in one array."""

    def __init__(self, bin_grids: Sequence[BinGrid], sample: Sample) -> None:
        self.starts = np.cumsum([0, *(np.prod(bin_grid.shape) for bin_grid in bin_grids)])
        self._good, self._weight = sample.good, sample.balanced_weight
        self._cells = np.array([each.cells(sample) + at for each, at in zip(bin_grids, self.starts, strict=False)])
        steps = [list(_steps(bin_grid)) for bin_grid in bin_grids]
        self._first_steps = np.cumsum([0, *map(len, steps)])
        self._steps = [step for own in steps for step in own]
        self._signs = np.array([step.sign for step in self._steps])
        self._these = _blocks([[step.these for step in own] for own in steps])
        self._those = _blocks([[step.those for step in own] for own in steps])

    def run(self, start: Floats, unseen: Mask) -> Floats:
        """Boost from the log-odds in `start`, and return the cell values that did best on the `unseen` rows."""
        cells, good = self._cells[:, ~unseen].copy(), self._good[~unseen]
        unseen_cells, unseen_sign = self._cells[:, unseen].copy(), np.where(self._good[unseen], -1, 1)
        weight, unseen_weight = self._weight[~unseen], self._weight[unseen]
        row_starts = np.arange(0, cells.size + 1, len(cells))
        members = sparse.csc_array((np.ones(cells.size), cells.T.ravel(), row_starts), (self.starts[-1], len(good)))
        sizes = members.sum(axis=1)
        members.data = np.repeat(weight, len(cells))
        large_enough = np.minimum(self._these @ sizes, self._those @ sizes) >= FEWEST_IN_A_BIN / 2
        odds, unseen_odds, tables = start[~unseen], start[unseen], np.zeros(self.starts[-1])
        best_loss, best_round, best = np.inf, 0, tables
        for number in range(_MOST_ROUNDS):
            if (loss := float(unseen_weight @ np.logaddexp(0, unseen_sign * unseen_odds))) < best_loss * (
                1 - _LEAST_GAIN
            ):
                best_loss, best_round, best = loss, number, tables
            if number - best_round >= _PATIENCE:
                break
            chance = expit(odds)
            moves, moved = self._moves(members @ (good - chance), members @ (chance * (1 - chance)), large_enough)
            for table in moved:
                odds += moves[cells[table]]
                unseen_odds += moves[unseen_cells[table]]
            tables = tables + moves
        return best

    def _moves(self, slope: Floats, curvature: Floats, allowed: Mask) -> tuple[Floats, list[int]]:
        """Take a small Newton step in each of the few tables that gain most. Return the changes and those tables."""
        slopes = self._these @ slope, self._those @ slope
        up, down = slopes[0] / (self._these @ curvature + RIDGE), slopes[1] / (self._those @ curvature + RIDGE)
        gains = (up * slopes[0] + down * slopes[1]) * (allowed & (self._signs * (up - down) >= 0))
        most = np.maximum.reduceat(gains, self._first_steps[:-1])
        moves, moved = np.zeros(self.starts[-1]), [int(t) for t in np.argsort(-most)[:_TABLES_A_ROUND] if most[t] > 0]
        for table in moved:
            best = self._first_steps[table] + gains[self._first_steps[table] : self._first_steps[table + 1]].argmax()
            these, those, _ = self._steps[best]
            moves[self.starts[table] : self.starts[table + 1]] = _RATE * (up[best] * these + down[best] * those)
        return moves, moved


def _blocks(masks: list[list[Mask]]) -> Any:
    return sparse.block_diag([sparse.coo_array(np.array(own, float)) for own in masks], "csr")


def _steps(bin_grid: BinGrid) -> Iterator[Step]:
    """Yield every allowed split of a table. A pair is split into one corner and the rest."""
    if len(bin_grid.sides) == 1:
        yield from splits(bin_grid.sides[0], bin_grid.shape[0])
        return
    for (rows, down), (columns, across) in product(*map(_regions, bin_grid.sides, bin_grid.shape)):
        if down * across >= 0:  # a corner that is safer on one side and riskier on the other could not move
            corner = np.outer(rows, columns).ravel()
            yield Step(corner, ~corner, down or across)


def splits(classing: Classing, size: int) -> Iterator[Step]:
    """Yield each cut between a characteristic's ordered bins, and each other bin against the rest."""
    indices = np.arange(size)
    for cut in range(1, classing.ordered):
        yield Step((indices >= cut) & (indices < classing.ordered), indices < cut, classing.candidate.direction)
    for apart in range(classing.ordered, size):
        yield Step(indices == apart, indices != apart, 0)


def _regions(classing: Classing, size: int) -> Iterator[tuple[Mask, int]]:
    for these, those, sign in splits(classing, size):
        yield from ((these, sign), (those, -sign))
