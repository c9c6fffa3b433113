"""Sets collections priorities from the risk segment and the age of the debt, and totals exposure."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple, cast

from schemas.records import ExposureRow, Score, WorklistRow
from schemas.vocabulary import AGINGS, PRIORITIES, SEGMENTS, Aging, Priority, Segment
from scoring.calendar import Day
from scoring.cards.scale import grade
from scoring.characteristics.credit_file import CreditFile
from scoring.characteristics.ledger import OpenItem
from scoring.collections.policy import Policy
from scoring.facts.types import BUCKET_FIRST_DAYS

_SEGMENT_TOP_PERCENTILES = (10, 25, 50, 75)
_EXPOSURE_FIRST_DAYS = (0, 1, 31, 61, 91, 121, 181)
EXPOSURE_COLUMNS = tuple(ExposureRow.model_fields)[3:]
_ZERO = Decimal("0.00")


class Segmentation(NamedTuple):
    """A business's risk segment and its source: a model's name, `insolvency` or `default`."""

    segment: Segment
    source: str


def segment_of(scores: Sequence[Score], *, insolvent: bool, points_off: int = 0) -> Segmentation:
    """Find the risk segment from the first usable score. `less` takes that many points off the score first."""
    if insolvent:
        return Segmentation("VH", "insolvency")
    for score in scores:
        if score.model in (None, "us_sbfe") or score.status == "not_scored" or score.score is None:
            continue
        # A score of 0 or -1 is below every scale, and so grades as the worst.
        _, percentile, risk_class, _ = grade(score.model, score.score - points_off)
        if percentile is None:
            return Segmentation(cast(Segment, risk_class), score.model)
        return Segmentation(SEGMENTS[bisect_left(_SEGMENT_TOP_PERCENTILES, percentile)], score.model)
    return Segmentation("M", "default")


def aging_of(days_past_due: int) -> Aging:
    return AGINGS[bisect_right(BUCKET_FIRST_DAYS, days_past_due) - 1]


def priority_of(segment: Segment, aging: Aging, policy: Policy) -> Priority:
    return policy.matrix[segment][AGINGS.index(aging)]


def worklist(credit_file: CreditFile, segmentation: Segmentation, policy: Policy) -> list[WorklistRow]:
    """Make a row for each portfolio and currency in which the business owes a positive balance."""
    rows = []
    for (portfolio, currency), debt in sorted(credit_file.receivables.debts.items()):
        if debt.balance <= 0:
            continue
        days_past_due = credit_file.calendar.days_since(debt.oldest_due) if debt.past_due else 0
        aging = aging_of(days_past_due)
        priority = priority_of(segmentation.segment, aging, policy)
        rows.append(
            WorklistRow(
                portfolio=portfolio,
                duns=credit_file.duns,
                name=credit_file.profile.name,
                priority=priority,
                segment=segmentation.segment,
                segment_source=segmentation.source,
                aging=aging,
                days_past_due=days_past_due,
                balance=debt.balance,
                past_due=debt.past_due,
                currency=currency,
                action=policy.actions[priority],
            )
        )
    return rows


def by_urgency(rows: Iterable[WorklistRow]) -> list[WorklistRow]:
    """Sort rows by priority, then by the amount past due, largest first."""
    return sorted(
        rows, key=lambda row: (PRIORITIES.index(row.priority), -row.past_due, row.duns, row.portfolio, row.currency)
    )


def exposure(items: Iterable[tuple[Segment, OpenItem]], today: Day) -> list[ExposureRow]:
    """Total open invoices by segment and by their own age, in five rows for each portfolio and currency."""
    tables: dict[tuple[str, str], dict[Segment, dict[str, Decimal]]] = defaultdict(
        lambda: {segment: dict.fromkeys(EXPOSURE_COLUMNS, _ZERO) for segment in SEGMENTS}
    )
    for segment, item in items:
        cells = tables[item.portfolio, item.currency][segment]
        cells[exposure_column(item, today)] += item.owed
        cells["total"] += item.owed
    return [
        ExposureRow(portfolio=portfolio, currency=currency, segment=segment, **cells)
        for (portfolio, currency), table in sorted(tables.items())
        for segment, cells in table.items()
    ]


def exposure_column(item: OpenItem, today: Day) -> str:
    if item.ages:
        return EXPOSURE_COLUMNS[bisect_right(_EXPOSURE_FIRST_DAYS, max(today - item.invoice.due_on, 0)) - 1]
    return "disputed" if item.invoice.disputed and item.owed > 0 else "credit_notes"
