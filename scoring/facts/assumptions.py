"""The user's settings that decide how facts are read for scoring."""

from decimal import Decimal
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from schemas.values import Country, Currency


class SmallBalance(BaseModel):
    """A remainder too small to make an invoice late: under `amount`, or under both `limit` and `percent` of it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    amount: Annotated[Decimal, Field(ge=0)] = Field(
        Decimal("1.00"), description="Any remainder under this is a small balance"
    )
    limit: Annotated[Decimal, Field(ge=0)] = Field(
        Decimal("50.00"), description="So is one under this, if it is under `percent` too"
    )
    percent: Annotated[Decimal, Field(ge=0, le=100)] = Field(Decimal(1), description="Of the invoice's own amount")


class Assumptions(BaseModel):
    """What to assume where the facts do not say: a country, eligibility, exchange rates and small balances."""

    model_config = ConfigDict(extra="forbid")

    country: Country = Field("US", description="For businesses whose country is unknown")
    assume_eligible: bool = Field(False, description="Score businesses whose firmographics are missing")
    rates: dict[Currency, Annotated[float, Field(ge=1e-9, le=1e9)]] = Field(
        {}, description="US dollars for one unit of each currency"
    )
    small_balance: SmallBalance = SmallBalance()

    @model_validator(mode="after")
    def _rates_are_in_dollars(self) -> Self:
        if self.rates.get("USD", 1) != 1:
            raise ValueError("rates are in US dollars, so that of USD is 1")
        self.rates = self.rates | {"USD": 1.0}
        return self

    def is_small_balance(self, remainder: Decimal, invoiced: Decimal) -> bool:
        small = self.small_balance
        return remainder < small.amount or (remainder < small.limit and remainder * 100 < invoiced * small.percent)

    def rate(self, source: str, target: str) -> float | None:
        """Return the units of `target` in one unit of `source`, or None if either has no rate."""
        if source == target:
            return 1.0
        if source in self.rates and target in self.rates:
            return self.rates[source] / self.rates[target]
        return None
