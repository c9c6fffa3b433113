"""Converts the legal events in a Direct+ reply: its filings where it lists them, and else its yes-or-no indicators."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from streams.ingest.cells.words import key
from streams.ingest.direct_plus.fields import Fields, at, stated

PREFIX = "dnb:"
OpenCases = dict[str, tuple[str, date]]
"""The kind of each open case, and the day from which it has been so."""

# Each group of filings, with its kind of case and the indicator that says whether any of them is open.
_GROUPS = {
    "suits": ("suit", "hasOpenSuits"),
    "liens": ("lien", "hasOpenLiens"),
    "judgments": ("judgment", "hasOpenJudgments"),
    "claims": ("debt_collection", "hasOpenClaims"),
    "bankruptcy": ("bankruptcy", "hasOpenBankruptcy"),
    "insolvency": ("bankruptcy", "hasInsolvency"),
    "liquidation": ("insolvent_liquidation", "hasLiquidation"),
    "suspensionOfPayments": ("voluntary_arrangement", "hasSuspensionOfPayments"),
}
# Each is looked for, in order, in the letters of a filing's status. Any other status is open.
_STATUSES = {
    "open": ("unsatisfied", "unpaid", "partial", "undischarged", "unreleased", "unsettled"),
    "dismissed": ("dismiss", "withdraw", "vacat", "setaside", "cancel", "void"),
    "satisfied": ("satisf", "paid", "releas", "settled"),
    "ended": ("closed", "discharg", "terminat", "expire", "discontinu"),
}


def legal_events(reported: Fields, known: OpenCases, day: date) -> Iterator[Fields]:
    """Yield the reply's cases, and end those in `known` that it shows to be over. `known` is kept current."""
    for group, (kind, indicator) in _GROUPS.items():
        any_open, prefix = reported.get(indicator), f"{PREFIX}{group}:"
        earlier = {case_id: each for case_id, each in known.items() if case_id.startswith(prefix)}
        cases = list(_filings(at(reported, group, "filings") or [], prefix, kind, any_open))
        if any_open and earlier and not cases:
            continue  # a reply with less detail confirms the cases that are on file
        # Three indicators do not say "open", so where there are filings, those decide.
        explained = any(case["status"] == "open" or "Open" not in indicator for case in cases)
        if any_open and not explained:
            cases.append(_case(f"{prefix}indicator", kind, "open"))
        if cases or any_open is False:
            listed = {case["case_id"] for case in cases}
            cases += [
                _case(case_id, its_kind, "ended")
                for case_id, (its_kind, since) in earlier.items()
                if case_id not in listed and since <= day
            ]
        for case in cases:
            if case["status"] == "open":
                known.setdefault(case["case_id"], (case["kind"], day))
            else:
                known.pop(case["case_id"], None)
            yield case


def _filings(filings: list[Fields], prefix: str, kind: str, any_open: bool | None) -> Iterator[Fields]:
    seen: Counter[str] = Counter()
    for filing in filings:
        # A filing need not have a number, so it is known by its date and its place among that day's.
        seen[filed_on := filing.get("filingDate") or "undated"] += 1
        described = key(at(filing, "status", "description") or "")
        status = next((name for name, words in _STATUSES.items() if any(word in described for word in words)), "open")
        solvent = "membersvoluntary" in key(at(filing, "filingType", "description") or "")
        amount = at(filing, "filingAmount", "value")
        yield _case(
            f"{prefix}{filed_on}:{seen[filed_on]}",
            "solvent_liquidation" if solvent else kind,
            "ended" if status == "open" and any_open is False else status,
        ) | stated(
            filed_on=filing.get("filingDate"),
            amount=amount and Decimal(str(amount)),
            currency=at(filing, "filingAmount", "currency"),
        )


def _case(case_id: str, kind: str, status: str) -> Fields:
    return {"type": "legal_event", "case_id": case_id, "kind": kind, "status": status}
