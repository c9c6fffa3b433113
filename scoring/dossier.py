"""A business as it stands on one day: its own facts and its branches', in one currency."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from itertools import chain, filterfalse, groupby
from operator import attrgetter
from typing import NamedTuple, Self, TypeVar

from schemas.countries import currency_of
from schemas.vocabulary import FAILURE_KINDS, CaseKind, Strength
from scoring.calendar import Calendar, Day, add_months
from scoring.facts import BUCKET_FIRST_DAYS, Account, Activity, Book, Case, Facts, Obligation, Priced, Statement, Trade
from scoring.history import counting, monthly, standing
from scoring.industry import Industry, industry_of
from scoring.lazy import lazy
from scoring.ledger import Ledger
from scoring.payment_index import payment_index
from scoring.policy import Policy
from scoring.profile import Profile

HISTORY_MONTHS = 48
ACTIVITY_MONTHS = 24
CASE_MONTHS = 72

_as_of, _currency, _disputed = attrgetter("as_of"), attrgetter("currency"), attrgetter("disputed")

P = TypeVar("P", bound=Priced)


class Location(NamedTuple):
    """The facts reported under one identifier: a business's own, or a branch's."""

    duns: str
    country: str
    facts: Facts


class Ties(NamedTuple):
    """What a business's family means for its own score."""

    branches: Sequence[Location] = ()
    foreign_branch: bool = False
    parent: Strength | None = None


class Proceeding(NamedTuple):
    duns: str
    case_id: str
    filed_on: Day
    case: Case
    versions: list[Case]

    @property
    def opened_on(self) -> Day | None:
        """When it was last reported as opening, or as changing kind while open."""
        return next((first.as_of for first in reversed(self._turns) if first.status == "open"), None)

    @property
    def unchanged_since(self) -> Day:
        return self._turns[-1].as_of

    @property
    def _turns(self) -> list[Case]:
        return [next(alike) for _, alike in groupby(self.versions, attrgetter("kind", "status"))]


class Dossier:
    """Each view is worked out when a characteristic or a rule first asks for it."""

    def __init__(self, own: Location, profile: Profile, ties: Ties, policy: Policy, calendar: Calendar) -> None:
        self.duns, self.country, self.facts = own
        self.currency = currency_of(own.country)
        self.profile, self.ties, self.policy, self.calendar = profile, ties, policy, calendar
        self.unrated: set[str] = set()
        """Currencies whose amounts were left out, for want of a rate."""
        self._locations = (own, *ties.branches)

    def without_parent(self) -> Self:
        orphan = copy(self)  # keeps the views already worked out, none of which looks at the parent
        orphan.ties = self.ties._replace(parent=None)
        return orphan

    # Firmographics

    @property
    def industry(self) -> Industry | None:
        return industry_of(self.profile.sic, self.profile.sic_scheme)

    def lacks(self, *values: object) -> bool:
        """Whether a missing firmographic excludes the business."""
        return None in values and not self.policy.assume_eligible

    @property
    def bad_address(self) -> bool:
        return self.profile.address_valid is False or self.lacks(self.profile.address)

    @property
    def has_data(self) -> bool:
        attributes = (standing(history, self.calendar) for history in self.facts.firmographics.values())
        return any(attribute and attribute.value is not None for attribute in attributes) or bool(
            self.has_trade(HISTORY_MONTHS)
            or self.accounts
            or self.activity
            or self.proceedings
            or self.statements
            or self.bureau
            or any(ledger.portfolios for ledger in self._ledgers)
        )

    @lazy
    def bureau(self) -> dict[str, int]:
        ratings = {name: standing(history, self.calendar) for (name,), history in self.facts.bureau.items()}
        return {name: rating.percentile for name, rating in ratings.items() if rating}

    @lazy
    def statements(self) -> list[Statement]:
        """Newest period first."""
        found = filter(None, [standing(history, self.calendar) for history in self.facts.statements.values()])
        return self._converted(sorted(found, key=lambda statement: -statement.period_end), self.currency)

    @lazy
    def activity(self) -> list[Activity]:
        found = filter(None, [standing(history, self.calendar) for history in self.facts.activity.values()])
        return self.calendar.recent(found, ACTIVITY_MONTHS)

    # Legal cases

    @lazy
    def proceedings(self) -> list[Proceeding]:
        """The cases that count: open, or filed in the last six years and not dismissed."""
        return [
            each
            for each in self.all_proceedings
            if each.case.status == "open"
            or (each.case.status != "dismissed" and self.calendar.within(each.filed_on, CASE_MONTHS))
        ]

    @lazy
    def all_proceedings(self) -> list[Proceeding]:
        found = []
        for duns, country, facts in self._locations:
            for (case_id,), history in facts.cases.items():
                if versions := counting(history, self.calendar):
                    [case] = self._converted(versions[-1:], currency_of(country))
                    found.append(Proceeding(duns, case_id, _filed_on(versions), case, versions))
        return sorted(found, key=lambda each: (each.filed_on, each.duns, each.case_id))

    @lazy
    def open_kinds(self) -> set[CaseKind]:
        return {each.case.kind for each in self.proceedings if each.case.status == "open"}

    @property
    def has_open_failure(self) -> bool:
        return not FAILURE_KINDS.isdisjoint(self.open_kinds)

    # Trade and the user's ledger

    @lazy
    def ledger(self) -> Ledger:
        return Ledger(self.facts.invoices, self.calendar, self.currency)

    def has_trade(self, months: int) -> bool:
        reported = chain(*[history for _, history in self._reported_trade], self._invoice_experiences)
        return bool(self.calendar.recent(reported, months))

    @lazy
    def trade_histories(self) -> list[list[Trade]]:
        """Each account's undisputed months, newest first. An invoice is an account with one month."""
        return [history for _, history in self._trade] + [[invoice] for invoice in self._invoice_experiences]

    @lazy
    def experiences(self) -> list[Trade]:
        """What the payment index takes: the newest of each account in the last 12 months."""
        return self.calendar.recent([history[0] for history in self.trade_histories], 12)

    @lazy
    def payment_index(self) -> int | None:
        if not self.experiences:
            return None
        start = add_months(self.calendar.today, -12)  # `experiences` has told the calendar of this window
        suppliers = {supplier for supplier, history in self._trade if history[0].as_of > start}
        enough = len(suppliers) > 1 or any(invoice.as_of > start for invoice in self._invoice_experiences)
        return payment_index(self.experiences, enough_suppliers=enough)

    @lazy
    def balance_by_bucket(self) -> list[float]:
        """What is owed on trade: current, 1-30, 31-60, 61-90 and 91+ days late."""
        rows = [experience.buckets for experience in self.experiences if experience.buckets]
        not_due = [
            float(item.owed) * (self._rate(item.currency) or 0)
            for ledger in self._ledgers
            for item in ledger.open
            if item.ages and not self.calendar.reached(item.invoice.due_on + 1)
        ]
        return [sum(column) for column in zip((sum(not_due), 0, 0, 0, 0), *rows, strict=True)]

    # Financial accounts

    @lazy
    def accounts(self) -> list[list[Account]]:
        """Each account's months, newest first."""
        return [history for _, history in self._monthly(lambda facts: facts.accounts)]

    @lazy
    def open_accounts(self) -> list[Account]:
        """The newest snapshot, in the last 12 months, of each open account."""
        return self.calendar.recent([history[0] for history in self.accounts if not history[0].closed], 12)

    @lazy
    def delinquencies(self) -> list[Obligation]:
        """Every slow or negative month of every account, trade or financial, newest first."""
        months: Iterator[Obligation] = chain(*self.trade_histories, *self.accounts)
        return sorted([month for month in months if month.days_late or month.negative], key=_as_of, reverse=True)

    @lazy
    def _reported_trade(self) -> list[tuple[str, list[Trade]]]:
        return self._monthly(lambda facts: facts.trade)

    @lazy
    def _trade(self) -> list[tuple[str, list[Trade]]]:
        return [
            (supplier, undisputed)
            for supplier, history in self._reported_trade
            if (undisputed := list(filterfalse(_disputed, history)))
        ]

    @lazy
    def _ledgers(self) -> list[Ledger]:
        branches = [branch for branch in self.ties.branches if branch.facts.invoices]
        return [self.ledger, *(Ledger(b.facts.invoices, self.calendar, currency_of(b.country)) for b in branches)]

    @lazy
    def _invoice_experiences(self) -> list[Trade]:
        found = []
        for ledger in self._ledgers:
            for invoice in ledger.settled:
                if invoice.paid_on and invoice.amount > 0 and not invoice.disputed:
                    days = invoice.paid_on - invoice.due_on
                    rate = self._rate(invoice.currency or ledger.home_currency)
                    found.append(_experience(invoice.paid_on, days, float(invoice.amount), 0.0, rate))
            for item in ledger.open:
                if item.ages and (days := self.calendar.days_since(item.invoice.due_on)):
                    amounts = float(item.invoice.amount), float(item.owed)
                    found.append(_experience(self.calendar.today, days, *amounts, self._rate(item.currency)))
        return found

    def _monthly(self, book: Callable[[Facts], Book[P]]) -> list[tuple[str, list[P]]]:
        found = []
        for _, country, facts in self._locations:
            currency = currency_of(country)
            for (creditor, _), history in book(facts).items():
                if months := monthly(history, self.calendar, HISTORY_MONTHS):
                    found.append((creditor, self._converted(months, currency)))
        return found

    def _converted(self, facts: list[P], home_currency: str) -> list[P]:
        currency = self.currency
        if home_currency == currency and not any(map(_currency, facts)):
            return facts
        return [
            fact if (source := fact.currency or home_currency) == currency else fact.converted(self._rate(source))
            for fact in facts
        ]

    def _rate(self, source: str) -> float | None:
        rate = self.policy.rate(source, self.currency)
        if rate is None:
            self.unrated.add(source)
        return rate


def _experience(day: Day, days_beyond_terms: int, amount: float, owed: float, rate: float | None) -> Trade:
    buckets = None
    if owed:
        late = bisect_right(BUCKET_FIRST_DAYS, days_beyond_terms) - 1
        buckets = tuple([owed if bucket == late else 0.0 for bucket in range(len(BUCKET_FIRST_DAYS))])
    days_late = max(days_beyond_terms, 0)
    experience = Trade(day, 0, False, (), None, days_late, False, owed, owed, amount, buckets, days_beyond_terms)
    return experience if rate == 1 else experience.converted(rate)


def _filed_on(versions: list[Case]) -> Day:
    return next((version.filed_on for version in reversed(versions) if version.filed_on), versions[0].as_of)
