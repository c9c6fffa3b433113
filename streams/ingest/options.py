"""How the user says that a file is to be read."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from streams.errors import UsageError

DateOrder = Literal["dmy", "mdy"]
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class TableOptions:
    type: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    """For each field, the column that holds it. An empty name says that none does."""
    constants: dict[str, str] = field(default_factory=dict)
    id_scheme: str | None = None
    date_order: DateOrder | None = None
    decimal_mark: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = None
    crosswalk: Path | None = None
    replace: bool = False


class FileError(UsageError):
    """A whole file cannot be read. `option` names the field of TableOptions that would settle it, if one would."""

    def __init__(self, place: str, reason: str, option: str | None = None) -> None:
        super().__init__(f"{place}: {reason}")
        self.option = option
