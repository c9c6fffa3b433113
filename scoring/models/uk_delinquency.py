"""United Kingdom: 90 or more days late, or failure, within 12 months."""

from schemas.vocabulary import UK_FAILURE_KINDS
from scoring.characteristics.credit_file import Dossier
from scoring.models.definition import OUT_OF_BUSINESS, AtMost, Model, NotScored, Rule, SetTo, while_open

FAILED = SetTo(101, percentile=1)
UNRATED = NotScored(score=100)
CAPPED = AtMost(396)


def foreign(dossier: Dossier) -> bool:
    profile = dossier.profile
    return profile.foreign_registered or profile.legal_form == "foreign_company" or dossier.ties.foreign_branch


def too_little_data(dossier: Dossier) -> bool:
    return dossier.lacks(dossier.industry) and not (
        dossier.has_trade(months=24)
        or any(each.case.kind in ("judgment", "charge") for each in dossier.proceedings)
        or dossier.statements
    )


def detrimental_audit(dossier: Dossier) -> bool:
    return bool(dossier.statements) and dossier.statements[0].detrimental_audit


RULES = (
    Rule("foreign_company", foreign, NotScored(), "It is a foreign company, or a branch of one"),
    OUT_OF_BUSINESS,
    *(while_open(kind, FAILED) for kind in UK_FAILURE_KINDS),
    Rule("inactive", lambda d: d.profile.status == "inactive", UNRATED, "It is not trading"),
    Rule("minimum_data", too_little_data, UNRATED, "No industry code, trade, judgment, charge or statement is on file"),
    while_open("first_gazette", CAPPED),
    Rule("detrimental_audit", detrimental_audit, CAPPED, "Its newest statement has a detrimental audit report"),
    Rule("high_risk_parent", lambda d: d.ties.parent == "weak", CAPPED, "Its parent is financially weak"),
)


def choose_scorecard(dossier: Dossier) -> str:
    if not dossier.experiences:
        return "no_trade"
    return "dirty" if dossier.experiences.late_by(90) * 10 >= len(dossier.experiences) else "clean"


MODEL = Model("uk_delinquency", "UK Delinquency", "GB", RULES, ("no_trade", "clean", "dirty"), choose_scorecard)
