"""Currency conversion, into the one currency that a business is scored in."""

from typing import TypeVar

from scoring.facts.assumptions import Assumptions
from scoring.facts.types import Priced

P = TypeVar("P", bound=Priced)


class Exchange:
    """Converts amounts to one currency at the configured rates."""

    def __init__(self, currency: str, assumptions: Assumptions, without_rate: set[str]) -> None:
        """`unrated` collects the currencies whose amounts are left out because they have no rate."""
        self.currency, self.assumptions, self.without_rate = currency, assumptions, without_rate

    def rate(self, source: str) -> float | None:
        rate = self.assumptions.rate(source, self.currency)
        if rate is None:
            self.without_rate.add(source)
        return rate

    def converted(self, facts: list[P], home_currency: str) -> list[P]:
        """Convert the facts. One that names no currency is in `home_currency`, that of the reporting location."""
        currency = self.currency
        if home_currency == currency and not [fact for fact in facts if fact.currency]:
            return facts
        return [
            fact if (source := fact.currency or home_currency) == currency else fact.converted(self.rate(source))
            for fact in facts
        ]
