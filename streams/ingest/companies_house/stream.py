"""Converts records of the Companies House streaming API: profiles, insolvency cases, charges and filings."""

import re
from collections.abc import Callable, Iterator
from datetime import date, datetime
from typing import Any

from schemas.wire import InvalidRecordError
from streams.ingest.companies_house.register import CHARGE, INSOLVENCY, STRIKE_OFF_CASE, CompanyReport, Fields, Register

SOLVENT = "members-voluntary-liquidation"

_CASE_KINDS = {
    SOLVENT: "solvent_liquidation",
    "creditors-voluntary-liquidation": "insolvent_liquidation",
    "compulsory-liquidation": "insolvent_liquidation",
    "in-administration": "administrator_appointed",
    "administration-order": "administrator_appointed",
    "administrative-receiver": "receiver_appointed",
    "scottish-administrative-receiver": "receiver_appointed",
    "receiver-manager": "receiver_appointed",
    "receivership": "receiver_appointed",
    "corporate-voluntary-arrangement": "voluntary_arrangement",
    "corporate-voluntary-arrangement-moratorium": "voluntary_arrangement",
    "moratorium": "voluntary_arrangement",
    "order-of-court-restructuring-plan": "voluntary_arrangement",
    "foreign-insolvency": "bankruptcy",
}
# A liquidation that is concluded does not end here: the company has not recovered.
_ENDINGS = {
    "administration-ended-on",
    "administration-discharged-on",
    "voluntary-arrangement-ended-on",
    "moratorium-ended-on",
    "case-end-on",
}
_NOTICE = ("gazette-notice-",)
_NOTICE_REVERSED = (
    "gazette-filings-brought-up-to-date",
    "dissolution-voluntary-strike-off-discontinued",
    "dissolution-withdrawal-application-strike-off",
)
_DISSOLVED, _RESTORED = ("gazette-dissolved-",), ("restoration-", "administrative-restoration")
_ADDRESS = ("premises", "address_line_1", "address_line_2", "locality", "postal_code")
_COMPANY = re.compile(r"/company/([^/]+)")
_TIMEPOINTS = 10**10

Report = Iterator[Fields | InvalidRecordError]


def stream_events(record: Any, register: Register) -> list[Fields | InvalidRecordError]:
    """Convert one stream record to events or errors.

    A record with no bearing on credit, such as a change of officers, gives none.
    """
    try:
        if (read := _READERS.get(record["resource_kind"])) is None:
            return []
        deleted = record["event"].get("type") == "deleted"
        data = {"id": record.get("resource_id")} | (record.get("data") or {} if deleted else record["data"])
        return list(read(register, company_of(record, register), data, deleted))
    except InvalidRecordError as error:
        return [error]
    except KeyError as error:
        return [InvalidRecordError(str(error.args[0]), "is required")]
    except (TypeError, ValueError, AttributeError) as error:
        return [InvalidRecordError(None, f"not shaped as an event of the Companies House stream: {error}")]


def company_of(record: Any, register: Register) -> CompanyReport:
    """Read the company, the date and the revision from a stream record."""
    if not (found := _COMPANY.match(record["resource_uri"])):
        raise InvalidRecordError("resource_uri", "expected /company/NUMBER")
    at = datetime.fromisoformat(record["event"]["published_at"])
    # The revision puts one day's reports in order, whatever the order in which they are read.
    second = (at.hour * 60 + at.minute) * 60 + at.second
    return register.company(
        found[1], at.date(), second * _TIMEPOINTS + int(record["event"].get("timepoint", 0)) % _TIMEPOINTS
    )


def _profile(register: Register, company: CompanyReport, data: Fields, deleted: bool) -> Report:
    if deleted:
        return
    office, status = data.get("registered_office_address") or {}, data.get("company_status", "active")
    yield from register.profile(
        company,
        f"{status} strike off" if "strike-off" in (data.get("company_status_detail") or "") else status,
        data.get("type", ""),
        data.get("sic_codes") or [],
        name=data.get("company_name"),
        founded_on=data.get("date_of_creation"),
        address=", ".join(filter(None, map(office.get, _ADDRESS))),
    )


def _insolvency(register: Register, company: CompanyReport, data: Fields, deleted: bool) -> Report:
    yield register.firmographic(company)
    cases = {f"{INSOLVENCY}{case.get('number', n)}": case for n, case in enumerate([] if deleted else data["cases"], 1)}
    for withdrawn in sorted(set(register.open_cases(company, INSOLVENCY)) - cases.keys()):
        yield from register.close(company, withdrawn, "dismissed")
    for case_id, case in cases.items():
        if (kind := _CASE_KINDS.get(case["type"])) is None:
            yield InvalidRecordError("type", f"an insolvency case of an unknown type: {case['type']!r}", company.duns)
            continue
        days = {each["type"]: each["date"] for each in case.get("dates") or () if each.get("date")}
        if days.keys() == {"petitioned-on"}:
            kind = "winding_up_petition"
        acting = [not each.get("ceased_to_act_on") for each in case.get("practitioners") or ()]
        ended = bool(days.keys() & _ENDINGS) or (kind == "receiver_appointed" and bool(acting) and not any(acting))
        status = "ended" if ended and "liquidation" not in kind else "open"
        yield register.case(company, case_id, kind, status, min(days.values(), default=None))
        if kind == "solvent_liquidation":
            yield from register.proved_solvent(company)


def _charge(register: Register, company: CompanyReport, data: Fields, deleted: bool) -> Report:
    status = "dismissed" if deleted else "satisfied" if data["status"] in ("satisfied", "fully-satisfied") else "open"
    yield register.firmographic(company)
    case_id = f"{CHARGE}{data.get('charge_number') or data['id']}"
    yield register.case(company, case_id, "charge", status, data.get("created_on") or data.get("delivered_on"))


def _filing(register: Register, company: CompanyReport, data: Fields, deleted: bool) -> Report:
    """Convert a filing about a strike-off, a dissolution or a restoration. Other filings give no events."""
    what = data.get("description") or ""
    if not what.startswith((*_NOTICE, *_NOTICE_REVERSED, *_DISSOLVED, *_RESTORED)):
        return
    # Old filings are published again when they are annotated, so each counts from its own date.
    company = company._replace(as_of=date.fromisoformat(data["date"]), revision=2 if deleted else 0)
    withdrawn = {"retracted": True} if deleted else {}
    yield register.firmographic(company)
    if what.startswith(_NOTICE):
        yield register.case(company, STRIKE_OFF_CASE, "first_gazette", "dismissed" if deleted else "open")
        return
    company = company._replace(revision=company.revision + 1)
    if what.startswith((*_DISSOLVED, *_RESTORED)):
        status = "active" if what.startswith(_RESTORED) else "out_of_business"
        yield company.event("firmographic", status=status) | withdrawn
    if not what.startswith(_DISSOLVED):
        yield register.case(company, STRIKE_OFF_CASE, "first_gazette", "ended") | withdrawn


_READERS: dict[str, Callable[[Register, CompanyReport, Fields, bool], Report]] = {
    "company-profile": _profile,
    "company-insolvency": _insolvency,
    "company-charges": _charge,
    "filing-history": _filing,
}
