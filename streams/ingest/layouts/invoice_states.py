"""Works out what is still owed on an invoice, from the many ways in which ledgers say it."""

from collections.abc import Collection
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from schemas.wire import InvalidRecordError
from streams.ingest.cells.words import key


def _keys(names: str) -> frozenset[str]:
    return frozenset(map(key, names.split(",")))


_PAID = _keys("paid, paid in full, fully paid, settled, cleared, closed, fully applied, yes, y, true, 1, bezahlt")
_NEVER_OWED = _keys("void, voided, draft, deleted, cancelled, canceled, reversed, storniert")
_WRITTEN_OFF = _keys("written off, write off, bad debt, uncollectible, uncollectable, charged off, ausgebucht")
_DISPUTED = _keys("disputed, in dispute, dispute, in query")
_OPEN = _keys(
    """open, unpaid, not paid, outstanding, overdue, past due, due, not due, current, late, sent, viewed, issued,
    posted, pending, approved, authorised, authorized, awaiting payment, no, n, false, 0, offen"""
)
_CREDITS = _keys("credit, credit note, credit memo, sales credit note, payment, overpayment, prepayment, gutschrift")
_NOT_DEBTS = _keys("estimate, quote, quotation, sales order, pro forma, bill, accpay, sales receipt")
_ZERO = Decimal(0)
_LATEST_WRITE_OFF = timedelta(days=180)


def normalise_invoice(row: dict[str, Any], columns: Collection[str], last_day: date, *, recognised: bool) -> str | None:
    """Rewrite the row's amounts and dates as the event schema expects. Return what had to be assumed, if anything.

    `last_day` is the last day that the ledger knows of.
    """
    assumption = None
    if "amount" not in row:
        if "open_amount" not in row:
            raise InvalidRecordError("amount", "is required")
        row["amount"] = row["open_amount"]
    if "paid_amount" in row:
        row.setdefault("open_amount", (abs(row["amount"]) - abs(row["paid_amount"])) * (-1 if row["amount"] < 0 else 1))
    document = key(row["document_type"]) if "document_type" in row else ""
    if document in _CREDITS:
        row |= {name: -abs(row[name]) for name in ("amount", "open_amount") if name in row}
    if "due_on" not in row:
        if row["amount"] >= 0 or "issued_on" not in row:
            raise InvalidRecordError("due_on", "is required")
        row["due_on"] = row["issued_on"]  # a credit falls due at once

    status = key(row["status"]) if "status" in row else ""
    if status in _NEVER_OWED or document in _NOT_DEBTS:
        row["open_amount"] = _ZERO
        row.pop("paid_on", None)
        row.pop("written_off_on", None)
        assumption = "Rows that are void, drafts or no invoice, and so owe nothing"
    elif status in _WRITTEN_OFF or "written_off_on" in row:
        assumption = _write_off(row, last_day)
    elif status in _PAID:
        row["open_amount"] = _ZERO
    elif status in _DISPUTED:
        row["disputed"] = True
    elif status and status not in _OPEN and "open_amount" not in row and "paid_on" not in row:
        advice = "add a column of open amounts, or pass over the status with --map status="
        raise InvalidRecordError("status", f"{row['status'][:60]!r} does not say what is still owed; {advice}")
    elif "open_amount" in columns and "open_amount" not in row and "paid_on" not in row:
        assumption = "Rows with a blank open amount, taken as wholly unpaid"
    if recognised and row.get("open_amount") and row.pop("paid_on", None):
        assumption = "Rows with a payment date and yet a balance, taken as still open"
    if abs(row.get("open_amount", _ZERO)) > abs(row["amount"]):
        assumption = (
            "Rows that owe more than their amount (if that column is a running balance, add --map open_amount=)"
        )
    return assumption


def _write_off(row: dict[str, Any], last_day: date) -> str | None:
    """Give a written-off row its date and the amount that was lost. Return what had to be assumed, if anything."""
    if not row.get("open_amount") and "paid_amount" in row:
        row["open_amount"] = row["amount"] - row["paid_amount"].copy_sign(row["amount"])
        if not row["open_amount"]:  # some systems count the write-off as a payment
            del row["open_amount"]
    cleared_on = row.pop("paid_on", None)
    if "written_off_on" in row:
        return None
    # Capped, so that old write-offs do not look new in every export.
    likely = max(min(last_day, row["due_on"] + _LATEST_WRITE_OFF), row.get("issued_on", date.min))
    row["written_off_on"] = cleared_on or likely
    return (
        None if cleared_on else "Write-offs with no date, dated on the ledger's last day or at most 180 days past due"
    )
