"""The US collections model, which predicts placement for collection within 6 months."""

from scoring.models.definition import (
    FOREIGN_HEADQUARTERS,
    INVALID_ADDRESS,
    AtMost,
    Model,
    ModelRule,
    NotScored,
    insolvent,
)

RULES = (
    FOREIGN_HEADQUARTERS,
    ModelRule(
        "self_requested", lambda f: f.profile.self_requested, NotScored(), "Its record was made at its own request"
    ),
    INVALID_ADDRESS,
    insolvent(AtMost(340)),  # even odds
)

MODEL = Model("us_collections", "US Collections", "US", RULES)
