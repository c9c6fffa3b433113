"""Sets credit notes and unallocated payments against open invoices."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from heapq import merge
from typing import NamedTuple

from scoring.calendar import Day

DebtKey = tuple[str, str]
"""A portfolio and a currency."""
Covered = Mapping[tuple[str, str], Decimal]
"""How much of each invoice credits cover, by portfolio and invoice number."""


class Claim(NamedTuple):
    """An open invoice. Claims sort as credits reach them: the undisputed first, and then by due day."""

    disputed: bool
    due_on: Day
    number: str
    owed: Decimal


def allocate(credits: Mapping[DebtKey, Decimal], pages: Sequence[Mapping[DebtKey, Sequence[Claim]]]) -> Covered:
    """Use up each debt's credits on its claims. Each page lists its own claims in order."""
    covered = {}
    for key, credit in credits.items():
        for claim in merge(*(page[key] for page in pages if key in page)):
            covered[key[0], claim.number] = min(credit, claim.owed)
            if (credit := credit - claim.owed) <= 0:
                break
    return covered
