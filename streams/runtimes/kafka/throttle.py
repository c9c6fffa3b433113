"""Limits how much of the daily pass a worker does with each batch."""

_EVENTS_FOR_ONE_BUSINESS = 10
_FEWEST, _MOST = 8, 1_000


class Throttle:
    """Sizes the steps of the daily pass, so that it gives way to live input but is never starved by it.

    While no input comes, the steps double.
    """

    def __init__(self) -> None:
        self._businesses = _FEWEST

    def chunk(self, events: int, partitions: int) -> int:
        """How many businesses of the pass each busy partition takes on, beside a fetch of this many events."""
        if not partitions:  # a pass would have sent its tick, so none is running
            self._businesses = _FEWEST
            return 1
        wanted = events // _EVENTS_FOR_ONE_BUSINESS if events else 2 * self._businesses
        self._businesses = min(max(wanted, _FEWEST), _MOST)
        return max(self._businesses // partitions, 1)
