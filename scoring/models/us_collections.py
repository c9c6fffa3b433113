"""United States: placement for collection within 6 months."""

from scoring.models.definition import FOREIGN_HEADQUARTERS, INVALID_ADDRESS, Model, NotScored, Rule

RULES = (
    FOREIGN_HEADQUARTERS,
    Rule("self_requested", lambda d: d.profile.self_requested, NotScored(), "Its record was made at its own request"),
    INVALID_ADDRESS,
)

MODEL = Model("us_collections", "US Collections", "US", RULES)
