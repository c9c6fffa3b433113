"""The US collections model, which predicts placement for collection within 6 months."""

from scoring.models.definition import FOREIGN_HEADQUARTERS, INVALID_ADDRESS, Model, ModelRule, NotScored

RULES = (
    FOREIGN_HEADQUARTERS,
    ModelRule(
        "self_requested", lambda f: f.profile.self_requested, NotScored(), "Its record was made at its own request"
    ),
    INVALID_ADDRESS,
)

MODEL = Model("us_collections", "US Collections", "US", RULES)
