"""Checks the choice of a ledger's columns against what all its columns hold.

A column that certainly bears on the total is taken into use. One that may do so refuses the file, until a flag says.
"""

import re
from collections.abc import Sequence
from typing import NoReturn

from streams.ingest import headers
from streams.ingest.cells import numbers, words
from streams.ingest.layouts.column_profiles import ColumnProfile
from streams.ingest.layouts.ledger_columns import MAY_BE_THE_SELLER, columns_for, has_amount, is_local
from streams.ingest.layouts.ledger_evidence import LedgerEvidence
from streams.ingest.options import FileError, TableOptions, map_flag, means_flag
from streams.ingest.systems.meanings import CREDITS, DEBITS, Meanings, hints_in, says_only

_ACCOUNT = frozenset(map(words.key, f"{headers.ACCOUNT_NUMBER}, konto, kontonummer, konto nr".split(",")))
_YES_OR_NO = frozenset({"yes", "y", "true", "1", "no", "n", "false", "0"})
_NAME = re.compile(r"[^\W\d]{3}|[\u3400-\u9fff]{2}")
_MOST_TAX = 1.3
_SAME_SHARE = 0.004
_LARGEST_COUNT = 400
_RECEIVABLES = re.compile(r"(accounts|trade) receivables?|(trade )?debtors( control( account)?)?", re.I)
_OF_CREDITS = frozenset({"cn", "cm", "cr", "crn", "scn", "rinv", "nc", "av", "gs", "pmt", "pay"})
_LONG_ID = re.compile(r"[0-9]{13,}000")  # a spreadsheet keeps 15 digits


class ColumnReview:
    """Makes one correction at a time to `positions`, after which the table has to be surveyed again."""

    def __init__(
        self,
        location: str,
        header: Sequence[str],
        evidence: LedgerEvidence,
        meanings: Meanings,
        options: TableOptions,
        dismissed: set[int],
    ) -> None:
        """`dismissed` holds the columns that were taken out of use, and is added to."""
        self.positions, self.notes, self.warnings = dict(evidence.positions), list[str](), list[str]()
        self._location, self._header, self._meanings, self._dismissed = location, header, meanings, dismissed
        self._evidence, self._used = evidence, evidence.used
        self._stated = {*options.columns, *options.constants}
        self._unused = {
            position: profile
            for position, profile in evidence.unused.items()
            if profile.values and position not in dismissed
        }

    @property
    def _has_lines(self) -> bool:
        return any("line" in hints_in(profile.header) for profile in self._unused.values())

    def revise(self) -> bool:
        """Make the first correction that the evidence calls for, and say whether there was one. Raises FileError."""
        checks = (
            *(
                self._journal,
                self._identifiers,
                self._repeats,
                self._cleared_balances,
                self._balance,
                self._gross_amount,
                self._net_amount,
            ),
            *(self._named_payments, self._marks, self._flags, self._signs, self._currency),
            *(self._unnamed_payments, self._customer, self._payment_rows, self._codes, self._unsigned_credits),
        )
        return any(check() for check in checks)

    def _journal(self) -> bool:
        """Refuse a journal, which has each invoice twice: in the receivables, and in the sales."""
        if not {"debit", "credit"} <= {word for name in self._header for word in headers.words_of(name)}:
            return False
        for profile in (*self._used.values(), *self._unused.values()):
            if 0 < len(found := sorted(filter(_RECEIVABLES.fullmatch, profile.values))) < len(profile.values):
                advice = f"export only the rows of {found[0]!r}, or a report of open invoices"
                self._refuse(f"{profile} has several accounts, so this is a journal and not a ledger", advice)
        return False

    def _identifiers(self) -> bool:
        """Drop ids that a spreadsheet rounded or that belong to the seller, where names can serve in their place."""
        if "invoice" in self._evidence.rounded - self._stated and not self._has_lines:
            return self._drop("invoice", "a spreadsheet has rounded its digits away")
        if "customer_id" in self._stated or not self._used.keys() >= {"customer_id", "name"}:
            return False
        if "customer_id" in self._evidence.rounded and not self._used["name"].blanks:
            return self._drop("customer_id", "a spreadsheet has rounded its digits away, so customers go by name")
        ids = {words.text(each) for each, _ in self._evidence.customers} - {""}
        names = {words.slug(words.text(name)) for each, name in self._evidence.customers if words.text(each)} - {""}
        if len(ids) < len(names) and all(map(_LONG_ID.fullmatch, ids)):
            return self._drop("customer_id", "a spreadsheet has rounded its digits away, so customers go by name")
        if words.key(self._used["customer_id"].header) in _ACCOUNT and 0 < 2 * len(ids) <= len(names):
            return self._drop("customer_id", "its accounts are shared by several names, so they are not customers")
        return False

    def _repeats(self) -> bool:
        """Find the invoice numbers of a ledger whose rows repeat, since those may be the lines of one invoice."""
        if not self._evidence.rows_repeat or not self._is_free("invoice"):
            return False
        if not self.positions.keys() & {"amount", "open_amount", "paid_amount"}:
            return False
        for position in columns_for("invoice", self._header):
            if position in self._unused:
                return self._use("invoice", position, "invoice numbers")
        for profile in self._unused.values():
            if "line" in hints_in(profile.header):
                advice = "name the invoice numbers with --map invoice=COLUMN, or add --map invoice= to count every row"
                self._refuse(f"rows repeat beside {profile}, so they may be the lines of one invoice", advice)
        return False

    def _cleared_balances(self) -> bool:
        """Check a lone column of open amounts that stay as they are on rows with a date of payment."""
        balance, paid_on = self._used.get("open_amount"), self._used.get("paid_on")
        if not (balance and paid_on and paid_on.values) or self._evidence.reference != "open_amount":
            return False
        if balance.blanks or self._evidence.has_zeros or "open_amount" in self._stated:
            return False
        flagged = any(each.holds_flags and hints_in(each.header) & {"open", "paid"} for each in self._unused.values())
        if not flagged and not self.positions.keys() & {"is_open", "is_paid"}:
            advice = f"add {_flag('amount', balance)} if those are paid, or else {_flag('open_amount', balance)}"
            self._refuse(f"{balance} has an amount even on rows with a date in {paid_on}", advice)
        self.positions["amount"] = self.positions["open_amount"]
        return self._drop("open_amount", "it keeps the amounts of invoices that have been paid")

    def _balance(self) -> bool:
        """Check that the column of open amounts holds what is open on each invoice."""
        evidence, balance = self._evidence, self._used.get("open_amount")
        if balance is None or "open_amount" in self._stated:
            return False
        if evidence.running_steps * 2 > evidence.balance_steps and (balance.above or "debit" in self.positions):
            return self._drop("open_amount", "it is a running balance")
        if "debit" in self.positions and balance.blanks:
            if "sign" in self.positions:
                self._dismissed.add(self.positions.pop("sign"))  # it is the balance's
            return self._drop("open_amount", "only some rows have it, so debits and credits are added up")
        if evidence.repeated_steps and "invoice" not in self.positions:
            self._refuse(f"{balance} repeats a balance that is more than the row's amount", "export invoice numbers")
        if evidence.repeated_steps and evidence.reference == "amount" and not (self._has_lines or balance.below):
            advice = f"add --map open_amount= if so, to read the amounts, or else {_flag('open_amount', balance)}"
            self._refuse(f"{balance} is the same on several invoices, so it may be the customer's whole", advice)
        if balance.below or balance.zero or "due" not in headers.words_of(balance.header):
            return False
        # "Amount due" is often what fell due, and then another column says what is left of it.
        for position in columns_for("open_amount", self._header):
            left = self._unused.get(position)
            if left and left.within_amounts and (left.below or left.zero) and not is_local(left.header):
                self.positions.setdefault("amount", self.positions["open_amount"])
                return self._use("open_amount", position, "what is still open")
        paid = self._used.get("paid_amount")
        if paid and paid.within_amounts and (paid.equal or paid.below):
            if "amount" in self.positions or (paid.equal and not paid.above):
                self.positions.setdefault("amount", self.positions["open_amount"])
                return self._drop("open_amount", f"it takes no account of {paid}")
            before, after = _flag("amount", balance), _flag("open_amount", balance)
            self._refuse(f"{balance} may be before or after {paid}", f"add {before} if before, or {after} if after")
        return False

    def _gross_amount(self) -> bool:
        """Prefer a total with tax to an amount without it, and refuse a sum of lines that would leave tax out."""
        amount = self._used.get("amount")
        if amount and "amount" not in self._stated:
            if amount.rows and not amount.values:
                return self._without_amounts()
            balance = self._used.get("open_amount")
            for position in columns_for("amount", self._header) if not balance or balance.above else ():
                gross = self._unused.get(position)
                if not gross or not gross.above or gross.below or gross.zero or gross.blanks:
                    continue
                if (gross.highest_share <= _MOST_TAX or self._has_lines) and "(" not in gross.header:
                    return self._use("amount", position, f"the whole amount, of which {amount} is a part")
        if self.positions.keys() & {"amount", "open_amount", "line_amount", "debit"} or "tax_amount" in self._stated:
            return False
        for profile in self._unused.values():
            rates = [value for value in profile.values if re.search("[1-9]", value) and value[0].isdigit()]
            discount = "discount" in headers.words_of(profile.header)
            counted = "net_amount" in self.positions if discount else "tax_amount" in self.positions
            if "tax" in hints_in(profile.header) and rates and not counted:
                advice = "export each invoice's total, or add --map tax_amount= to take the amounts as they are"
                self._refuse(f"its amounts leave out {profile}", advice)
        return False

    def _net_amount(self) -> bool:
        """Add the tax to an amount that leaves it out, where nothing else says what is owed."""
        amount = self._used.get("amount")
        taxes = [n for n in columns_for("tax_amount", self._header) if n in self._unused and self._unused[n].below]
        if not amount or not taxes or "open_amount" in self.positions or self._stated & {"amount", "tax_amount"}:
            return False
        if not {"excl", "ex", "excluding", "net", "before", "ht", "netto"}.isdisjoint(headers.words_of(amount.header)):
            self.positions["net_amount"] = self.positions.pop("amount")
            return self._use("tax_amount", taxes[0], f"tax to be added to {amount}")
        if self._evidence.is_priced:
            added = f"{_flag('net_amount', amount)} {_flag('tax_amount', self._unused[taxes[0]])}"
            advice = f"add {added} if so, or else {_flag('line_amount', amount)} --map tax_amount="
            self._refuse(f"{amount} is quantity times price, so {self._unused[taxes[0]]} may come on top", advice)
        return False

    def _without_amounts(self) -> bool:
        """Fall back on the parts of the amount, where the column for the whole is empty."""
        parts = ("line_amount", "net_amount", "tax_amount", "quantity", "unit_price")
        found = {field: n for field in parts for n in columns_for(field, self._header)[::-1] if n in self._unused}
        if not has_amount(found) or "open_amount" in self.positions:
            return False
        self.positions |= found
        return self._drop("amount", "it is empty")

    def _named_payments(self) -> bool:
        """Use a column whose header and values both say what is open or paid."""
        if "open_amount" in self.positions and "Paid" not in map(str.title, self._header):
            return False
        if self._evidence.buckets_differ and self._is_free("open_amount"):
            self.positions |= {f"open_amount+{position}": position for position in self._evidence.buckets}
            self.notes.append("What is open on each invoice is the sum of its age buckets.")
            return True
        for position, profile in self._unused.items():
            hints = hints_in(profile.header)
            if hints & {"unrelated", "tax", "part", "status"} or not hints & {"open", "paid"}:
                continue
            if "open_amount" in self.positions and words.key(profile.header) != "paid":
                continue
            is_open = "open" in hints
            if profile.holds_flags and not profile.values <= {"0"}:
                field = "is_open" if is_open else "is_paid"
                if "open_amount" in self.positions:
                    continue
            elif profile.holds_dates and not is_open:
                field = "paid_on"
            elif profile.within_amounts and (profile.equal or not is_open):
                field = "open_amount" if is_open else "paid_amount"
            else:
                continue
            if self._is_free(field):
                return self._use(field, position, "what is still open" if is_open else "what has been paid")
        return False

    def _marks(self) -> bool:
        """Use a column that marks invoices as drafts, void, written off or paid."""
        telling = {"void", "written_off"} | (set() if "open_amount" in self.positions else {"paid", "partial"})
        for position, profile in self._unused.items():
            hints = hints_in(profile.header)
            if "unrelated" in hints:
                continue
            if "void" in hints and _marks_some_rows(profile) and "is_void" not in self._stated:
                if self._is_free("is_void") and says_only(profile.header, "void"):
                    return self._use("is_void", position, "a mark of void invoices")
                advice = f"add {_flag('is_void', profile)} if so, or else --map is_void="
                if "is_void" in self.positions:
                    advice = f"leave those rows out, or add {_flag('is_void', self._header[self.positions['is_void']])}"
                self._refuse(f"{profile} may mark void invoices", advice)
            written = [value for value in profile.values if words.key(value) not in _YES_OR_NO]
            meant = {value: self._meanings.status(value) for value in written if not value.isdigit()}
            marks = sorted(value for value, meaning in meant.items() if meaning in telling)
            doubtful = sorted(filter(self._meanings.may_be_void, written)) if "status" in hints else []
            if not (marks := marks or doubtful) or "second_status" in self._stated:
                continue
            field = "status" if self._is_free("status") else "second_status"
            if field == "second_status" and "status" not in self.positions:
                continue  # the user has said that there is no status
            if self._is_free(field) and (
                says_only(profile.header, "status") or (all(meant.values()) and "status" not in hints)
            ):
                return self._use(field, position, "a status")
            advice = f"add {_flag('second_status', profile)} if that is the invoice's status, or else"
            self._refuse(f"{profile} has marks such as {marks[0]!r}", f"{advice} --map second_status=")
        return False

    def _flags(self) -> bool:
        """Use a column of yes and no that marks credit notes, and ask about one that says what is posted."""
        for position, profile in self._unused.items():
            if not profile.holds_flags or not _marks_some_rows(profile):
                continue
            is_signed = self.positions.keys() & {"sign", "document_type"}
            if self._is_free("is_credit") and not is_signed and _names_credit_notes(profile.header):
                return self._use("is_credit", position, "a mark of credit notes")
            posted = set(headers.words_of(profile.header)) - {"is"} == {"posted"}
            if self._is_free("is_posted") and posted and not all(map(words.flag, profile.values)):
                advice = f"add {_flag('is_posted', profile)} if those are drafts, or else --map is_posted="
                self._refuse(f"{profile} says that some rows are not posted", advice)
        return False

    def _signs(self) -> bool:
        """Use a column that tells credits from debts."""
        for position, profile in self._unused.items():
            keys = set(map(words.key, profile.values))
            if self._is_free("sign") and profile.values == {"+"} and profile.blanks:  # a dash counts as a blank
                return self._use("sign", position, "plus and minus signs")
            if self._is_free("sign") and keys <= DEBITS | CREDITS and keys & DEBITS and keys & CREDITS:
                if min(map(len, keys)) > 1:
                    return self._use("sign", position, "debit and credit codes")
                if len(keys) == 2 and "unrelated" not in hints_in(profile.header):
                    advice = f"add {_flag('sign', profile)} if so, or else --map sign="
                    self._refuse(f"{profile} may hold debit and credit codes", advice)
            types = set(map(self._meanings.document_type, profile.values))
            mixed = "invoice" in types or (types == {"credit"} and profile.blanks and min(map(len, keys)) > 6)
            if mixed and types & {"credit", "no_debt"} and not profile.many and "document_type" not in self._stated:
                if hints_in(profile.header) & {"line", "status"} or "document_type" in self.positions:
                    continue
                if "unrelated" in hints_in(profile.header) and (None in types or "credit" not in types):
                    continue
                if sum(map(bool, map(self._meanings.document_type, profile.values))) * 2 <= len(profile.values):
                    continue  # such as the codes of states, some of which are also those of documents
                if None not in types and max(map(len, keys)) > 3:
                    return self._use("document_type", position, "document types")
                advice = f"add {_flag('document_type', profile)} if so, or else --map document_type="
                self._refuse(f"{profile} may tell credits from invoices", advice)
        return False

    def _currency(self) -> bool:
        """Use a column of currency codes, but not one of invoices' currencies beside amounts in the ledger's own."""
        owed = self._header[self.positions.get("open_amount", self.positions.get(self._evidence.reference or "", 0))]
        if (used := self._used.get("currency")) and "currency" not in self._stated:
            foreign = any(
                "foreign" in words.key(each.header) and each.above + each.below for each in self._unused.values()
            )
            varies = len(used.values) + bool(used.blanks) > 1
            named = headers.currency_in(owed)
            if named.isalpha() and numbers.is_common_currency(named) and len(used.values) > 1:
                return self._drop("currency", f"column {owed!r} names its own currency")
            if used.values and not is_local(used.header) and (is_local(owed) or foreign) and varies:
                return self._drop("currency", f"column {owed!r} is in the ledger's own currency")
        found = {
            position: profile
            for position, profile in self._unused.items()
            if all(map(numbers.is_currency_code, profile.values))
            and ("currency" in hints_in(profile.header) or any(map(numbers.is_common_currency, profile.values)))
        }
        found = {n: each for n, each in found.items() if is_local(each.header) == is_local(owed)} or {
            n: each for n, each in found.items() if len(each.values) == 1
        }
        if not found or not self._is_free("currency"):
            return False
        first, *others = found.values()
        if any(other.values != first.values for other in others):
            advice = " or ".join(_flag("currency", profile) for profile in found.values())
            self._refuse("several columns hold currencies", f"say which is that of {owed!r}, with {advice}")
        return self._use("currency", next(iter(found)), "currency codes")

    def _unnamed_payments(self) -> bool:
        """Refuse a column whose values look like what is open or paid, though its header does not say which."""
        if any(field.startswith("open_amount") for field in [*self.positions, *self._stated]):
            return False
        knows = not {*self.positions, *self._stated}.isdisjoint(("paid_on", "paid_amount", "is_paid", "is_open"))
        statuses = self._used["status"].values if "status" in self._used else ()
        knows |= any(self._meanings.status(value) == "paid" or "open" in hints_in(value) for value in statuses)
        for profile in self._unused.values():
            hints = hints_in(profile.header)
            if "reduction" in hints and profile.within_amounts and profile.below and not profile.holds_flags:
                if "credited_amount" in self._stated:
                    continue
                advice = f"add {_flag('credited_amount', profile)} if it does, or else --map credited_amount="
                self._refuse(f"{profile} may come off what is owed", advice)
            if _is_explained(profile):
                continue
            if _may_be_open_or_paid(profile, self._has_lines) or _is_named_like_a_payment(profile):
                choices = f"{_flag('open_amount', profile)} or {_flag('paid_amount', profile)}"
                if "paid_amount" in self.positions:
                    choices = f"{_flag('open_amount', profile)} if it is what is open, "
                    choices += f"{_flag('credited_amount', profile)} if it comes off that"
                reason = f"{profile} has amounts within the invoices', so it may be what is open or what is paid"
                self._refuse(reason, f"add {choices}, or else --map open_amount=")
            if not knows and profile.holds_dates and profile.blanks and "void" not in hints:
                advice = f"add {_flag('paid_on', profile)} if so, or else --map paid_on="
                self._refuse(f"{profile} has dates on some rows, which may be those of payment", advice)
            if not knows and _is_an_unnamed_flag(profile):
                advice = f"add {_flag('is_paid', profile)} or {_flag('is_open', profile)}, or else --map is_paid="
                self._refuse(f"{profile} may say which invoices are paid", advice)
        return False

    def _customer(self) -> bool:
        """Refuse one customer on every row, under a header that may be the seller's, while other names vary."""
        chosen = {field: self._used[field] for field in ("name", "customer_id") if field in self._used}
        if not chosen or self._stated & {"name", "customer_id", "duns"} or "duns" in self.positions:
            return False
        if any(
            len(each.values) > 1 or words.key(each.header) not in MAY_BE_THE_SELLER | _ACCOUNT
            for each in chosen.values()
        ):
            return False
        for profile in self._unused.values():
            named = len(profile.values) > 1 and all(map(_NAME.search, profile.values))
            if named and not hints_in(profile.header) & {"text", "line", "status"} and not profile.holds_dates:
                field, constant = next(iter(chosen.items()))
                theirs = _flag("name", profile) + (" --map customer_id=" if "customer_id" in chosen else "")
                reason = f"{constant} is the same on every row, so it may be your own, while {profile} varies"
                self._refuse(reason, f"add {theirs} if that holds the customers, or else {_flag(field, constant)}")
        return False

    def _payment_rows(self) -> bool:
        """Refuse rows of payments beside invoices that are marked as paid, since they may be counted twice."""
        types, status = self._used.get("document_type"), self._used.get("status")
        if types is None or "open_amount" in self.positions:
            return False
        marked = [self._used[field].values for field in ("paid_on", "paid_amount") if field in self._used]
        if not any(marked) and not (status and status.blanks and "paid" in map(self._meanings.status, status.values)):
            return False
        for kind in sorted(types.values):
            is_credit = self._meanings.document_type(kind) == "credit" and not self._meanings.is_defined(kind)
            if is_credit and says_only(kind, "paid"):
                shown, separate = (means_flag(kind, meaning) for meaning in ("no_debt", "credit"))
                advice = f"add {shown} if the invoices already show those payments, or else {separate}"
                self._refuse(f"it has rows of type {kind!r}, and marks invoices as paid too", advice, "means")
        return False

    def _codes(self) -> bool:
        """Refuse document types, and statuses in figures, whose meaning nobody has given."""
        if self._evidence.unknown_types and "sign" not in self.positions:
            first, *_ = unknown = sorted(self._evidence.unknown_types)
            reason = f"{self._used['document_type']} has types that are not known: {', '.join(unknown[:10])}"
            advice = f"say what each is, as in {means_flag(first, 'invoice')} (or =credit, or =no_debt)"
            self._refuse(reason, f"{advice}; if the column holds no document types, add --map document_type=", "means")
        for marks in filter(None, map(self._used.get, ("status", "second_status"))):
            for value in sorted(filter(self._meanings.may_be_void, marks.values)):
                advice = f"add {means_flag(value, 'void')} if so, or else {means_flag(value, 'open')}"
                self._refuse(f"{marks} has {value!r}, which may mean that there is no debt", advice, "means")
        status = self._used.get("status")
        if status is None or "status" in self._stated or "paid" in hints_in(status.header):
            return False
        codes = [each for each in status.values if each.isdigit() or words.key(each) in _YES_OR_NO]
        if unknown := sorted(code for code in codes if not self._meanings.is_defined(code)):
            advice = f"say what each is, as in --means {unknown[0]}=open (or =paid, or =void), or add --map status="
            self._refuse(f"{status} has codes that are not known: {', '.join(unknown[:10])}", advice, "means")
        return False

    def _unsigned_credits(self) -> bool:
        """Refuse positive rows that may be credits: by their numbers, or by a type whose other rows are negative."""
        evidence, defined = self._evidence, self._meanings.is_defined
        for kind, signs in sorted(evidence.signs.items()):
            if len(signs) > 1 and not defined(kind) and self.positions.keys().isdisjoint(("sign", "debit")):
                advice = f"add {means_flag(kind, 'signed')} if some are reversals, or else {means_flag(kind, 'credit')}"
                self._refuse(f"rows of type {kind!r} have both signs", advice, "means")
        if len(evidence.prefixes) < 2 or self.positions.keys() & {"is_credit", "debit"}:
            return False
        for prefix in sorted(evidence.prefixes):
            if prefix.lower() in _OF_CREDITS and not defined(prefix) and not self._meanings.is_credit_number(prefix):
                advice = f"add {means_flag(prefix, 'credit')} if so, or else {means_flag(prefix, 'invoice')}"
                self._refuse(
                    f"numbers that begin with {prefix} may be credits, though they have no sign", advice, "means"
                )
        return False

    def _is_free(self, field: str) -> bool:
        return field not in self.positions and field not in self._stated

    def _use(self, field: str, position: int, what: str) -> bool:
        if field in self.positions:
            self._dismissed.add(self.positions[field])
        self.positions[field] = position
        self.notes.append(f"Column {self._unused[position].header} is read as {what}, going by its values.")
        return True

    def _drop(self, field: str, why: str) -> bool:
        self._dismissed.add(position := self.positions.pop(field))
        self.warnings.append(f"Column {self._header[position]} is not read as {field}: {why}.")
        return True

    def _refuse(self, reason: str, advice: str, option: str = "columns") -> NoReturn:
        raise FileError(self._location, f"{reason}; {advice}", option)


def _may_be_open_or_paid(profile: ColumnProfile, has_lines: bool) -> bool:
    """Whether a column holds money within the invoices' amounts, other than a copy of them or one share, as tax is."""
    above_a_line = has_lines and profile.holds_numbers and profile.fractional  # an invoice's figure exceeds a line's
    if not (profile.within_amounts or above_a_line) or profile.holds_flags or profile.holds_dates:
        return False
    is_constant = len(profile.values) == 1 and profile.numbers > 2 and not profile.blanks and not profile.zero
    if is_constant or (not profile.equal and not profile.fractional and profile.largest < _LARGEST_COUNT):
        return False
    one_share = profile.highest_share - profile.lowest_share < _SAME_SHARE
    one_share &= not _MOST_TAX - 1 < profile.highest_share < 1 / _MOST_TAX  # no tax is that large
    return bool(profile.zero or profile.blanks or not one_share or (profile.below and profile.numbers < 3))


def _is_explained(profile: ColumnProfile) -> bool:
    """Whether a column's header says that it is something other than what is open or paid, and its values agree."""
    hints = hints_in(profile.header)
    if "unrelated" in hints:  # yet an "Overdue amount" that is part of some invoices shows that they were partly paid
        return not (profile.within_amounts and profile.below and profile.equal)
    if "tax" in hints and profile.highest_share <= _MOST_TAX - 1:
        return True
    return bool(hints & {"tax", "part", "line"}) and not hints & {"open", "paid"}


def _names_credit_notes(header: str) -> bool:
    """Whether a header asks if the row is a credit note. "Credit" alone may ask if it was sold on credit."""
    return says_only(header, "credit") and words.key(header) not in ("credit", "note", "memo")


def _is_named_like_a_payment(profile: ColumnProfile) -> bool:
    hints = hints_in(profile.header)
    return profile.holds_numbers and bool(
        hints & {"open", "paid"} if profile.below else "open" in hints and profile.zero
    )


def _is_an_unnamed_flag(profile: ColumnProfile) -> bool:
    return profile.holds_flags and len(set(map(words.flag, profile.values))) > 1 and not hints_in(profile.header)


def _marks_some_rows(profile: ColumnProfile) -> bool:
    return profile.holds_dates or (profile.holds_flags and any(map(words.flag, profile.values)))


def _flag(field: str, column: ColumnProfile | str) -> str:
    return map_flag(field, column if isinstance(column, str) else column.header)
