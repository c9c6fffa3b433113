"""The result of one of the checks that `creditstream doctor` makes."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Check:
    subject: str
    result: Literal["ok", "warning", "problem"]
    found: str
    advice: str | None = None
