"""How the user says that a table is to be read."""

from dataclasses import dataclass, field
from typing import Literal

DateOrder = Literal["dmy", "mdy"]


@dataclass(frozen=True)
class TableOptions:
    type: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    """For each field, the column that holds it."""
    constants: dict[str, str] = field(default_factory=dict)
    id_scheme: str | None = None
    date_order: DateOrder | None = None
