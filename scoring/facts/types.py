"""What is on file about a business.

These structs are stored by position, so they are part of the state format: a new field goes last, with a default.
Amounts that only feed a score are floats. Invoices are exact.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, ClassVar, Literal, Protocol, Self, TypeVar

import msgspec

from schemas.vocabulary import AccountKind, CaseKind, CaseStatus, Comment, Court
from scoring.calendar import Day
from scoring.lazy import lazy

BUCKET_FIRST_DAYS = (0, 1, 31, 61, 91)


class Version(msgspec.Struct, array_like=True, gc=False):
    """What one event said about one identity on one day."""

    as_of: Day
    revision: int
    retracted: bool
    seen: tuple[int, ...]
    """Fingerprints of this event's id and of those that it tied with: they tell a repeat from an arrival."""


class Priced(Version, gc=False):
    amounts: ClassVar[tuple[str, ...]]
    currency: str | None

    def converted(self, rate: float | None) -> Self:
        """In another currency. With no rate, the amounts are unknown and the rest of the fact still counts."""
        amounts = {name: _times(getattr(self, name), rate) for name in self.amounts}
        return msgspec.structs.replace(self, currency=None, **amounts)


def _times(amount: Any, rate: float | None) -> Any:
    if amount is None or rate is None:
        return None
    return tuple(part * rate for part in amount) if isinstance(amount, tuple) else amount * rate


class Obligation(Priced, gc=False):
    """What trade and financial accounts have in common."""

    days_late: float
    """The worst lateness reported, by days or by ageing bucket."""
    negative: bool
    owed: float | None
    past_due: float | None
    high_credit: float | None


class Trade(Obligation, gc=False):
    amounts = ("owed", "past_due", "high_credit", "buckets")
    buckets: tuple[float, ...] | None
    days_beyond_terms: float | None
    comment: Comment | None = None
    disputed: bool = False


class Account(Obligation, gc=False):
    amounts = ("owed", "past_due", "high_credit", "limit", "payment")
    kind: AccountKind
    limit: float | None
    payment: float | None
    opened_on: Day | None
    closed: bool
    guarantor: bool


class Activity(Version, gc=False):
    kind: Literal["inquiry", "purchase"]
    amount: float | None


class Case(Priced, gc=False):
    amounts = ("amount",)
    kind: CaseKind
    status: CaseStatus
    filed_on: Day | None
    amount: float | None
    court: Court | None


class Attribute(Version, gc=False):
    """One firmographic field. Dates are days."""

    value: bool | int | str | None


class Statement(Priced, gc=False):
    amounts = (
        "sales",
        "net_profit",
        "net_worth",
        "total_assets",
        "total_liabilities",
        "current_assets",
        "current_liabilities",
        "cash",
    )
    period_end: Day
    sales: float | None
    net_profit: float | None
    net_worth: float | None
    total_assets: float | None
    total_liabilities: float | None
    current_assets: float | None
    current_liabilities: float | None
    cash: float | None
    detrimental_audit: bool


class BureauRating(Version, gc=False):
    percentile: int


class Invoice(Version, gc=False):
    currency: str | None
    due_on: Day
    amount: Decimal
    open_amount: Decimal | None
    issued_on: Day | None
    paid_on: Day | None
    disputed: bool


class Watch(Version, gc=False):
    """A place on a watchlist. The rules are JSON."""

    active: bool
    rules: str | None


V = TypeVar("V", bound=Version)
Identity = tuple[str, ...]
Histories = dict[Identity, list[V]]
"""Each identity's history: one version for each `as_of`, oldest first."""


class InvoicePages(Protocol):
    """A ledger that is too large to read whole for every event. No invoice is on two pages."""

    @property
    def digests(self) -> Sequence[bytes]:
        """Of each page's content."""

    def page(self, place: int) -> Histories[Invoice]: ...


def _fact_type(name: str) -> lazy[Histories[Any]]:
    return lazy(lambda facts: facts.fetch(name))


class Facts:
    """A business's books. Each is fetched when first asked for."""

    firmographics: lazy[Histories[Attribute]] = _fact_type("firmographics")
    trade: lazy[Histories[Trade]] = _fact_type("trade")
    accounts: lazy[Histories[Account]] = _fact_type("accounts")
    activity: lazy[Histories[Activity]] = _fact_type("activity")
    cases: lazy[Histories[Case]] = _fact_type("cases")
    statements: lazy[Histories[Statement]] = _fact_type("statements")
    bureau: lazy[Histories[BureauRating]] = _fact_type("bureau")
    invoices: lazy[Histories[Invoice]] = _fact_type("invoices")
    watches: lazy[Histories[Watch]] = _fact_type("watches")

    def __init__(self, fetch: Callable[[str], Histories[Any]], invoice_pages: InvoicePages | None = None) -> None:
        self.fetch, self.invoice_pages = fetch, invoice_pages

    @property
    def unread(self) -> list[str]:
        """The books that a score did not depend on. What users see always depends on the others."""
        return [name for name in ("accounts", "activity", "statements", "bureau") if name not in self.__dict__]
