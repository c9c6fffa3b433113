"""Runs the three fitting methods (logistic, boosted and pairs), and chooses among them by cross-validation."""

from collections.abc import Sequence
from typing import get_args

import numpy as np

from scoring.fitting.boosted import Boosted
from scoring.fitting.choices import Method
from scoring.fitting.logistic import fit_logistic
from scoring.fitting.measures import ScoreCounts
from scoring.fitting.sample import Floats, Sample
from scoring.fitting.terms import Formula

METHODS: tuple[Method, ...] = get_args(Method)
_FEWEST_IN_A_FOLD = 8
_FOLDS, _ROWS_TO_CHOOSE_BY = 3, 20_000
_WORTH_MORE_TABLES = 0.001  # of AUC


def fit_by(methods: Sequence[Method], sample: Sample, most: int) -> dict[Method, Formula]:
    """Fit by each of the methods. The two that boost share their choice of characteristics."""
    found: dict[Method, Formula] = {"logistic": fit_logistic(sample, most)} if "logistic" in methods else {}
    if boosting := [method for method in methods if method != "logistic"]:
        boosted = Boosted(sample, most)
        found |= {method: boosted.with_pairs() if method == "pairs" else boosted.alone() for method in boosting}
    return found


def folds_of(sample: Sample) -> list[tuple[Sample, Sample]]:
    """Return the seen and the unseen rows of each fold, or no folds if one would have too few goods or bads."""
    sample = sample.at_most(_ROWS_TO_CHOOSE_BY)
    folds = [(sample.take(~fold), sample.take(fold)) for fold in sample.folds(_FOLDS)]
    return folds if all(part.has(_FEWEST_IN_A_FOLD) for fold in folds for part in fold) else []


def auc_of(scores: Floats, sample: Sample) -> float:
    return ScoreCounts.of(scores, sample.good, sample.weight).auc


def cross_validate(sample: Sample, most: int) -> dict[Method, float]:
    """Return each method's mean AUC. Classing and selection are redone in every fold, to avoid optimistic figures."""
    aucs = [
        [auc_of(formula.of(unseen), unseen) for formula in fit_by(METHODS, seen, most).values()]
        for seen, unseen in folds_of(sample)
    ]
    return dict(zip(METHODS, map(float, np.mean(aucs, axis=0)), strict=True)) if aucs else {}


def simplest_of_the_best(aucs: dict[Method, float]) -> Method:
    """Choose the simplest method whose AUC is nearly the best, or logistic if there are no AUCs."""
    best = max(aucs.values(), default=0.0)
    return next((method for method, auc in aucs.items() if auc >= best - _WORTH_MORE_TABLES), "logistic")
