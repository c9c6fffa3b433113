"""Checks a contender's final scores, as a consumer of `score-changes` sees them, against the engine's."""

from collections.abc import Iterable
from operator import itemgetter

import orjson

_RESULT = itemgetter("status", "rule", "score", "percentile", "risk_class")

Scores = dict[tuple[str, str | None], object]
"""Each score's result, keyed by business and model."""


class MismatchError(Exception):
    """A contender's final scores could not be confirmed as the engine's."""


def final_scores(changes: Iterable[bytes]) -> Scores:
    """Return the scores that ended differently from how they began.

    The changes in between depend on where batches end, and so are ignored.
    """
    began: Scores = {}
    ended: Scores = {}
    for change in map(orjson.loads, changes):
        key = change["duns"], change["model"]
        began.setdefault(key, change["previous"] and _RESULT(change["previous"]))
        ended[key] = change["current"] and _RESULT(change["current"])
    return {key: result for key, result in ended.items() if result != began[key]}


def require_the_same(contender: str, found: Scores, expected: Scores) -> None:
    if not expected:
        raise MismatchError("the engine changed no score, so there is nothing to compare")
    if differing := {key for key, _ in found.items() ^ expected.items()}:
        key = min(differing, key=str)
        raise MismatchError(
            f"{len(differing):,} of {contender}'s final scores differ from the engine's. "
            f"{key} is {found.get(key, 'unchanged')}, and should be {expected.get(key, 'unchanged')}"
        )
