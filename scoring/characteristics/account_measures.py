"""Building blocks for the SBFE measures. Each aggregates one figure over a set of accounts in a time window."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Literal, TypeVar

from scoring.calendar import month_of
from scoring.characteristics.credit_file import CreditFile
from scoring.characteristics.definition import ratio
from scoring.facts.types import Account, Obligation

Over = Literal["financial", "revolving", "card", "revolving_charge", "installment"]
Window = int | Literal["now"]
Figure = Callable[[Account], float | None]
Measure = Callable[[CreditFile], float | None]
Condition = Callable[[Obligation], bool]
Ob = TypeVar("Ob", bound=Obligation)

_KINDS: dict[Over, tuple[str, ...]] = {
    "revolving": ("card", "revolving_charge", "credit_line"),
    "card": ("card",),
    "revolving_charge": ("revolving_charge",),
    "installment": ("installment",),
}


def histories(credit_file: CreditFile, over: Over) -> list[list[Account]]:
    """Return the monthly snapshots of each account of the given kinds, newest first."""
    if over == "financial":
        return credit_file.accounts
    return [history for history in credit_file.accounts if history[0].kind in _KINDS[over]]


def snapshots(credit_file: CreditFile, over: Over, window: Window) -> list[Account]:
    """Return the snapshots of the last `window` months or, for "now", the newest of each open account."""
    if window != "now":
        return credit_file.calendar.recent(chain(*histories(credit_file, over)), window)
    return [account for account in credit_file.open_accounts if over == "financial" or account.kind in _KINDS[over]]


# Figures of one snapshot


def balance(account: Account) -> float | None:
    return account.owed


def past_due(account: Account) -> float | None:
    return account.past_due or 0.0


def past_due_when_late(days: int) -> Figure:
    return lambda account: past_due(account) if account.days_late >= days else 0.0


def high_credit(account: Account) -> float | None:
    return account.high_credit or account.owed


def limit(account: Account) -> float | None:
    return account.limit or None


def payment(account: Account) -> float | None:
    return account.payment


def unused_credit(account: Account) -> float | None:
    return max(account.limit - (account.owed or 0.0), 0.0) if account.limit else None


def payment_to_limit(account: Account) -> float | None:
    return ratio(account.payment, account.limit)


def payment_to_balance(account: Account) -> float | None:
    return ratio(account.payment, account.owed)


def late(days: int) -> Condition:
    return lambda month: month.days_late >= days


def delinquent(month: Obligation) -> bool:
    return month.days_late > 0 or month.negative


# Aggregates


def mean(values: list[float]) -> float:
    return sum(values) / len(values)


def aggregate(how: Callable[[list[float]], float], figure: Figure, over: Over, window: Window) -> Measure:
    """Make a measure that applies `how`, such as `max`, to a figure of every snapshot that reports it."""

    def measure(credit_file: CreditFile) -> float | None:
        values = [value for value in map(figure, snapshots(credit_file, over, window)) if value is not None]
        return how(values) if values else None

    return measure


def ratio_of_sums(part: Figure, whole: Figure, over: Over, window: Window) -> Measure:
    """Make a measure that divides one figure's sum by another's, over the snapshots that report both."""

    def measure(credit_file: CreditFile) -> float | None:
        pairs = [(part(account), whole(account)) for account in snapshots(credit_file, over, window)]
        known = [(above, below) for above, below in pairs if above is not None and below is not None]
        return ratio(sum([above for above, _ in known]), sum([below for _, below in known]))

    return measure


def velocity(how: Callable[[list[float]], float], figure: Figure, over: Over, window: Window) -> Measure:
    """Make a measure that applies `how` to a figure's relative changes from one calendar month to the next."""

    def measure(credit_file: CreditFile) -> float | None:
        changes = []
        for history in histories(credit_file, over):
            if window == "now":
                months = [] if history[0].closed else credit_file.calendar.recent(history[:1], 12)
            else:
                months = credit_file.calendar.recent(history, window)
            for month, earlier in zip(months, history[1:], strict=False):
                now, before = figure(month), figure(earlier)
                if month_of(month.as_of) == month_of(earlier.as_of) + 1 and now is not None and before and before > 0:
                    changes.append((now - before) / before)
        return how(changes) if changes else None

    return measure


def count_accounts(
    credit_file: CreditFile, accounts: Sequence[Sequence[Ob]], holds: Callable[[Ob], bool], months: int
) -> int:
    """Count the accounts for which the condition held in some month of the window."""
    newest_where_it_held = (next(filter(holds, history), None) for history in accounts)
    return len(credit_file.calendar.recent(filter(None, newest_where_it_held), months))


def share_of_accounts(
    credit_file: CreditFile, accounts: Sequence[Sequence[Ob]], holds: Callable[[Ob], bool], months: int = 12
) -> float | None:
    """Return the share of the accounts reported in the window for which the condition held in some month."""
    reported = credit_file.calendar.recent([history[0] for history in accounts], months)
    return ratio(count_accounts(credit_file, accounts, holds, months), len(reported))


def share_of_any_late(credit_file: CreditFile, days: int) -> float | None:
    """Return the share of trade and financial accounts that were at least `days` late in the last 12 months."""
    financial = credit_file.calendar.recent([history[0] for history in credit_file.accounts], 12)
    return ratio(credit_file.lateness.accounts_late(days, 12), len(credit_file.experiences) + len(financial))


def worst_monthly_share(days: int, months: int) -> Measure:
    """Make a measure of the highest share of accounts at least `days` late in any one month of the window."""
    return lambda credit_file: max(
        (month.share_late(days) for month in credit_file.months(months).values()), default=None
    )
