"""Converts saved replies of the Companies House REST API: profiles, insolvency, charges, filings and searches."""

import re
from collections.abc import Iterator
from datetime import date
from pathlib import PurePath
from typing import Any

from schemas.wire import InvalidRecordError
from streams.ingest.companies_house.numbers import company_number, number_in_uri
from streams.ingest.companies_house.register import Fields, Register
from streams.ingest.companies_house.resources import CASES, FILING, ONE_CHARGE, PROFILE, note_status, resource_events
from streams.ingest.conversion import Converted, converted

_OF_A_PROFILE = {"date_of_creation", "registered_office_address", "sic_codes", "links", "etag"}
_WHOSE = "the reply does not name its company; put the number in the file's name, or add --set duns=gb-coh:NUMBER"


def is_reply(document: Any) -> bool:
    return any(map(_kind_of, _resources(document)))


class Replies:
    """Converts the replies in one file, in order."""

    def __init__(self, register: Register, day: date, file: str, stated: str | None) -> None:
        """`stated` is the company that the user says the file is about."""
        self._register, self._day = register, day
        numbers = set(filter(None, map(company_number, re.findall("[A-Za-z0-9]+", PurePath(file).name))))
        self._of_the_file = company_number(stated, pad=True) if stated else numbers.pop() if len(numbers) == 1 else None
        self._of_the_last_profile: str | None = None

    def events(self, reply: Any) -> list[Converted]:
        return converted(lambda: self._events(reply), "a reply of the Companies House API")

    def _events(self, reply: Any) -> Iterator[Converted]:
        for resource in _resources(reply):
            if (kind := _kind_of(resource)) is None:
                yield InvalidRecordError(None, "not a company's profile, insolvency, charges or filing history")
            elif number := self._number_of(resource, kind):
                company = self._register.company(number, self._day)
                note_status(self._register, company, resource)
                yield from resource_events(self._register, company, kind, resource)
            else:
                yield InvalidRecordError("duns", _WHOSE)

    def _number_of(self, resource: Fields, kind: str) -> str | None:
        """Find whose resource this is. An insolvency reply does not say, so it goes with the profile before it."""
        if kind == PROFILE:
            self._of_the_last_profile = str(resource["company_number"])
            return self._of_the_last_profile
        own = resource.get("company_number") or number_in_uri((resource.get("links") or {}).get("self") or "")
        return own or self._of_the_last_profile or self._of_the_file


def _resources(reply: Any) -> list[Any]:
    items = reply.get("items") if isinstance(reply, dict) else None
    return items if isinstance(items, list) else [reply]


def _kind_of(resource: Any) -> str | None:
    fields = resource.keys() if isinstance(resource, dict) else set()
    if "company_number" in fields and fields & {"company_status", "company_name"} and fields & _OF_A_PROFILE:
        return PROFILE
    if "cases" in fields and fields <= {"cases", "etag", "status", "company_number", "links", "kind"}:
        return CASES
    if {"charge_number", "status"} <= fields and fields & {"links", "classification", "delivered_on"}:
        return ONE_CHARGE
    return FILING if {"transaction_id", "category", "description", "links"} <= fields else None
