"""How a business pays."""

from collections.abc import Iterable
from itertools import chain
from math import sqrt

from scoring.characteristics.definition import Characteristic, ratio
from scoring.dossier import Dossier
from scoring.facts import BUCKET_FIRST_DAYS, Obligation
from scoring.payment_index import monthly_variance

NO_TRADE = "No trade payments are on file for the last 12 months"


def index_variance(dossier: Dossier) -> float | None:
    return monthly_variance(dossier.calendar.recent(chain(*dossier.trade_histories), 12))


def share_late(dossier: Dossier, days: int) -> float | None:
    return ratio(len([each for each in dossier.experiences if each.days_late >= days]), len(dossier.experiences))


def balance_share_late(dossier: Dossier, days: int) -> float | None:
    buckets = dossier.balance_by_bucket
    return ratio(sum(buckets[BUCKET_FIRST_DAYS.index(days) :]), sum(buckets))


def negative_experiences(dossier: Dossier) -> int:
    """Trade accounts with a negative comment in 12 months, even where a later month is clean."""
    marked = [month for month in dossier.delinquencies if month.negative]
    if not marked:
        return 0
    newest = (next((month for month in history if month.negative), None) for history in dossier.trade_histories)
    return len(dossier.calendar.recent(filter(None, newest), 12))


def months_since(dossier: Dossier, months: Iterable[Obligation]) -> int | None:
    newest = max([month.as_of for month in months], default=None)
    return None if newest is None else dossier.calendar.months_since(newest)


def months_since_late(dossier: Dossier, days: int) -> int | None:
    for month in dossier.delinquencies:
        if month.days_late >= days:
            return dossier.calendar.months_since(month.as_of)
    return None


def _worst_days_late(dossier: Dossier) -> float:
    return max([month.days_late for month in dossier.calendar.recent(dossier.delinquencies, 12)], default=0.0)


def _index_deviation(dossier: Dossier) -> float | None:
    variance = index_variance(dossier)
    return None if variance is None else sqrt(variance)


def _highest_credit(dossier: Dossier) -> float | None:
    return max(filter(None, [experience.high_credit for experience in dossier.experiences]), default=None)


def _late(days: int) -> str:
    return "late" if days == 1 else f"{days} or more days late"


# fmt: off
def _payments_late(days: int) -> Characteristic:
    return Characteristic(
        f"payments_late_{days}_plus", "late_payments", "lower", lambda d: share_late(d, days),
        f"{{:.0%}} of its trade payments are {_late(days)}", NO_TRADE,
    )


def _balance_late(days: int) -> Characteristic:
    return Characteristic(
        f"balance_late_{days}_plus", "delinquent_balance", "lower", lambda d: balance_share_late(d, days),
        f"{{:.0%}} of its trade balance is {_late(days)}", "No trade balance is on file",
    )


def _months_since_late(days: int) -> Characteristic:
    return Characteristic(
        f"months_since_late_{days}_plus", "recent_delinquency", "higher", lambda d: months_since_late(d, days),
        f"Full months since an account was {_late(days)}: {{}}", f"No account has been {_late(days)}",
    )


CHARACTERISTICS = [
    Characteristic(
        "payment_index", "payment_index", "higher", lambda d: d.payment_index,
        "Its payment index is {}, where 80 is on time", "Too few trade payments are on file for a payment index",
    ),
    Characteristic(
        "payment_index_deviation", "erratic_payments", "lower", _index_deviation,
        "Its monthly payment index has a standard deviation of {:.1f}", "Fewer than three months of trade are on file",
    ),
    *map(_payments_late, (1, 31, 61, 90)),
    *map(_balance_late, (1, 31, 61, 91)),
    *map(_months_since_late, (1, 31, 61, 91)),
    Characteristic(
        "months_since_negative", "negative_comments", "higher",
        lambda d: months_since(d, [month for month in d.delinquencies if month.negative]),
        "Full months since a negative comment or a charge-off: {}", "No negative comment is on file",
    ),
    Characteristic(
        "negative_comments", "negative_comments", "lower", negative_experiences,
        "Trade accounts with a negative comment in 12 months: {}",
    ),
    Characteristic(
        "worst_days_late_12m", "worst_status", "lower", _worst_days_late,
        "Most days late on any account in 12 months: at least {:.0f}",
    ),
    Characteristic(
        "highest_credit", "highest_credit", "higher", _highest_credit,
        "The most credit that a supplier has given it is {:,.0f}", "No supplier reports a high credit",
    ),
]
