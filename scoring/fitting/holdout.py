"""Sets aside hold-out rows, which a fit never sees. No business is in both development and a hold-out."""

import numpy as np

from scoring.fitting.preparation import FEWEST_OF_A_CLASS
from scoring.fitting.sample import Mask, Sample

BY_BUSINESS, OUT_OF_TIME = "by_business", "out_of_time"
_ONE_IN = 5
_FEWEST_TO_MEASURE = 5


def split(sample: Sample) -> tuple[Mask, dict[str, Mask]]:
    """Return the development rows and the hold-outs, by business and out of time, as far as the bads allow."""
    held, late = next(sample.folds(_ONE_IN)), _latest(sample)
    early = ~held & ~late
    in_time = (
        early,
        {BY_BUSINESS: held & ~late, OUT_OF_TIME: late & ~np.isin(sample.business_draw, sample.business_draw[early])},
    )
    for development, holdouts in (in_time, (~held, {BY_BUSINESS: held})):
        measurable = all(_has(sample, rows, _FEWEST_TO_MEASURE) for rows in holdouts.values())
        if measurable and _has(sample, development, FEWEST_OF_A_CLASS):
            return development, holdouts
    return np.ones(len(sample), bool), {}


def _latest(sample: Sample) -> Mask:
    """Select the latest rows: about a fifth of them, and at least all those of the last date."""
    if sample.days is None:
        return np.zeros(len(sample), bool)
    late: Mask = sample.days >= np.quantile(sample.days, 1 - 1 / _ONE_IN, method="higher")
    return sample.days > sample.days.min() if late.all() else late


def _has(sample: Sample, rows: Mask, fewest: int) -> bool:
    """Whether the rows hold at least `fewest` goods and as many bads."""
    return bool(min((rows & sample.good).sum(), (rows & ~sample.good).sum()) >= fewest)
