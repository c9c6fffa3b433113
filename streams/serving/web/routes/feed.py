"""Routes that list alerts and rejected records."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query

from schemas.outputs import Alert, DeadLetter
from schemas.values import Date, Duns
from schemas.vocabulary import Severity
from streams.serving.readmodel import feed
from streams.serving.readmodel import paging as pages
from streams.serving.readmodel.paging import Page
from streams.serving.web.backend import Paging, Served
from streams.serving.web.exports import CsvResponse, export

router = APIRouter()

_EXPORTED = ("as_of", "severity", "duns", "name", "rule", "recovery", "message", "watchlist", "portfolio", "event_id")


def _alerts(
    duns: Duns | None = None,
    severity: Annotated[list[Severity] | None, Query()] = None,
    watchlist: str | None = None,
    portfolio: str | None = None,
    since: Annotated[Date | None, Query(description="The first day wanted")] = None,
) -> pages.Query[Alert]:
    alerts = feed.alerts().matching(duns=duns, severity=severity, watchlist=watchlist, portfolio=portfolio)
    return alerts.where("day >= ?", since.toordinal()) if since else alerts


Alerts = Annotated[pages.Query[Alert], Depends(_alerts)]


@router.get("/alerts", tags=["alerts"])
def list_alerts(backend: Served, alerts: Alerts, paging: Paging) -> Page[Alert]:
    """The alerts that pass the filters, newest first."""
    with backend.model.reading() as connection:
        return alerts.page(connection, paging.limit, paging.cursor)


@router.get("/alerts.csv", tags=["alerts"], response_class=CsvResponse)
def export_alerts(backend: Served, alerts: Alerts) -> CsvResponse:
    return export(backend.model, "alerts", _EXPORTED, alerts.all)


@router.get("/dead-letters", tags=["events"])
def list_dead_letters(backend: Served, paging: Paging, duns: Duns | None = None) -> Page[DeadLetter]:
    """Rejected records with their reasons, newest first."""
    with backend.model.reading() as connection:
        return feed.dead_letters().matching(duns=duns).page(connection, paging.limit, paging.cursor)
