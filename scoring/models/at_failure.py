"""Austria: failure with loss to creditors within 12 months."""

from collections.abc import Callable

from schemas.vocabulary import AUSTRIAN_FAILURE_KINDS
from scoring.characteristics.credit_file import Dossier
from scoring.characteristics.statements import equity_ratio, net_worth
from scoring.models.definition import OUT_OF_BUSINESS, AtLeast, AtMost, Model, NotScored, Rule, SetTo

INDICATOR_4 = AtMost(1267, named_only_if_it_moves=True)
INDICATOR_3_AT_BEST = AtMost(1341, named_only_if_it_moves=True)
INDICATOR_2_AT_WORST = AtLeast(1342)


def excluded_industry(dossier: Dossier) -> bool:
    industry = dossier.industry
    return industry is not None and (industry.membership_body or industry.public_administration)


def failed(dossier: Dossier) -> bool:
    return any(
        each.case.status == "open"
        and each.case.kind in AUSTRIAN_FAILURE_KINDS
        and not dossier.calendar.within(each.filed_on, 12)
        for each in dossier.proceedings
    )


def too_little_data(dossier: Dossier) -> bool:
    profile = dossier.profile
    return dossier.lacks(profile.name, profile.address, profile.sic, profile.founded_on, profile.legal_form)


def bad_balance_sheet(dossier: Dossier) -> bool:
    return any((net_worth(newest) or 0) < 0 and (newest.net_profit or 0) < 0 for newest in dossier.statements[:1])


def good_balance_sheet(dossier: Dossier) -> bool:
    return any(
        round(equity_ratio(newest) or 0, 12) >= 0.5 and (newest.net_profit or 0) > 0
        for newest in dossier.statements[:1]
    )


def floor(name: str, holds: Callable[[Dossier], bool], text: str) -> Rule:
    return Rule(name, lambda d: holds(d) and not d.has_open_failure, INDICATOR_2_AT_WORST, text)


RULES = (
    OUT_OF_BUSINESS,
    Rule("excluded_industry", excluded_industry, NotScored(), "Its industry is not scored"),
    Rule("failed", failed, SetTo(0, percentile=0, risk_class="4"), "An insolvency case has been open for a year"),
    Rule(
        "minimum_data",
        too_little_data,
        NotScored(risk_class="-"),
        "Its name, address, industry, founding date or legal form is missing",
    ),
    Rule("special_event", lambda d: d.profile.special_event, INDICATOR_4, "A special event is on file"),
    Rule("weak_parent", lambda d: d.ties.parent == "weak", INDICATOR_3_AT_BEST, "Its parent is financially weak"),
    Rule("bad_balance_sheet", bad_balance_sheet, INDICATOR_3_AT_BEST, "It has negative net worth and made a loss"),
    floor("public_enterprise", lambda d: d.profile.public_enterprise, "It is a public enterprise"),
    floor("strong_parent", lambda d: d.ties.parent == "strong", "Its parent is financially strong"),
    floor(
        "good_balance_sheet", good_balance_sheet, "Its net worth is at least half of its assets, and it made a profit"
    ),
)

MODEL = Model("at_failure", "Austria Failure", "AT", RULES)
