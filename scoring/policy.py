"""The user's choices that bear on a score or a priority."""

from typing import Annotated, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from schemas.values import Country, Currency, Name
from schemas.vocabulary import Priority, Segment

_Priority = Annotated[Priority, BeforeValidator(str)]
MatrixRow = tuple[_Priority, _Priority, _Priority, _Priority, _Priority]

MATRIX: dict[Segment, MatrixRow] = {
    # current, 1-30, 31-60, 61-90, 91+
    "VH": ("2A", "1", "1", "1", "1"),
    "H": ("3B", "2A", "2A", "1", "1"),
    "M": ("4", "3B", "3A", "2A", "1"),
    "L": ("5", "4", "3B", "3A", "2A"),
    "VL": ("5", "5", "4", "3B", "3A"),
}
ACTIONS: dict[Priority, str] = {
    "1": "Senior collector calls today; consider a credit stop and agency placement",
    "2A": "Call within two days; review the credit limit",
    "3A": "Call this week; confirm by letter",
    "3B": "Send a firm letter; call if unanswered",
    "4": "Send a reminder",
    "5": "Leave to cure itself",
}


class Policy(BaseModel):
    model_config = ConfigDict(extra="forbid")

    country: Country = Field("US", description="For businesses whose country is unknown")
    assume_eligible: bool = Field(False, description="Score businesses whose firmographics are missing")
    rates: dict[Currency, Annotated[float, Field(ge=1e-9, le=1e9)]] = Field(
        {}, description="US dollars for one unit of each currency"
    )
    matrix: dict[Segment, MatrixRow] = Field(MATRIX, description="Each segment's priorities, from current to 91+")
    actions: dict[Priority, Name] = Field(ACTIONS, description="What to do at each priority")

    @field_validator("matrix", "actions", mode="before")
    @classmethod
    def _any_case(cls, table: object) -> object:
        # Environment variables arrive in lower case.
        return {str(key).upper(): row for key, row in table.items()} if isinstance(table, dict) else table

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.rates.get("USD", 1) != 1:
            raise ValueError("rates are in US dollars, so that of USD is 1")
        self.matrix, self.actions = MATRIX | self.matrix, ACTIONS | self.actions
        self.rates = self.rates | {"USD": 1.0}
        return self

    def rate(self, source: str, target: str) -> float | None:
        if source == target:
            return 1.0
        if source in self.rates and target in self.rates:
            return self.rates[source] / self.rates[target]
        return None
