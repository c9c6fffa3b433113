"""The payment index: 100 pays a month early, 80 on time, 50 a month late."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from math import floor, fsum
from operator import mul

from scoring.calendar import month_of
from scoring.facts import Trade

_DAYS = (-30, -20, 0, 15, 22, 30, 60, 90, 120, 180)
_VALUES = (100, 90, 80, 70, 60, 50, 40, 30, 20, 10)
_BUCKET_VALUES = (80, 70, 45, 35, 20)
_FEWEST_EXPERIENCES = 3
_FEWEST_MONTHS = 3


def payment_index(experiences: Sequence[Trade], *, enough_suppliers: bool) -> int | None:
    if len(experiences) < _FEWEST_EXPERIENCES or not enough_suppliers:
        return None
    return floor(round(_weighted_mean(experiences), 9) + 0.5)  # a float can fall a hair short of an exact half


def monthly_variance(experiences: Sequence[Trade]) -> float | None:
    """Of each calendar month's own index, over the months that have experiences."""
    by_month = defaultdict(list)
    for experience in experiences:
        by_month[month_of(experience.as_of)].append(experience)
    if len(by_month) < _FEWEST_MONTHS:
        return None
    indices = [_weighted_mean(month) for month in by_month.values()]
    mean = fsum(indices) / len(indices)
    return fsum([(index - mean) ** 2 for index in indices]) / len(indices)


def _weighted_mean(experiences: Sequence[Trade]) -> float:
    plain = weighted = weights = 0.0
    for experience in experiences:
        if experience.negative:
            value = 0.0
        elif experience.days_beyond_terms is not None:
            value = _value_of_days(experience.days_beyond_terms)
        elif experience.past_due and experience.buckets:
            value = sum(map(mul, _BUCKET_VALUES, experience.buckets)) / sum(experience.buckets)
        else:  # on time; or late in a currency with no rate, so that only the lateness is known
            value = _value_of_days(experience.days_late)
        weight = experience.high_credit or experience.owed or 0.0
        plain, weighted, weights = plain + value, weighted + value * weight, weights + weight
    return weighted / weights if weights else plain / len(experiences)


@lru_cache(maxsize=1 << 10)
def _value_of_days(days: float) -> float:
    days = min(max(days, _DAYS[0]), _DAYS[-1])
    right = min(bisect_right(_DAYS, days), len(_DAYS) - 1)
    share = (days - _DAYS[right - 1]) / (_DAYS[right] - _DAYS[right - 1])
    return _VALUES[right - 1] + share * (_VALUES[right] - _VALUES[right - 1])
