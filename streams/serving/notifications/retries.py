"""How long a sender waits before it tries again, and how often it says so."""

import random

LONGEST_WAIT = 600
SECONDS_BETWEEN_WARNINGS = 60


def back_off(failures: int, retry_after: float = 0) -> float:
    """Return the seconds until the next attempt: about 1, 2, 4 ..., with jitter so that retries spread out."""
    doubled = min(2.0 ** min(failures, 20), LONGEST_WAIT) * random.uniform(0.8, 1)
    return max(doubled, min(retry_after, LONGEST_WAIT))
