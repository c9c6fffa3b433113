"""The user's settings that decide how facts are read for scoring."""

from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from schemas.values import Country, Currency


class Assumptions(BaseModel):
    """What to assume where the facts do not say: a country, eligibility and exchange rates."""

    model_config = ConfigDict(extra="forbid")

    country: Country = Field("US", description="For businesses whose country is unknown")
    assume_eligible: bool = Field(False, description="Score businesses whose firmographics are missing")
    rates: dict[Currency, Annotated[float, Field(ge=1e-9, le=1e9)]] = Field(
        {}, description="US dollars for one unit of each currency"
    )

    @model_validator(mode="after")
    def _rates_are_in_dollars(self) -> Self:
        if self.rates.get("USD", 1) != 1:
            raise ValueError("rates are in US dollars, so that of USD is 1")
        self.rates = self.rates | {"USD": 1.0}
        return self

    def rate(self, source: str, target: str) -> float | None:
        """Return the units of `target` in one unit of `source`, or None if either has no rate."""
        if source == target:
            return 1.0
        if source in self.rates and target in self.rates:
            return self.rates[source] / self.rates[target]
        return None
