"""Routes that search for businesses and show one in detail."""

from fastapi import APIRouter, HTTPException

from schemas.values import Duns
from streams.serving.readmodel import businesses
from streams.serving.readmodel.businesses import Business, BusinessSummary
from streams.serving.readmodel.paging import Page
from streams.serving.web.backend import Paging, Search, Served

router = APIRouter(tags=["businesses"])


@router.get("/businesses")
def list_businesses(backend: Served, paging: Paging, q: Search = "") -> Page[BusinessSummary]:
    """The businesses that match the search, ordered by name."""
    with backend.model.reading() as connection:
        return businesses.search(q).page(connection, paging.limit, paging.cursor)


@router.get("/businesses/{duns:name}")
def get_business(backend: Served, duns: Duns) -> Business:
    """One business: its scores, points and history, and its accounts, invoices, cases, watchlists and family."""
    with backend.model.reading() as connection:
        if business := businesses.business(connection, duns):
            return business
    raise HTTPException(404, f"nothing is on file for {duns}")
