"""The payment index: 100 pays a month early, 80 on time, 50 a month late."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from math import floor, fsum

from scoring.calendar import month_of
from scoring.facts import Trade

_DAYS = (-30, -20, 0, 15, 22, 30, 60, 90, 120, 180)
_VALUES = (100, 90, 80, 70, 60, 50, 40, 30, 20, 10)
_BUCKET_VALUES = (80, 70, 45, 35, 20)
_ON_TIME = 80.0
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
    values = [_value(experience) for experience in experiences]
    weights = [experience.high_credit or experience.owed or 0.0 for experience in experiences]
    if total := fsum(weights):
        return fsum([value * weight for value, weight in zip(values, weights, strict=True)]) / total
    return fsum(values) / len(values)


def _value(experience: Trade) -> float:
    if experience.negative:
        return 0.0
    if experience.days_beyond_terms is not None:
        return _value_of_days(experience.days_beyond_terms)
    if not experience.past_due:
        # Late with nothing past due: the buckets are in a currency with no rate, and only their lateness is known.
        return _value_of_days(experience.days_late) if experience.days_late else _ON_TIME
    buckets = experience.buckets or ()
    return sum(value * amount for value, amount in zip(_BUCKET_VALUES, buckets, strict=True)) / sum(buckets)


@lru_cache(maxsize=1 << 10)
def _value_of_days(days: float) -> float:
    days = min(max(days, _DAYS[0]), _DAYS[-1])
    right = min(bisect_right(_DAYS, days), len(_DAYS) - 1)
    share = (days - _DAYS[right - 1]) / (_DAYS[right] - _DAYS[right - 1])
    return _VALUES[right - 1] + share * (_VALUES[right] - _VALUES[right - 1])
