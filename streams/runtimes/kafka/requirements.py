"""What each topic needs: its cleanup policy, its retention, and a worker's rights on it."""

from typing import Literal, NamedTuple

from schemas import limits, topics
from streams.runtimes.kafka.names import Names

MESSAGE_BYTES = limits.RECORD_BYTES + 10_000
"""The largest record, with room for its key and framing."""
DAY_MS = 86_400_000
_KAFKA_MESSAGE_BYTES = 1_048_588  # Kafka's own default, which a cluster may have lowered


class Requirement(NamedTuple):
    """The settings and rights that one kind of topic needs."""

    cleanup: Literal["compact", "delete"]
    retention_days: int | None
    rights: tuple[str, ...]

    def configs(self, replicas: int) -> dict[str, str]:
        """The settings with which we create such a topic."""
        return {
            "cleanup.policy": self.cleanup,
            "max.message.bytes": str(_KAFKA_MESSAGE_BYTES),
            "min.insync.replicas": "2" if replicas > 2 else "1",
            **({"retention.ms": str(self.retention_days * DAY_MS)} if self.retention_days else {}),
        }


INPUT = Requirement("delete", 30, ("Read",))
OUTPUT = Requirement("delete", 30, ("Write",))
SNAPSHOTS = Requirement("compact", None, ("Write",))
MESSAGES = Requirement("delete", 30, ("Read", "Write"))
CHANGELOG = Requirement("compact", None, ("Read", "Write"))


def requirements(names: Names) -> dict[str, Requirement]:
    return {
        **dict.fromkeys(names.inputs, INPUT),
        names.messages: MESSAGES,
        names.changelog: CHANGELOG,
        **dict.fromkeys(names.outputs, OUTPUT),
        names.public(topics.BUSINESS_SNAPSHOTS): SNAPSHOTS,
    }


def wrong_cleanup(name: str, needed: Requirement, config: dict[str, str]) -> str | None:
    """Say what a topic will lose if its cleanup policy is not the one that it needs."""
    if (policy := config.get("cleanup.policy", needed.cleanup)) == needed.cleanup:
        return None
    if needed.cleanup == "compact":
        return f"{name} has cleanup.policy={policy}, and will lose data"
    return f"{name} is compacted, and will lose events"
