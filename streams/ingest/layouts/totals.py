"""Recognises rows of totals, which are checked against the rows above them and never counted as debts."""

import re
from collections import deque
from collections.abc import Mapping
from decimal import Decimal

from schemas.wire import InvalidRecordError

ROUNDING = Decimal("0.02")

_TOTAL = r"(?:grand |sub-? ?|report |overall )?totals?|sum|summe|gesamt(?:summe)?"
_ALONE = re.compile(
    rf"(?:{_TOTAL})(?: (?:aged |open )?(?:receivables?|debtors|outstanding|due|balance|amount))?:?|totals? for .+", re.I
)
_OF_A_GROUP = re.compile(rf"(?:{_TOTAL})(?: for| -|:)? (.+)|(.+?)(?: -)? (?:{_TOTAL}):?", re.I)
_SHARES = re.compile(r"(percent(age)?|%)( of total)?:?", re.I)
_GROUPS_REMEMBERED = 5_000


def is_total(label: str) -> bool:
    """Whether a label certainly marks a total. "Total Wine" does not, since it may be a customer."""
    return bool(_ALONE.fullmatch(label))


def is_shares(label: str) -> bool:
    """Whether a label marks a row of percentages."""
    return bool(_SHARES.fullmatch(label))


def group_totalled(label: str) -> str | None:
    """Return X from the label "Total for X", "Total X" or "X Total"."""
    found = _OF_A_GROUP.fullmatch(label)
    return (found[1] or found[2]) if found else None


class StatedTotals:
    """Keeps running sums of a table's amounts, to check the totals that the table states."""

    def __init__(self) -> None:
        self._sums: dict[str, Decimal] = {}
        self._starts: deque[dict[str, Decimal]] = deque(maxlen=_GROUPS_REMEMBERED)
        self.checked = 0

    def add(self, amounts: Mapping[str, Decimal]) -> None:
        for name, amount in amounts.items():
            self._sums[name] = self._sums.get(name, 0) + amount

    def start_group(self) -> None:
        self._starts.append(dict(self._sums))

    def is_grand_total(self, stated: Mapping[str, Decimal]) -> bool:
        return any(stated.values()) and not self._differing(stated, {})

    def check(self, stated: Mapping[str, Decimal]) -> None:
        """Reject a total unless it matches all the rows above it, or those since some group began."""
        name = self._differing(stated, {})
        wrong = name and all(self._differing(stated, start) for start in reversed(self._starts))
        self.start_group()
        if name and wrong:
            found = f"all the rows taken above it add up to {self._sums.get(name, 0):,.2f}"
            raise InvalidRecordError(name, f"this total of {stated[name]:,.2f} fits no group of rows, and {found}")
        self.checked += bool(stated)

    def _differing(self, stated: Mapping[str, Decimal], start: Mapping[str, Decimal]) -> str | None:
        """Return the first field whose stated total differs from its sum since `start`."""
        for name, amount in stated.items():
            if abs(self._sums.get(name, 0) - start.get(name, 0) - amount) > ROUNDING:
                return name
        return None
