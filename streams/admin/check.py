"""The result of one of the checks that `creditstream doctor` makes."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Check:
    """One finding: what was checked, the result, and what to do about it."""

    subject: str
    result: Literal["ok", "warning", "problem"]
    found: str
    advice: str | None = None
