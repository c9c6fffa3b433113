"""Characteristics of court cases, charges and debt collections."""

from collections.abc import Iterator

from schemas.vocabulary import CaseKind, Court
from scoring.characteristics.credit_file import CreditFile
from scoring.characteristics.definition import Characteristic
from scoring.facts.proceedings import Proceeding
from scoring.facts.types import Case


def _count(credit_file: CreditFile, kind: CaseKind) -> int:
    return [each.case.kind for each in credit_file.proceedings].count(kind)


def _open_charges(credit_file: CreditFile) -> int:
    return sum(each.case.kind == "charge" and each.case.status == "open" for each in credit_file.proceedings)


def _filed_in(credit_file: CreditFile, court: Court) -> list[Case]:
    return [each.case for each in credit_file.proceedings if each.case.court == court]


def _recent_collections(credit_file: CreditFile) -> Iterator[Proceeding]:
    collections = (each for each in credit_file.proceedings if each.case.kind == "debt_collection")
    return (each for each in collections if credit_file.calendar.within(each.filed_on, 12))


# fmt: off
CHARACTERISTICS = [
    Characteristic(
        "open_failure_case", "failure_case", "lower", lambda f: f.has_open_failure,
        "An insolvency case is open: {}",
    ),
    Characteristic("judgments", "judgments", "lower", lambda f: _count(f, "judgment"), "Judgments on file: {}"),
    Characteristic("liens", "liens", "lower", lambda f: _count(f, "lien"), "Liens on file: {}"),
    Characteristic("open_charges", "charges", "lower", _open_charges, "Mortgages and charges outstanding: {}"),
    Characteristic(
        "debt_collections", "debt_collections", "lower", lambda f: _count(f, "debt_collection"),
        "Debt-collection cases on file: {}",
    ),
    Characteristic(
        "debt_collections_12m", "debt_collections", "lower", lambda f: sum(1 for _ in _recent_collections(f)),
        "Debt-collection cases in 12 months: {}",
    ),
    Characteristic(
        "debt_collection_amount_12m", "debt_collections", "lower",
        lambda f: sum(each.case.amount or 0.0 for each in _recent_collections(f)),
        "Debt-collection cases in 12 months claim {:,.0f}",
    ),
    Characteristic(
        "district_court_filings", "court_filings", "lower", lambda f: len(_filed_in(f, "district")),
        "District court filings: {}",
    ),
    Characteristic(
        "high_court_filings", "court_filings", "lower", lambda f: len(_filed_in(f, "high")),
        "High court filings: {}",
    ),
    Characteristic(
        "district_court_amount", "court_filings", "lower",
        lambda f: sum(case.amount or 0.0 for case in _filed_in(f, "district")),
        "District court filings claim {:,.0f}",
    ),
]
