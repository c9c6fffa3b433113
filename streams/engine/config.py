"""The cards and settings that an engine works under."""

from dataclasses import dataclass

from scoring.collections.policy import Policy
from scoring.scorer import Scorer
from streams.engine.alerts.settings import AlertSettings


@dataclass(frozen=True)
class Rulebook:
    scorer: Scorer
    policy: Policy
    alerts: AlertSettings
    fingerprint: str
    """Of all three."""
    rates_fingerprint: str
    reports: bool
    """False where only the final views are wanted, as in batch scoring."""
