"""What is stored beside the facts. Structs are stored by position: a new field goes last, with a default."""

from decimal import Decimal

import msgspec

from scoring.calendar import NEVER, Day
from streams.engine.messages import ParentStatus, PointsByModel, Role, Trigger

FORMAT = 1

Totals = dict[str, Decimal]


class PartitionState(msgspec.Struct):
    """Stored by name, so that any release can read the format."""

    format: int = FORMAT
    day: Day = 0
    passed: Day = 0
    """The newest day whose pass is complete."""
    due_from: bytes = b""
    """The due index is empty before this key, so a scan need not wade through its deleted entries."""
    fingerprint: str = ""
    sweep_from: bytes | None = None
    """How far the rescoring of everyone has come, after cards or settings changed."""


class FamilyLink(msgspec.Struct, array_like=True):
    """A member's side of a link. Version 0 means that no answer has come yet."""

    parent: str
    version: int = 0
    status: ParentStatus = msgspec.field(default_factory=ParentStatus)


class Publication(msgspec.Struct, array_like=True):
    """A head's side of all its links of one role."""

    members: int = 0
    version: int = 0
    status: ParentStatus | None = None


class Membership(msgspec.Struct, array_like=True):
    version: int
    active: bool


class Replica(msgspec.Struct, array_like=True):
    """A page of a branch's facts, at its headquarters."""

    version: int
    branch: str
    country: str
    fact_type: str
    data: bytes | None


class FamilyState(msgspec.Struct, array_like=True):
    clock: int = 0
    links: dict[Role, FamilyLink] = {}
    publications: dict[Role, Publication] = {}
    reporting: tuple[str, str] | None = None
    """The headquarters that holds this branch's facts, and the country under which it holds them."""
    has_replicas: bool = False


class Latch(msgspec.Struct, array_like=True):
    """What one rule remembers of one measure."""

    value: int | str | None
    level: int = 0
    raised_from: int | None = None
    """The rung, or for a fall the peak, before an alert that still stands."""
    raised_on: Day = 0
    earlier_highs: list[tuple[Day, int]] = []
    """Earlier, higher values, each with the day on which it ended."""


class WatchState(msgspec.Struct, array_like=True):
    latches: dict[str, Latch] = {}
    open_cases: dict[tuple[str, str], bool] = {}
    """By id and kind, with whether each has been alerted."""
    over_cases: list[str] = []
    """Recent failure cases that have ended."""
    missing_since: Day = 0
    """When an open failure case went missing in a change of family links."""
    closure_alerted: bool = False


class AlertState(msgspec.Struct, array_like=True):
    watches: dict[tuple[str, str], WatchState] = {}
    points: PointsByModel = {}
    """As of the last alert."""
    history_loaded_on: Day = 0
    first_scored_on: Day = 0
    parent_near_weak: bool = False
    """Its parent has been weak, and has not yet recovered by the margin."""


class LastEmitted(msgspec.Struct, array_like=True, gc=False):
    """A score or a worklist row as JSON, with the fields whose change is news, packed."""

    watched: bytes
    content: bytes


class PageIndex(msgspec.Struct, array_like=True):
    """A book's pages. Once it has more than one, each has a digest of what it holds."""

    numbers: list[int]
    digests: list[bytes]


class BusinessState(msgspec.Struct, array_like=True):
    """All of a business but its facts."""

    pages: dict[str, PageIndex] = {}
    open_invoices: int = 0
    trade_totals: tuple[str, bytes] | None = None
    """With what they were worked out under. They follow from the facts, and can always be dropped."""
    first_event: Day = NEVER
    first_fact: Day = NEVER
    """The same, leaving out watches."""
    due: Day = NEVER
    pruned_on: Day = 0
    fingerprint: str = ""
    held: list[tuple[Day, str]] = []
    """Ids of events dated ahead, to name in the cause when their day comes."""
    unread: list[str] = []
    """The books that the last rescoring did not look at, and whose events therefore need none."""
    unreported: Trigger | None = None
    """What has happened while an answer from the family is awaited."""
    waiting_since: Day = 0
    sequences: dict[str, int] = {}
    scores: dict[str, LastEmitted] = {}
    """The last `current` emitted for each model."""
    rows: dict[tuple[str, str], LastEmitted] = {}
    snapshot: list[bytes] = []
    """A digest of each part as last emitted."""
    counted: Totals = {}
    """Its share of the partition's totals."""
    family: FamilyState = msgspec.field(default_factory=FamilyState)
    alerts: AlertState = msgspec.field(default_factory=AlertState)
