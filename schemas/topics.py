"""Topic names, before any configured prefix."""

TRADE_EXPERIENCES = "trade-experiences"
LEGAL_EVENTS = "legal-events"
FIRMOGRAPHIC_UPDATES = "firmographic-updates"
RECEIVABLES = "receivables"
WATCHLISTS = "watchlists"
INPUTS = (FIRMOGRAPHIC_UPDATES, WATCHLISTS, TRADE_EXPERIENCES, RECEIVABLES, LEGAL_EVENTS)

SCORE_CHANGES = "score-changes"
PRIORITIZATION_CHANGES = "prioritization-changes"
ALERTS = "alerts"
BUSINESS_SNAPSHOTS = "business-snapshots"
DEAD_LETTERS = "dead-letters"
OUTPUTS = (SCORE_CHANGES, PRIORITIZATION_CHANGES, ALERTS, BUSINESS_SNAPSHOTS, DEAD_LETTERS)
