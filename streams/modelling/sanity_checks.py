"""Made-up businesses on which a starter card must score sensibly, whatever the simulation says."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, timedelta
from itertools import pairwise, product
from typing import Any

from schemas.outputs import Source
from schemas.vocabulary import ModelName
from schemas.wire import encode
from scoring.characteristics.catalogue import CHARACTERISTICS
from scoring.fitting import sample_columns
from scoring.models import MODELS
from streams.engine.engine import Engine
from streams.engine.step import validate
from streams.modelling.sampling import SampleRow
from streams.runtimes.batch.in_memory import Batch

EventList = list[dict[str, Any]]

_DAY = date(2026, 6, 30)
_LATENESS = (0, 5, 15, 30, 45, 60, 85, 90, 120, 180)
_CHRONIC = 45
_COMPANY = {"type": "firmographic", "sic": "3441", "legal_form": "private_company", "founded_on": "2001-03-01"}


def _tape(days_late: Sequence[int], months: int = 1) -> EventList:
    """Make monthly trade experiences, with one supplier for each entry of `days_late`."""
    return [
        {"type": "trade_experience", "supplier": f"s{number}", "high_credit": 10_000, "days_beyond_terms": days}
        | {"as_of": _DAY - timedelta(days=31 * back)}
        for number, days in enumerate(days_late)
        for back in range(months)
    ]


def _account(kind: str, balance: int, payment: int, days_late: int = 0) -> EventList:
    figures = {"balance": balance, "limit": 10_000, "payment": payment, "days_past_due": days_late}
    return [{"type": "financial_account", "lender": "l", "account": "a", "kind": kind, **figures}]


class SanityChecks:
    """The characteristics of the made-up businesses, and what is expected of their scores.

    `sound` and `late` hold the indexes in `rows` of prompt and of chronically late payers. `worsened` holds pairs of
    indexes, where the second business is the first with bad news added.
    """

    def __init__(self, engine: Engine, model: ModelName) -> None:
        self._businesses: list[EventList] = []
        self.sound: list[int] = []
        self.late: list[int] = []
        self.worsened: list[tuple[int, int]] = []
        cards = [_account("card", 2000, 2000), _account("card", 2000, 200), _account("card", 8000, 400)]
        for borrowing, months in product([[], _account("installment", 5000, 200), *cards], (1, 12)):
            indexes = self._add_worsening([borrowing + _tape([days] * 4, months) for days in _LATENESS])
            self.sound += indexes[:1]
            self.late += indexes[_LATENESS.index(_CHRONIC) :]
            self._add_worsening([borrowing, borrowing + _tape([_CHRONIC], months)])
            self._add_worsening([borrowing + _tape([100] * n + [0] * (12 - n), months) for n in range(5)])
        self._add_worsening([card + _tape([0] * 4) for card in cards])
        self._add_worsening([_account("card", 2000, 2000), *(_account("card", 2000, 0, days) for days in _LATENESS)])
        self.rows = list(self._measured(engine, model))

    def _add_worsening(self, businesses: list[EventList]) -> list[int]:
        """Add a series of businesses, each a worse version of the one before, and return their indexes."""
        indexes = list(range(len(self._businesses), len(self._businesses) + len(businesses)))
        self._businesses += businesses
        self.worsened += pairwise(indexes)
        return indexes

    def _measured(self, engine: Engine, model: ModelName) -> Iterator[SampleRow]:
        batch, source = Batch(engine, lambda _: None), Source(file="probes", line=0)
        for index, events in enumerate(self._businesses):
            duns, company = f"probe:{index}", _COMPANY | {"country": MODELS[model].country, "employees": 60}
            lines = [encode({"duns": duns, "as_of": _DAY} | event) for event in (company, *events)]
            batch.settle([validate(line, source, UTC) for line in lines], _DAY.toordinal())
            if view := batch.view(duns):
                values = {name: CHARACTERISTICS[name].of(view.credit_file) for name in sample_columns.measured(model)}
                yield values | {sample_columns.SEGMENT: MODELS[model].choose_scorecard(view.credit_file)}
