"""The cards and settings that an engine works under."""

from dataclasses import dataclass

from scoring.collections.policy import Policy
from scoring.scorer import Scorer
from streams.engine.alert_settings import AlertSettings


@dataclass(frozen=True)
class EngineConfig:
    scorer: Scorer
    policy: Policy
    alerts: AlertSettings
    fingerprint: str
    """Of all three."""
    rates_fingerprint: str
    reports: bool
    """False where only the final views are wanted, as in batch scoring."""
