"""Rows that a fit never sees. No business is in both development and a hold-out."""

import numpy as np

from scoring.fitting.preparation import FEWEST_OF_A_CLASS
from scoring.fitting.sample import Mask, Sample

BY_BUSINESS, OUT_OF_TIME = "by_business", "out_of_time"
_ONE_IN = 5
_FEWEST_TO_MEASURE = 5


def split(sample: Sample) -> tuple[Mask, dict[str, Mask]]:
    """The development rows, and the hold-outs: as many of the two as the bads allow."""
    held, late = next(sample.folds(_ONE_IN)), _latest(sample)
    early = ~held & ~late
    in_time = early, {BY_BUSINESS: held & ~late, OUT_OF_TIME: late & ~np.isin(sample.lot, sample.lot[early])}
    for development, holdouts in (in_time, (~held, {BY_BUSINESS: held})):
        measurable = all(_has(sample, rows, _FEWEST_TO_MEASURE) for rows in holdouts.values())
        if measurable and _has(sample, development, FEWEST_OF_A_CLASS):
            return development, holdouts
    return np.ones(len(sample), bool), {}


def _latest(sample: Sample) -> Mask:
    """About a fifth of the rows, and never less than the last date."""
    if sample.days is None:
        return np.zeros(len(sample), bool)
    late: Mask = sample.days >= np.quantile(sample.days, 1 - 1 / _ONE_IN, method="higher")
    return sample.days > sample.days.min() if late.all() else late


def _has(sample: Sample, rows: Mask, fewest: int) -> bool:
    return bool(min((rows & sample.good).sum(), (rows & ~sample.good).sum()) >= fewest)
