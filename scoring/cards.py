"""The card format: an intercept, and characteristics whose bins carry whole points. `docs/models.md` describes it."""

import re
import tomllib
from importlib.resources.abc import Traversable
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from schemas.values import Name
from schemas.vocabulary import ModelName
from schemas.wire import first_fault
from scoring.characteristics import CHARACTERISTICS

FORMAT = 1

# The grounds of the US Equal Credit Opportunity Act, as words in a characteristic's name.
_PROTECTED = re.compile(
    r"\b(sex|gender|age|birth\w*|dob|race|racial|colou?r|religio\w+|national origin|nationality"
    r"|marital|married|marriage|ethnic\w*|child\w*|dependents?)\b"
)

Points = Annotated[int, Field(strict=True, ge=-10_000, le=10_000)]


class CardError(ValueError):
    pass


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Bin(_Part):
    """Numbers under `below`, or the categories in `values`. The last bin has neither, and takes the rest."""

    below: Annotated[float, Field(allow_inf_nan=False)] | None = None
    values: tuple[str, ...] | None = None
    points: Points
    reason: Name | None = Field(None, description="Default: the characteristic's own code")
    text: Name | None = Field(None, description="Default: the characteristic's own sentence")


class Binning(_Part):
    name: Name
    safer: Literal["higher", "lower"] | None = None
    bins: Annotated[tuple[Bin, ...], Field(min_length=1)]
    missing: Bin

    @model_validator(mode="after")
    def _covers_every_value_once(self) -> Self:
        *bounded, rest = self.bins
        if any(each.below is not None or each.values is not None for each in (rest, self.missing)):
            raise ValueError(f"{self.name}: the last bin and the missing bin take neither `below` nor `values`")
        if not all(each.values and each.below is None for each in bounded):
            cuts = [each.below for each in bounded if each.below is not None and each.values is None]
            if len(cuts) < len(bounded) or any(low >= high for low, high in pairwise(cuts)):
                raise ValueError(f"{self.name}: each bin but the last needs `values`, or else a rising `below`")
        categories = [value for each in bounded for value in each.values or ()]
        if len(set(categories)) < len(categories):
            raise ValueError(f"{self.name}: a category is in two bins")
        return self

    @model_validator(mode="after")
    def _keeps_its_direction(self) -> Self:
        points = [each.points for each in self.bins]
        if self.safer and points != sorted(points, reverse=self.safer == "lower"):
            raise ValueError(f"{self.name}: its points run against its stated direction, that {self.safer} is safer")
        return self

    @property
    def categorical(self) -> bool:
        return self.bins[0].values is not None


class Card(_Part):
    format: Literal[1]
    model: ModelName
    scorecard: Name
    version: Name
    origin: Literal["judgemental", "fitted"]
    intercept: Points
    characteristics: Annotated[tuple[Binning, ...], Field(min_length=1, max_length=200)]

    @model_validator(mode="after")
    def _is_lawful_and_measurable(self) -> Self:
        names = [binning.name for binning in self.characteristics]
        for binning in self.characteristics:
            name, known = binning.name, CHARACTERISTICS.get(binning.name)
            if names.count(name) > 1:
                raise ValueError(f"{name}: appears twice")
            if known is None and looks_protected(name):
                raise ValueError(f"{name}: a protected attribute, which no card may use")
            if known is None:
                raise ValueError(f"{name}: no such characteristic; docs/characteristics.md lists them")
            if known.geographic and self.model == "us_collections":
                raise ValueError(f"{name}: geography, which us_collections may not use")
            if len(binning.bins) > 1 and binning.categorical != known.categorical:
                raise ValueError(f"{name}: its bins need `{'values' if known.categorical else 'below'}`")
        return self


def looks_protected(name: str) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_\d]+", " ", name).lower()
    return bool(_PROTECTED.search(words))


def load_card(path: Traversable) -> Card:
    try:
        fields = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        if isinstance(found := fields.get("format"), int) and found > FORMAT:
            raise CardError(f"{path}: card format {found} needs a newer creditstream; this one reads {FORMAT}")
        return Card.model_validate(fields)
    except ValidationError as error:
        raise CardError(": ".join(filter(None, (str(path), *first_fault(error))))) from None
    except (OSError, UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        raise CardError(f"{path}: not readable as TOML in UTF-8: {error}") from None
