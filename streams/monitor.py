"""What a live service says of itself: metrics, health and log lines."""

import logging
from collections import Counter as Tally
from time import monotonic

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from schemas.outputs import DeadLetter
from streams.engine.step import Caution, Step

log = logging.getLogger("creditstream")

_UNIX_EPOCH = 719_163  # as a day
_CAUTIONS_REMEMBERED = 1_000
_REJECTIONS_LOGGED = 10  # of one batch; the dead letters hold them all


class Monitor:
    def __init__(self, stall_seconds: float) -> None:
        self.ready = False
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self._events = Counter("creditstream_events", "Events taken in", ["type", "outcome"], registry=registry)
        self._outputs = Counter("creditstream_outputs", "Events emitted", ["type"], registry=registry)
        self._warnings = Counter("creditstream_warnings", "Things passed over", ["kind"], registry=registry)
        self._batch = Histogram("creditstream_batch_seconds", "Time to apply and commit a batch", registry=registry)
        self._day = Gauge("creditstream_day_timestamp_seconds", "The day being scored", registry=registry)
        self._stall_seconds, self._last_beat = stall_seconds, monotonic()
        self._logged: set[Caution] = set()

    @property
    def healthy(self) -> bool:
        return monotonic() - self._last_beat < self._stall_seconds

    def beat(self) -> None:
        self._last_beat = monotonic()

    def observe(self, step: Step, seconds: float) -> None:
        """Call once the step is committed."""
        self.beat()
        self._batch.observe(seconds)
        self._day.set((step.day - _UNIX_EPOCH) * 86_400)
        for labels, count in Tally(step.events).items():
            self._events.labels(*labels).inc(count)
        for kind, count in Tally(output.type for output in step.outputs).items():
            self._outputs.labels(kind).inc(count)
        for caution, count in Tally(step.cautions).items():
            self._warnings.labels(caution.kind).inc(count)
            if caution not in self._logged and len(self._logged) < _CAUTIONS_REMEMBERED:
                self._logged.add(caution)
                log.warning("%s", caution.text)
        for letter in [output for output in step.outputs if isinstance(output, DeadLetter)][:_REJECTIONS_LOGGED]:
            log.warning("Rejected %r", str(letter))
