"""Hong Kong: failure with loss to creditors within 12 months."""

from scoring.characteristics.credit_file import Dossier
from scoring.models.definition import INVALID_ADDRESS, OUT_OF_BUSINESS, Model, NotScored, Rule, SetTo, while_open

EXCLUDED_FORMS = ("government_department", "statutory_body", "representative_office", "foreign_company", "non_profit")
STRESSED = SetTo(-1)


def excluded_legal_form(dossier: Dossier) -> bool:
    form = dossier.profile.legal_form
    return form in EXCLUDED_FORMS or dossier.ties.foreign_branch or dossier.lacks(form)


def excluded_industry(dossier: Dossier) -> bool:
    industry = dossier.industry
    return industry is not None and (industry.postal_service or industry.public_administration or industry.unclassified)


def discontinued(dossier: Dossier) -> bool:
    return dossier.profile.status == "discontinued_at_location"


def stale(dossier: Dossier) -> bool:
    investigated_on = dossier.profile.last_investigated_on
    return dossier.lacks(None) if investigated_on is None else not dossier.calendar.within(investigated_on, 24)


RULES = (
    OUT_OF_BUSINESS,
    Rule("excluded_legal_form", excluded_legal_form, NotScored(), "Its legal form is missing or is not scored"),
    Rule("excluded_industry", excluded_industry, NotScored(), "Its industry is not scored"),
    Rule("discontinued_at_location", discontinued, STRESSED, "It has stopped trading at its address"),
    while_open("winding_up_petition", STRESSED),
    while_open("bankruptcy", STRESSED),
    Rule("high_risk", lambda d: d.profile.high_risk, STRESSED, "It is flagged as high risk"),
    INVALID_ADDRESS,
    Rule("invalid_phone", lambda d: d.profile.phone_valid is False, NotScored(), "Its telephone number is not valid"),
    Rule("stale_investigation", stale, NotScored(), "It has not been investigated in 24 months"),
)

MODEL = Model("hk_financial_stress", "Hong Kong Financial Stress", "HK", RULES)
