"""The Austrian model, which predicts failure with loss to creditors within 12 months."""

from collections.abc import Callable

from schemas.vocabulary import AUSTRIAN_FAILURE_KINDS
from scoring.characteristics.credit_file import CreditFile
from scoring.characteristics.statements import equity_ratio, net_worth
from scoring.models.definition import OUT_OF_BUSINESS, AtLeast, AtMost, Model, ModelRule, NotScored, SetTo

INDICATOR_4 = AtMost(1267, named_only_if_it_moves=True)
INDICATOR_3_AT_BEST = AtMost(1341, named_only_if_it_moves=True)
INDICATOR_2_AT_WORST = AtLeast(1342)


def excluded_industry(credit_file: CreditFile) -> bool:
    industry = credit_file.industry
    return industry is not None and (industry.membership_body or industry.public_administration)


def failed(credit_file: CreditFile) -> bool:
    """Whether an open insolvency case was filed at least 12 months ago."""
    return any(
        each.case.status == "open"
        and each.case.kind in AUSTRIAN_FAILURE_KINDS
        and not credit_file.calendar.within(each.filed_on, 12)
        for each in credit_file.proceedings
    )


def too_little_data(credit_file: CreditFile) -> bool:
    profile = credit_file.profile
    return credit_file.lacks(profile.name, profile.address, profile.sic, profile.founded_on, profile.legal_form)


def bad_balance_sheet(credit_file: CreditFile) -> bool:
    """Whether the newest statement shows both negative net worth and a loss."""
    return any((net_worth(newest) or 0) < 0 and (newest.net_profit or 0) < 0 for newest in credit_file.statements[:1])


def good_balance_sheet(credit_file: CreditFile) -> bool:
    """Whether the newest statement shows a profit, and net worth of at least half the assets."""
    return any(
        round(equity_ratio(newest) or 0, 12) >= 0.5 and (newest.net_profit or 0) > 0
        for newest in credit_file.statements[:1]
    )


def floor(name: str, holds: Callable[[CreditFile], bool], text: str) -> ModelRule:
    """Make a rule that lifts a score to risk class 2 at worst, unless an insolvency case is open."""
    return ModelRule(name, lambda f: holds(f) and not f.has_open_failure, INDICATOR_2_AT_WORST, text)


RULES = (
    OUT_OF_BUSINESS,
    ModelRule("excluded_industry", excluded_industry, NotScored(), "Its industry is not scored"),
    ModelRule("failed", failed, SetTo(0, percentile=0, risk_class="4"), "An insolvency case has been open for a year"),
    ModelRule(
        "minimum_data",
        too_little_data,
        NotScored(risk_class="-"),
        "Its name, address, industry, founding date or legal form is missing",
    ),
    ModelRule("special_event", lambda f: f.profile.special_event, INDICATOR_4, "A special event is on file"),
    ModelRule(
        "weak_parent", lambda f: f.family.parent == "weak", INDICATOR_3_AT_BEST, "Its parent is financially weak"
    ),
    ModelRule("bad_balance_sheet", bad_balance_sheet, INDICATOR_3_AT_BEST, "It has negative net worth and made a loss"),
    floor("public_enterprise", lambda f: f.profile.public_enterprise, "It is a public enterprise"),
    floor("strong_parent", lambda f: f.family.parent == "strong", "Its parent is financially strong"),
    floor(
        "good_balance_sheet", good_balance_sheet, "Its net worth is at least half of its assets, and it made a profit"
    ),
)

MODEL = Model("at_failure", "Austria Failure", "AT", RULES)
