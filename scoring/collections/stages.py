"""Groups the ages of the exposure table into an early and a late stage of collection."""

from dataclasses import dataclass
from decimal import Decimal

from schemas.records import ExposureRow
from schemas.vocabulary import Segment

LATE_FROM = (31, 61, 91, 121, 181)
"""The days past due at which the late stage can begin."""


@dataclass(frozen=True)
class StageRow:
    """One risk segment's open invoices, totalled by stage. Its field names are public."""

    portfolio: str
    currency: str
    segment: Segment
    current: Decimal
    early_stage: Decimal
    late_stage: Decimal
    disputed: Decimal
    credit_notes: Decimal
    total: Decimal


def by_stage(row: ExposureRow, late_from: int) -> StageRow:
    by_first_day = {
        1: row.past_due_1_30,
        31: row.past_due_31_60,
        61: row.past_due_61_90,
        91: row.past_due_91_120,
        121: row.past_due_121_180,
        181: row.past_due_181_plus,
    }
    early = sum((amount for day, amount in by_first_day.items() if day < late_from), Decimal("0.00"))
    late = sum((amount for day, amount in by_first_day.items() if day >= late_from), Decimal("0.00"))
    return StageRow(
        row.portfolio, row.currency, row.segment, row.current, early, late, row.disputed, row.credit_notes, row.total
    )
