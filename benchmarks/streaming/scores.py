"""Final scores, as a consumer of `score-changes` would have them."""

from collections.abc import Iterable
from operator import itemgetter

import orjson

_VERDICT = itemgetter("status", "rule", "score", "percentile", "risk_class")

Scores = dict[tuple[str, str | None], object]
"""By business and model."""


class MismatchError(Exception):
    pass


def final_scores(changes: Iterable[bytes]) -> Scores:
    """Those that did not end where they began. The steps between depend on where batches end, and do not count."""
    began: Scores = {}
    ended: Scores = {}
    for change in map(orjson.loads, changes):
        key = change["duns"], change["model"]
        began.setdefault(key, change["previous"] and _VERDICT(change["previous"]))
        ended[key] = change["current"] and _VERDICT(change["current"])
    return {key: verdict for key, verdict in ended.items() if verdict != began[key]}


def require_the_same(contender: str, found: Scores, expected: Scores) -> None:
    if not expected:
        raise MismatchError("the engine changed no score, so there is nothing to compare")
    if differing := {key for key, _ in found.items() ^ expected.items()}:
        key = min(differing, key=str)
        raise MismatchError(
            f"{len(differing):,} of {contender}'s final scores differ from the engine's. "
            f"{key} is {found.get(key, 'unchanged')}, and should be {expected.get(key, 'unchanged')}"
        )
